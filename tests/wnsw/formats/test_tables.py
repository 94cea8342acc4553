"""CSV, xlsx and Parquet, as people really save them."""

import openpyxl
import pandas as pd
import pytest

import wnsw

CLEAN = "agent,weight,Café table,car\nZoë,3,1250.5,0\nJosé,1,20,12000\n"
EXPECTED = ("Zoë", "José"), ("Café table", "car"), [[1250.5, 0], [20, 12000]], [0.75, 0.25]


def contents(instance):
    return instance.agents, instance.items, instance.values.toarray().tolist(), instance.weights.tolist()


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "bids.CSV").write_bytes(text.encode(saved_as) if isinstance(text, str) else text)
        return contents(wnsw.read(tmp_path / "bids.CSV", **options))

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_unicode_in_any_form(read, encoding, newline):
    assert read(CLEAN.replace("\n", newline), encoding) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("Jürgen", "Françoise")),
        ("cp1250", ("Michał", "Małgorzata")),
        ("cp1251", ("Иван", "Ольга")),
        ("cp1255", ("דוד", "שרה כהן")),
        ("cp932", ("田中さくら", "鈴木")),
    ],
)
def test_a_code_page_is_guessed_aloud(read, encoding, names):
    text = f"agent,car\n{names[0]},1\n{names[1]},2\n"
    with pytest.warns(UserWarning, match=f"read as {encoding}.*--encoding"):
        assert read(text, encoding)[0] == names
    assert read(text, encoding, encoding=encoding)[0] == names


@pytest.mark.parametrize(
    "text",
    [
        "agent;weight;Café table;car\nZoë;3;1.250,5;\nJosé;1;20;12.000\n",
        "sep=;\nagent;weight;Café table;car\nZoë;3;1 250,50 €;-\nJosé;1;20;12\xa0000\n",
        'agent,weight,Café table,car\nZoë,75%,"$1,250.50",0\nJosé,25%,20,"12,000"\n',
        "agent\tweight\tCafé table\tcar\nZoë\t3/4\t1'250.5\t\nJosé\t1/4\t2e1\t1.2E+04\n",
        "Our estate, final\n\n AGENT , Weight ,Cafe\u0301\xa0table, car,,\n"
        ",,,\nZoë ,3, 1250.5,0,,\n\nJosé,1,20,12000,,\n,,,\n",
        "Exported,2024\n\n,Bids,,,\n,,Entitlement,Café table,car\n,Zoë,3,1250.5,0\n,José,1,20,12000\n",
        "# a comment\nCafé table,car,weight,name\n1250.5,0,3,Zoë\n20,12000,1,José",
        "who,Café table,car,Total,weight\nZoë,1250.5,0,1250.5,3\nJosé,20,12000,12020,1\nSUM,1270.5,12000,13270.5,4\n",
        '"weight","Café table","car"\n"Zoë",3,1250.5,0\n"José",1,20,12000\n',
        "Value;Item;AGENT;weight\n1250,5;Café table;Zoë;3\n20;Café table;José;\n12000;car;José;1\n",
    ],
)
def test_the_same_table_saved_in_other_ways(read, text):
    assert read(text) == EXPECTED


def test_agents_as_columns(read):
    text = "item,Zoë,José\nweight,3,1\nCafé table,1250.5,20\ncar,,12000\n"
    assert read(text, agents_in="columns") == EXPECTED
    for unclear in text, text.replace("item", ""):
        with pytest.raises(wnsw.InputError, match="--agents-in columns"):
            read(unclear)


@pytest.mark.parametrize(
    ("text", "agents", "items"),
    [
        ("5,0,3\n2,4,4\n", (0, 1), (0, 1, 2)),
        ("5,,3\n2,4,4\n", (0, 1), (0, 1, 2)),
        ("Bids\n5,0,3\n2,4,4\n", (0, 1), (0, 1, 2)),
        ("5.0e0 0  3\n 2 4 4\n", (0, 1), (0, 1, 2)),
        ("x,y,z\n5,0,3\n2,4,4\n", (0, 1), ("x", "y", "z")),
        ("Ann,5,0,3\nBob,2,4,4\n", ("Ann", "Bob"), (0, 1, 2)),
        (",0,1,2\n0,5,0,3\n1,2,4,4\n", ("0", "1"), ("0", "1", "2")),
        ("Student ID,101,B,7\n007,5,0,3\n12,2,4,4\n", ("007", "12"), ("101", "B", "7")),
        ("名前,家,車,船\n田中,５,０,３\nدانا,٢,٤,٤\n", ("田中", "دانا"), ("家", "車", "船")),
    ],
)
def test_headers_and_names_are_optional(read, text, agents, items):
    assert read(text) == (agents, items, [[5, 0, 3], [2, 4, 4]], [0.5, 0.5])


@pytest.mark.parametrize(
    ("text", "message", "option", "values"),
    [
        ("a;b\n1.234;2\n", r"'1.234' in cell A2 .* may be 1.234 or 1234.*--decimal", {"decimal": ","}, [[1234, 2]]),
        ("1,x,3\n4,5,6\n", "'x' in cell B1 .*--header", {"header": True}, [[4, 5, 6]]),
        ("0,1,2,3\n4,5,6,7\n", "counts up .*--no-header", {"header": False}, [[0, 1, 2, 3], [4, 5, 6, 7]]),
        ("a,b\n5,1\n7b,2\n", "'7b' in cell A3 .*--names", {"names": True}, [[1], [2]]),
    ],
)
def test_an_ambiguity_names_the_cell_and_the_option_that_settles_it(read, text, message, option, values):
    with pytest.raises(wnsw.InputError, match=message):
        read(text)
    assert read(text, **option)[2] == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no values"),
        ("a,b\n1,-2\n", "'-2' in cell B2 .* not negative"),
        ("a,b\n1,nan\n2,nan\n", "'nan' in cell B2 .* is not a number"),
        ("a,b\n1,1e999\n", "'1e999' in cell B2 .* finite"),
        ("a,b\n1,1e-999\n", "'1e-999' in cell B2"),
        ("a,b,c\n1,2,3\n4,5\n", "row 3 has 2 cells"),
        ("agent,a,b\nAnn,1,2,3\n", "ragged"),
        ("a;b\n1,5;2.25\n", "is not a number if the decimal mark is"),
        ("agent,a,a\nAnn,1,2\n", "duplicate item name: 'a' in cell C1"),
        ("agent,a,weight\nAnn,1,\nBob,2,1\n", "cell C2 .* should hold a weight"),
        ("agent,a,b\nAnn,1,2\nBob,1,2\nTotal,5,5\n", "'Total' is not the sum"),
        ("agent,item,value\nAnn,x,1\nAnn,x,2\n", "twice, in rows 2 and 3"),
        ("agent,item,value,weight\nAnn,x,1,1\nAnn,y,2,2\n", "not the weight that 'Ann' has"),
        ('agent,a\n"Ann,1\nBob,2\nCy,3\n', "quotation mark"),
        ("agent,é\nZoë,1\nJosé,2\n".encode() + b"\xeb,3\n", "line 4 is not utf-8"),
        ("agent,weight,a\nAnn,1,2\nAgreed in May,,\n", "delete it if it is a note"),
        ("agent,house,car\nAnn,500k,2\nBob,400k,1\n", "'[45]00k' in cell B. .* is not a number"),
        (b"PK\x03\x04....", "not a text file"),
    ],
)
def test_a_bad_table_names_its_cause(read, text, message):
    with pytest.raises(wnsw.InputError, match=f"bids.CSV: .*{message}"):
        read(text)


def test_what_is_left_out_or_merged_is_said(read):
    with pytest.warns(UserWarning, match="left out: 'Notes'"):
        assert read("agent,a,Notes\nAnn,1,late\nBob,2,\n")[1] == ("a",)
    with pytest.warns(UserWarning, match="letter case"):
        assert read("agent,item,value\nAnn,x,1\nANN,y,2\n")[2] == [[1, 2]]
    for slip in "Bob.", "Ｂｏｂ":
        with pytest.warns(UserWarning, match=f"'Bob' and '{slip}' look alike"):
            assert read(f"agent,item,value\nBob,x,1\n{slip},y,2\n")[0] == ("Bob", slip)
    assert read("agent,item,value\nAnn,x,1\nAnn,X,2\n")[1] == ("x", "X")


@pytest.mark.parametrize("label", ["Total", "Totals", "Sum", "Sums", "Grand total"])
def test_a_total_under_any_of_its_names_is_left_out(read, label):
    assert read(f"agent,a,{label}\nAnn,1,1\nBob,4,4\n")[1] == ("a",)


@pytest.mark.parametrize("label", ["Total points", "Summe", "SUM of bids"])
def test_totals_are_known_by_their_name_and_their_numbers(read, label):
    assert read(f"agent,a,b,{label}\nAnn,1,2,3\nBob,4,5,9\n")[1] == ("a", "b")
    assert read(f"agent,a,b,{label}\nAnn,1,2,3\nBob,4,5,1\n")[1] == ("a", "b", label)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("agent,a,b,All\nAnn,1,2,3\nBob,4,5,9\n", "'All' is the sum of the others"),
        ("agent,Share,a\nAnn,75%,2\nBob,25%,5\n", "'Share' was taken as an item"),
        ("agent,a,b\nAnn,1,2\nBob,4,5\nAgreed in May,,\n", "'Agreed in May' has no values"),
    ],
)
def test_what_may_be_no_item_or_no_agent_is_said(read, text, message):
    with pytest.warns(UserWarning, match=message):
        read(text)


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "bids.xlsx"
    book.active.append(["How to fill this in"])
    sheet = book.create_sheet("Bids")
    for row in ["Estate"], [], ["Agent", "weight", "Café table ", "car"], ["Zoë", 3, "1.250,5"], ["José", 1, 20, 12000]:
        sheet.append([None, *row])
    book.save(path)
    assert contents(wnsw.read(path)) == EXPECTED

    book.copy_worksheet(sheet)["D4"] = "=1+1"
    book.save(path)
    assert contents(wnsw.read(path, sheet="bids")) == EXPECTED
    with pytest.raises(wnsw.InputError, match=r"all hold tables.*--sheet"):
        wnsw.read(path)
    with pytest.raises(wnsw.InputError, match="D4 holds a formula without its result"):
        wnsw.read(path, sheet=3)


def test_parquet_with_and_without_an_index(tmp_path):
    frame = pd.DataFrame({"weight": [3, 1], "Café table": [1250.5, 20], "car": [None, 12000]}, ["Zoë", "José"])
    for each in frame, frame.reset_index(names="agent"):
        each.to_parquet(tmp_path / "bids.parquet")
        assert contents(wnsw.read(tmp_path / "bids.parquet")) == EXPECTED
