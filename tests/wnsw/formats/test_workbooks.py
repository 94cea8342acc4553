"""What differs between xlsx, ods and xls: formulas, errors, merged and hidden cells, and claimed sizes."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest

import wnsw
from tests.wnsw.formats.test_tables import contents

# Its sheets are a cover, `Bids`, and two copies whose B2 is an error and a formula that was never computed.
XLS = Path(__file__).with_name("workbook.xls")
EXPECTED = ("Zoë", "Bo"), ("Kiln", "Loom"), [[5.5, 0], [2, 4]], [0.5, 0.5]


def text(words):
    return f'<table:table-cell office:value-type="string"><text:p>{words}</text:p></table:table-cell>'


def number(value, more=""):
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


def ods(path, cell, last_row=""):
    rows = [text("Name") + text("Kiln") + text("Loom"), text("Zoë") + cell, text("Bo") + number(2) + number(4)]
    padding = '<table:table-cell table:number-columns-repeated="1020"/>'
    body = "".join(f"<table:table-row>{row}{padding}</table:table-row>" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{last_row or padding}</table:table-row>'
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Bids">{body}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return path


def test_ods(tmp_path):
    path = tmp_path / "a.ods"
    assert contents(wnsw.read(ods(path, number(5.5, 'table:formula="of:=11/2"')))) == EXPECTED
    with pytest.raises(wnsw.InputError, match="B2 holds a formula without its result"):
        wnsw.read(ods(path, '<table:table-cell table:formula="of:=11/2"/>'))
    with pytest.raises(wnsw.InputError, match="B2 holds an error"):
        wnsw.read(ods(path, '<table:table-cell office:value-type="string" calcext:value-type="error"/>'))


def test_the_limits_hold_for_ods_and_xls(tmp_path, monkeypatch):
    with pytest.raises(wnsw.InputError, match="more than 100,000,000 cells"):
        wnsw.read(ods(tmp_path / "a.ods", number(1), number(1, 'table:number-columns-repeated="16000"')))
    monkeypatch.setattr("wnsw.formats.files.grid.MAX_CELLS", 8)
    for path in ods(tmp_path / "a.ods", number(1)), XLS:
        with pytest.raises(wnsw.InputError, match="more than 8 cells"):
            wnsw.read(path, sheet="Bids")


def test_xls():
    assert contents(wnsw.read(XLS, sheet="bids")) == EXPECTED
    with pytest.raises(wnsw.InputError, match="'Bids', 'Error', 'Formula' all hold tables"):
        wnsw.read(XLS)
    with pytest.raises(wnsw.InputError, match="'#DIV/0!' in cell B2"):
        wnsw.read(XLS, sheet="Error")
    with pytest.raises(wnsw.InputError, match="B2 holds a formula without its result"):
        wnsw.read(XLS, sheet="Formula")


def test_merged_and_hidden_cells_in_xls():
    """The sheet has a merged title, a value merged over B3:C3, a hidden row 4 and a hidden column D."""
    with pytest.warns(UserWarning) as caught:
        instance = wnsw.read(XLS.with_name("merged_and_hidden.xls"))
    assert contents(instance)[:3] == (("Zoë", "Bo"), ("Kiln", "Loom", "Saw"), [[5.5, 5.5, 1], [2, 4, 7]])
    merged, rows, columns = (str(each.message) for each in caught)
    assert "a merged cell counts for each cell that it covers, as does '5.5' in cell B3" in merged
    assert "hidden rows were read too: 4." in rows
    assert "hidden columns were read too: 4." in columns


def xlsx_with_results(path, results, asks_to_compute):
    book = openpyxl.Workbook()
    book.calculation.fullCalcOnLoad = asks_to_compute
    for row in ["Name", "Kiln", "Loom"], ["Zoë", "=11/2", "=1-1"], ["Bo", 2, 4]:
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = members["xl/worksheets/sheet1.xml"].replace("<v />", "<v/>").replace("<v></v>", "<v/>")
    members["xl/worksheets/sheet1.xml"] = sheet.replace("<v/>", "<v>{}</v>").format(*results)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.filterwarnings("error")
def test_a_result_of_0_counts_only_if_it_was_computed(tmp_path):
    path = tmp_path / "a.xlsx"
    assert contents(wnsw.read(xlsx_with_results(path, (5.5, 0), False))) == EXPECTED
    with pytest.raises(wnsw.InputError, match="B2 holds a formula without its result"):
        wnsw.read(xlsx_with_results(path, (0, 0), True))
    with pytest.warns(UserWarning, match="formula in cell C2 has 0 as its result"):
        assert contents(wnsw.read(xlsx_with_results(path, (5.5, 0), True))) == EXPECTED


def test_a_sheet_of_words_is_found_behind_a_cover(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["How to fill this in"])
    sheet = book.create_sheet("Answers")
    for row in ["Name", "First choice", "Second choice"], ["Ada", "Kiln", "Loom"], ["Bo", "Loom"]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert contents(wnsw.read(tmp_path / "a.xlsx"))[2] == [[2, 1], [0, 2]]


def xlsx(path, rows, merged=(), hidden_rows=(), hidden_columns=""):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    for row in hidden_rows:
        book.active.row_dimensions[row].hidden = True
    for column in hidden_columns:
        book.active.column_dimensions[column].hidden = True
    book.save(path)
    return path


ROWS = [["Name", "Kiln", "Loom"], ["Zoë", 5.5, None], ["Bo", 2, 4]]


@pytest.mark.filterwarnings("error")
def test_merged_titles_headers_and_names(tmp_path):
    path = tmp_path / "a.xlsx"
    assert contents(wnsw.read(xlsx(path, [["Our tools"], *ROWS], ["A1:C1"]))) == EXPECTED
    assert contents(wnsw.read(xlsx(path, [[2031], [], *ROWS], ["A1:C1"]))) == EXPECTED
    ranked = [["Name", "Rank the tools"], [None, "Kiln", "Loom"], ["Zoë", 1, 2], ["Bo", 2, 1]]
    assert contents(wnsw.read(xlsx(path, ranked, ["A1:A2", "B1:C1"])))[:3] == (*EXPECTED[:2], [[2, 1], [1, 2]])
    long = [["agent", "item", "value"], ["Zoë", "Kiln", 5.5], ["Bo", "Kiln", 2], [None, "Loom", 4]]
    assert contents(wnsw.read(xlsx(path, long, ["A3:A4"]))) == EXPECTED


def test_a_merged_value_counts_for_each_cell(tmp_path):
    spanned = number(5.5, 'table:number-columns-spanned="2"') + "<table:covered-table-cell/>"
    for path in xlsx(tmp_path / "a.xlsx", ROWS, ["B2:C2"]), ods(tmp_path / "a.ods", spanned):
        with pytest.warns(UserWarning, match="merged cell.*B2"):
            assert contents(wnsw.read(path))[2] == [[5.5, 5.5], [2, 4]]


@pytest.mark.filterwarnings("error")
def test_what_is_hidden_is_read_aloud(tmp_path):
    path = tmp_path / "a.xlsx"
    with pytest.warns(UserWarning, match="hidden rows were read too: 3"):
        assert contents(wnsw.read(xlsx(path, ROWS, hidden_rows=[3, 9]))) == EXPECTED
    with pytest.warns(UserWarning, match="hidden columns were read too: 3"):
        assert contents(wnsw.read(xlsx(path, ROWS, hidden_columns="C"))) == EXPECTED
    assert wnsw.read(path, ignore_columns="Loom").items == ("Kiln",)
    rewrite(ods(tmp_path / "a.ods", number(5.5)), "<table:table-row>", '<table:table-row table:visibility="filter">')
    with pytest.warns(UserWarning, match="hidden rows were read too: 2, 3"):
        wnsw.read(tmp_path / "a.ods")


@pytest.mark.parametrize("label", ["Loom", "weight", "Share"])
def test_fractions_that_became_dates_are_refused(tmp_path, label):
    half, quarter = datetime.datetime(2031, 1, 2), datetime.datetime(2031, 1, 4)
    for second in quarter, 3:
        rows = [["Name", "Kiln", label, "Saw"], ["Zoë", 5, half, 1], ["Bo", 2, second, 4]]
        with pytest.raises(wnsw.InputError, match="makes a date of a fraction"):
            wnsw.read(xlsx(tmp_path / "a.xlsx", rows))


@pytest.mark.parametrize(
    "rows",
    [
        [["Name", "Kiln"], ["Zoë", 1], ["#REF!", 2]],
        [["Name", "Kiln", "#NAME?"], ["Zoë", 1, 2]],
        [["agent", "item", "value"], ["Zoë", "#N/A", 1]],
        [["Name", "Choice 1", "Choice 2"], ["Zoë", "Kiln", "#REF!"]],
    ],
)
def test_an_error_is_no_name(tmp_path, rows):
    with pytest.raises(wnsw.InputError, match=r"in cell .* is a spreadsheet's error"):
        wnsw.read(xlsx(tmp_path / "a.xlsx", rows))


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    assert any(old in content for content in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))


def test_strict_xlsx(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", ROWS)
    for kind in "spreadsheetml", "officeDocument", "drawingml":
        rewrite(path, f"http://schemas.openxmlformats.org/{kind}/2006/", f"http://purl.oclc.org/ooxml/{kind}/")
    rewrite(path, "<workbook ", '<workbook conformance="strict" ')
    assert contents(wnsw.read(path)) == EXPECTED
