"""The shape of a table and the roles of its columns, in the exports of conference systems and forms."""

import re
import shlex

import pytest

import wnsw

PEOPLE, PAPERS, TOOLS = ["Ada", "Bo"], ["11", "12"], ["Kiln", "Loom"]
VALUES = [[5, 1], [2, 4]]
EMAILS = ["a@x.org", "b@x.org"]


@pytest.mark.parametrize(
    ("text", "agents", "items"),
    [
        ("reviewer,paper,score / Ada,11,5 / Ada,12,1 / Bo,11,2 / Bo,12,4", PEOPLE, PAPERS),
        ("Note;Beitrag;Gutachter / 5;11;Ada / 1;12;Ada / 2;11;Bo / 4;12;Bo", PEOPLE, PAPERS),
        (
            "rating,timestamp,movieId,userId / 5,96498,11,1 / 1,96499,12,1 / 2,96497,11,2 / 4,96496,12,2",
            ["1", "2"],
            PAPERS,
        ),
        ("member #,member name,submission #,bid / 3,Ada,11,5 / 3,Ada,12,1 / 7,Bo,11,2 / 7,Bo,12,4", PEOPLE, PAPERS),
        ("Paper ID,Reviewer Email,Score / 11,a@x.org,5 / 12,a@x.org,1 / 11,b@x.org,2 / 12,b@x.org,4", EMAILS, PAPERS),
        ("id,email,item,value / 1,a@x.org,11,5 / 2,a@x.org,12,1 / 3,b@x.org,11,2 / 4,b@x.org,12,4", EMAILS, PAPERS),
        ("name,email,paper,bid / A,a@x.org,11,5 / A,a@x.org,12,1 / A,b@x.org,11,2 / A,b@x.org,12,4", EMAILS, PAPERS),
        ("paper,reviewer,weight / 11,Ada,5 / 12,Ada,1 / 11,Bo,2 / 12,Bo,4", PEOPLE, PAPERS),
        ("Ada,11,5 / Ada,12,1 / Bo,11,2 / Bo,12,4", PEOPLE, PAPERS),
        ("kuka,mikä,paljonko / Ada,11,5 / Ada,12,1 / Bo,11,2 / Bo,12,4", PEOPLE, PAPERS),
        ("reviewer,paper,score / Ada,11,5 / Ada,12,1 / Bo,11,2 / Bo,12,4 / Total,,12", PEOPLE, PAPERS),
        ("reviewer,paper,score / Ada,11,5 / Ada,12,1 / Bo,11,2 / Bo,12,4 / ,,12", PEOPLE, PAPERS),
        ("user,item,bid / Ada,11,5 / Ada,12,1 / Ada,Sum,6 / Bo,11,2 / Bo,12,4 / Bo,Sum,6 / Sum,Sum,12", PEOPLE, PAPERS),
        ("Timestamp,Name,Student number,Kiln,Loom / 3/4/25 9:15,Ada,2045,5,1 / 3/4/25 9:16,Bo,2048,2,4", PEOPLE, TOOLS),
        ("Aika,Kiln,Sähköposti,Loom / 4.3.2025 9:15,5,a@x.org,1 / 4.3.2025 9:15,2,b@x.org,4", EMAILS, TOOLS),
        ("Matrikelnummer;Name;Vorname;Kiln;Loom / 45;Q;Ada;5;1 / 48;R;Ada;2;4", ["Ada Q", "Ada R"], TOOLS),
        ("Vardas,Pavardė,Kiln,Loom / Ada,Q,5,1 / Ada,R,2,4", ["Ada Q", "Ada R"], TOOLS),
        ("Name,E-mail,Kiln,Loom / Ada,a@x.org,5,1 / Ada,b@x.org,2,4", EMAILS, TOOLS),
        ('Name,Student number,Kiln,Loom / Ada,"204,511",5,1 / Bo,"204,873",2,4', PEOPLE, TOOLS),
        ("Kiln,Loom,Student no. / 5,1,204511 / 2,4,204873", ["204511", "204873"], TOOLS),
        ("empid,Kiln,Loom / 31877,5,1 / 40212,2,4", ["31877", "40212"], TOOLS),
        ("reviewer,paper,score / Ada,11,5 / Ada,12,1 / Bo,11,2 / Bo,12,4 / Grand total,4,12", PEOPLE, PAPERS),
        ("Pupil \\ Topic,11,12 / 1.0,5,1 / 2.0,2,4", ["1.0", "2.0"], PAPERS),
        (",Name,Age,Kiln,Loom / 0,Ada,21,5,1 / 1,Bo,22,2,4", PEOPLE, TOOLS),
    ],
)
def test_values_are_found_among_other_columns(reading, text, agents, items):
    assert reading(text).table == (agents, items, VALUES)


@pytest.mark.parametrize(
    "text",
    [
        "student,project,rank / Ada,Kiln,1 / Ada,Loom,2 / Bo,Loom,1",
        "Rang,Projekt,Schüler / 1,Kiln,Ada / 2,Loom,Ada / 1,Loom,Bo",
        "project,pupil,choice / Kiln,Ada,1st / Loom,Ada,2nd / Loom,Bo,first",
        "Name,Choice 1,Choice 2 / Ada,Kiln,Loom / Bo,Loom",
        "2e choix,Prénom,1er choix,Remarque / Loom,Ada,Kiln,merci / ,Bo,loom,",
        "Name,Erstwunsch,Zweitwunsch / Ada,Kiln,Loom / Bo,Loom,n/a",
        "Name,Projects [1st choice],Projects [2nd choice] / Ada,Kiln,Loom / Bo,Loom,Loom",
        "Nimi,Valinta 1,Valinta 2 / Ada,Kiln,Loom / Bo,Loom,",
        "Ada,Kiln,Loom / Bo,Loom",
        "Survey 2025 /  / Name;Choice 1;Choice 2 / Ada;Kiln;Loom /  / Bo;Loom;",
        "Name,Kiln,Loom / Ada,1st choice,2nd choice / Bo,,1. Wahl",
        '{"Ada": ["Kiln", "Loom"], "Bo": ["Loom"]}',
        '{"rankings": {"Ada": ["Kiln", "Loom"], "Bo": [["Loom"]]}}',
        '[{"name": "Ada", "choices": ["Kiln", "Loom"]}, {"name": "Bo", "choices": ["Loom"]}]',
    ],
)
def test_ranks_in_any_shape_are_scored_as_in_preflib(reading, text):
    for options in {}, {"scores": [9, 4]}, {"scores": "1=9,2=4"}:
        first, second = (9, 4) if options else (2, 1)
        agents, items, values = reading(text, **options).table
        assert agents == PEOPLE
        by_item = dict(zip(map(str.title, items), zip(*values, strict=True), strict=True))
        assert by_item == {"Kiln": (first, 0), "Loom": (second, first)}


def test_numbers_under_labels_of_ranks_and_choices(reading):
    assert reading("Name,Rank [a],Rank [b] / Ada,1,2 / Bo,2,1").table[2] == [[2, 1], [1, 2]]
    assert reading("Name,Choice 1,Choice 2 / Ada,12,7 / Bo,7,3").table[1:] == (["3", "7", "12"], [[0, 1, 2], [1, 2, 0]])
    assert reading("Name,Choice 1,Choice 2 / Ada,12,7 / Bo,7,3", ranks=False).table[2] == [[12, 7], [7, 3]]
    assert reading('{"Ada": [12, 7], "Bo": [3]}', ranks=True).table[1:] == ([12, 7, 3], [[2, 1, 0], [0, 0, 2]])
    assert reading('{"Ada": {"a": 1, "b": 3}}', ranks=True).table[2] == [[3, 1]]
    with pytest.raises(wnsw.InputError, match=r"'0' in cell C2 .*--ranks"):
        reading("student,project,rank / Ada,Kiln,0 / Ada,Loom,1")


@pytest.mark.parametrize(
    ("words", "values"),
    [
        ("yes,maybe,no,conflict", [1, 0.5, 0.25, 0]),
        ("Ja,VIELLEICHT,nein,", [1, 0.5, 0.25, 0]),
        ("Yes,Maybe,No answer,No", [1, 0.5, 0.25, 0.125]),
        ("Eager,Willing,In A Pinch,Not Entered", [1, 0.5, 0.25, 0]),
        ("Very High,High,Neutral,Very Low", [1, 0.5, 0.25, 0.0625]),
        ("3,COI,2,1", [3, 0, 2, 1]),
    ],
)
def test_bids_in_words(reading, words, values):
    lines = " / ".join(f"Ada,{paper},{word}" for paper, word in enumerate(words.split(","), 11))
    assert reading(f"Bidder,Submission,Bid / {lines}").table[2] == [values]
    lines = " / ".join(f"{word},Ada,{paper}" for paper, word in enumerate(words.split(","), 11))
    assert reading(f"Bid,Bidder,Submission / {lines}").table[2] == [values]
    assert reading(f"Name,a,b,c,d / Ada,{words}").table[2] == [values]


def test_an_unknown_word_is_listed_with_the_option(reading):
    text = "Name,Kiln,Loom,Comments / Ada,yes,love,thank you / Bo,meh,love,"
    with pytest.raises(wnsw.InputError, match=r"unknown words are 'love', 'meh'.*--scores love=1,meh=1"):
        reading(text)
    assert reading(text, scores="love=4,meh=0.1").table[2] == [[1, 4], [0.1, 4]]
    assert reading("Name,a,b / Ada,yes,no", scores=[3, 0]).table[2] == [[3, 0]]
    assert "--scores no=0" in reading("Name,a,b / Ada,yes,no").warnings


@pytest.mark.parametrize(
    "text",
    [
        "11,Ada,5 / 12,Ada,1 / 11,Bo,2 / 12,Bo,4",
        "student,project,preference / Ada,11,1 / Ada,12,2 / Bo,11,2 / Bo,12,1",
        "reviewer,paper,bid,affinity / Ada,11,5,0.1 / Ada,12,1,0.2 / Bo,11,2,0.3 / Bo,12,4,0.4",
        "Name,Shoe size,a,b,c / Ada,38,yes,no,yes / Bo,44,maybe,yes,no",
    ],
)
def test_two_readings_are_shown_with_options_that_give_each(reading, tmp_path, text):
    with pytest.raises(wnsw.InputError, match="more than one way") as stop:
        reading(text)
    options = re.findall(r": set (.*) \((--.*)\)", str(stop.value))
    tables = [reading(text, **eval(f"dict({keywords})")).table for keywords, _ in options]
    assert len(tables) == 2
    assert tables[0] != tables[1]
    assert all(shlex.split(flags) for _, flags in options)


@pytest.mark.parametrize(
    ("text", "shape", "warning"),
    [
        ("heir,house,book,phone,paper / Ann,500000,50,100,1 / Bob,420000,35,200,2", (2, 4), ""),
        ("who,book,room,film / Ann,2,0,0 / Bob,0,3,2 / Cy,0,2,3 / Di,2,0,1", (4, 3), ""),
        ("Vardas,Teacher,book,car / Ann,Ng,1,2 / Bob,Ng,2,2 / Cy,Oz,1,3 / Di,Oz,2,5", (4, 2), ""),
        ("heir,house,book / Ann,512345,20 / Bob,498765,35", (2, 2), "--ignore-columns house"),
        ("Paper ID,Reviewer Email,Score / P1,a@x.org,5 / P1,b@x.org,1 / P2,c@x.org,2", (2, 3), "--agents-in columns"),
        ("1,1,5 / 1,2,1 / 2,1,2 / 2,2,4", (4, 3), "--agent-column 1 --item-column 2 --value-column 3"),
        ("Name,a,b,c / Ada,1,3,2 / Bo,3,1,2", (2, 3), "--ranks"),
        ("student,project,preference / Ada,x,1 / Ada,y,2 / Bo,x,2 / Bo,y,1", (2, 2), "--ranks"),
        ("Name,Choice 1,Choice 2 / Ada,5,1 / Bo,4,4", (2, 2), "--item-column 'Choice 1,Choice 2'"),
        ("Name,Option 1,Option 2 / Ada,5,1 / Bo,2,4", (2, 2), ""),
        ("Name,Rank [a],Rank [b] / Ada,5,3 / Bo,4,4", (2, 2), "--ranks"),
        ("Name,Kiln,Loom,Attending / Ada,5,1,yes / Bo,2,4,no", (2, 2), "left out: 'Attending'"),
    ],
)
def test_a_plausible_plain_reading_is_kept_with_a_warning_at_most(reading, text, shape, warning):
    read = reading(text)
    assert read.instance.shape == shape
    assert "ranks are worth" not in read.notes
    assert warning in read.warnings if warning else not read.warnings


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Name,Kiln,Loom / Ada,5,1 / Bo,5,4 / Ada,3,2", {}, "duplicate agent name: 'Ada'.*sent twice"),
        ("Timestamp,Name,Kiln / 3/4/25 9:15,Ada,5 / 3/4/25 9:16,Bo,2 / 3/4/25 9:17,Ada,3", {}, "duplicate agent"),
        ("reviewer,paper,score / Ada,11,5 / Ada,12,1 / ,,7", {}, "cell A4 .* is empty"),
        ("Name,a,b / Ada,yes,3 / Bo,1,2", {}, "'yes' in cell B2 .*--scores"),
        ("Name,a,b / Ada,1,2", {"agent_column": "Nmae"}, "names 'Nmae', but the columns are 'Name', 'a', 'b'"),
        ("Name,a,b / Ada,1,2", {"agent_column": 1, "ignore_columns": "name"}, "named twice"),
        ("Name,a,b / Ada,1.5,2", {"ranks": True}, "'1.5' in cell B2 .* is not a rank"),
        ("Name,a,b / Ada,1,3", {"ranks": True, "scores": [2, 1]}, "none for rank 3"),
        ("Name,a,b / Ada,1,-2", {}, "--negative zero"),
    ],
)
def test_what_cannot_be_read_names_its_cause(reading, text, options, message):
    with pytest.raises(wnsw.InputError, match=message):
        reading(text, **options)


def test_options_override_every_role(reading):
    numbers = "1,11,5 / 1,12,1 / 2,11,2 / 2,12,4"
    assert reading(numbers, agent_column=1, item_column=2, value_column=3).table == (["1", "2"], PAPERS, VALUES)
    long = "paper,reviewer,score / 11,Ada,5 / 12,Ada,2 / 11,Bo,1 / 12,Bo,4"
    for options in {"agents_in": "columns"}, {"agent_column": "paper"}, {"item_column": "REVIEWER"}:
        assert reading(long, **options).table == (PAPERS, PEOPLE, VALUES)
    assert reading("Paper,Ada,Bo / 11,5,2 / 12,1,4", item_column="Paper").table == (PEOPLE, PAPERS, VALUES)
    wide = "Name,weight,Age,Share / Ada,5,1,3 / Bo,2,4,1"
    read = reading(wide, value_column="weight,Age", weights="Share")
    assert (read.table[1:], read.instance.weights.tolist()) == ((["weight", "Age"], VALUES), [0.75, 0.25])
    assert reading(wide, ignore_columns=[2]).instance.weights.tolist() == [0.5, 0.5]
    assert reading("who,a,b / Ada,3,7 / Bo,7,3", item_column=["b", "a"]).table[1:] == (["3", "7"], [[1, 2], [2, 1]])


@pytest.mark.parametrize("bids", [(5, 2, 1, 4), ("yes", "no", "maybe", "yes")])
@pytest.mark.parametrize("papers", [PAPERS, ["xKa3", "mP0q"]])
def test_without_a_header_agents_in_columns_means_the_second_column(reading, papers, bids):
    pairs = [(paper, person) for paper in papers for person in ("~Ada_Q1", "~Bo_R1")]
    text = " / ".join(f"{paper},{person},{bid}" for (paper, person), bid in zip(pairs, bids, strict=True))
    assert reading(text, agents_in="columns").table[:2] == (["~Ada_Q1", "~Bo_R1"], papers)


def test_the_roles_are_printed(reading):
    read = reading("paper,title,first,last,preference / 1,Moss,Ada,Q,5 / 2,Fern,Ada,Q,3 / 1,Moss,Bo,R,2")
    assert "columns: agent 'first', 'last'; item 'paper'; value 'preference'; left out 'title'" in read.notes
