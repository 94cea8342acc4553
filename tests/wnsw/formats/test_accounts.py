"""Every column and row is accounted for: answers are never left out, and nothing else is taken, in silence."""

import re

import pytest

import wnsw
from wnsw.formats.assemble import assemble
from wnsw.formats.cells.scales import Scale
from wnsw.formats.extract import extract
from wnsw.formats.files.grid import grid_of
from wnsw.formats.layout.layout import Layout, Line, Margin, Shape
from wnsw.formats.options import Options
from wnsw.formats.reading import reading_of

PEOPLE, TOOLS, VALUES = ["Ada", "Bo"], ["Kiln", "Loom"], [[5, 1], [2, 4]]
TIME = "3/4/25 9:15"


def test_a_layout_can_be_stated_by_hand():
    grid = grid_of([["x"], ["Ada", "9", "lots", "3", "1"], ["Bo", "9", "2", "1", "4"]])
    layout = Layout(
        Shape.MATRIX,
        names=(Line(1),),
        values=(Line(3), Line(5)),
        margins=(Margin("weights", Line(4)),),
        rows_left_out={1: "a title"},
        scale=Scale(words={"lots": 5}),
    )
    instance, _ = assemble(extract(grid, layout, Options()), Options(), swap=False)
    assert (list(instance.agents), instance.values.toarray().tolist()) == (PEOPLE, VALUES)
    assert instance.weights.tolist() == [0.75, 0.25]


@pytest.mark.filterwarnings("error")
def test_a_layout_gives_a_reason_for_all_that_it_leaves_out(tmp_path):
    rows = ["Bids", "Time,Name,Kiln,Loom,Sum,Notes", f"{TIME},Ada,5,1,6,late", f"{TIME},Bo,2,4,6,", ",Total,7,5,12,"]
    (tmp_path / "a.csv").write_text("\n".join(rows))
    _, layout, remarks = reading_of(tmp_path / "a.csv", Options())
    assert (layout.header, layout.names, layout.values) == (2, ((2, "Name"),), ((3, "Kiln"), (4, "Loom")))
    assert layout.rows_left_out == {1: "a title", 5: "totals"}
    assert [line.label for line in layout.columns_left_out] == ["Time", "Sum", "Notes"]
    assert [text for text, is_warning in remarks if is_warning] == [
        "these columns hold no values, and were left out: 'Notes'"
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Name,Hours,Algebra,Logic / Ada,10,Keen,Rather not / Bo,5,Fine,Never", "'Keen'"),
        ("Name,Hours,Years,Algebra,Logic / Ada,10,3,Keen,OK / Bo,5,4,OK,Keen", "'Keen'"),
        ("Name,Hours,Years,Rooms,Teach [A],Teach [B] / Ada,10,3,7,Keen,OK / Bo,5,4,7,Fine,Never", "'Keen'"),
        ("Student ID,Hours,Algebra,Logic / 11,10,Keen,Never / 12,5,Never,Keen", "'Keen'"),
        ("Name,Rate [A],Rate [B],Rate [C] / Ada,1,lots,7 / Bo,5,few,7", "'lots'"),
        ("Name,Mon_1,Mon_2,Tue_1,Tue_2 / Ada,Kiln,Loom,Saw,Kiln / Bo,Loom,Saw,Kiln,Saw", "several periods"),
        ("Name,Week 1,Week 2 / Ada,Kiln,Loom / Bo,Loom,Saw", "several periods"),
        ("Name,Morning choice 1,Morning choice 2,Evening choice 1 / Ada,Kiln,Loom,Saw", "several periods"),
        ("Name,Your share (%),Piano,Clock / Ada,50,5,1 / Bo,50,2,4", "shares"),
        (f"Time,Name,Share of the estate,Piano,Clock / {TIME},Ada,75%,5,1 / {TIME},Bo,25%,2,4", "shares"),
        ("Name,What do you inherit?,Piano,Clock / Ada,0.75,5,1 / Bo,0.25,2,4", "shares"),
        ("Name,How old are you?,Rate [A],Rate [B] / Ada,21,5,1 / Bo,22,2,4", "not part of the question"),
        ("Name,FTE,Rank [A],Rank [B] / Ada,1,2,1 / Bo,0.5,1,2", "not part of the question"),
        ("Name,Kiln score,Kiln rank,Loom score,Loom rank / Ada,5,1,1,2 / Bo,2,2,4,1", "several columns"),
    ],
)
def test_the_reader_stops_and_each_option_that_it_shows_goes_on(reading, text, cause):
    with pytest.raises(wnsw.InputError, match=cause) as stop:
        reading(text)
    for keywords in re.findall(r": set (.*) \(--.*\)", str(stop.value)):
        options = eval(f"dict({keywords})")
        if "scores" in options:  # the example names two words, and the user the rest
            options["scores"] = dict.fromkeys(re.findall(r"[A-Za-z][A-Za-z ]*[A-Za-z]", text), 1)
        assert reading(text, **options).instance.values.nnz


@pytest.mark.parametrize(
    "text",
    [
        "Name,a,b,c,d / Ada,1,2,3,4 / Bo,2,1,4,4 / Cy,4,3,2,1",
        "Name,a,b,c / Ada,1,2,3 / Bo,1,1,3 / Cy,2,2,1",
        "Name,a,b,c,d,e / Ada,1,2,3,4,55 / Bo,2,1,5,4,3 / Cy,,2,1,5,4",
        "Name,a,b,c,d / Ada,1,2.5,2.5,4 / Bo,2,1,4,3 / Cy,1.5,1.5,3,4",
        "student,topic,pref / Ada,a,1 / Ada,b,2 / Bo,a,2 / Bo,b,2 / Cy,a,2 / Cy,b,1 / Di,a,1 / Di,c,2",
    ],
)
def test_ranks_with_a_slip_or_a_tie_are_not_silently_values(reading, text):
    assert "--ranks" in reading(text).warnings
    assert "--ranks" not in reading(text, ranks=False).warnings


def test_ratings_and_ticks_are_not_taken_for_ranks(reading):
    assert not reading("Name,a,b,c,d / Ada,5,5,2,4 / Bo,3,1,3,5 / Cy,2,2,4,4").warnings
    assert not reading("Name,a,b,c,d / Ada,1,1,1,1 / Bo,1,1,0,1 / Cy,0,1,0,0").warnings
    assert reading("Name,Rank [a],Rank [b],Rank [c] / Ada,1,2,3 / Bo,2,2,3 / Cy,3,1,2").table[2][0] == [3, 2, 1]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Kiln,Loom / Ada,5 - Love it,1 - Not for me at all / Bo,2,4",
        "reviewer,paper,bid / Ada,Kiln,Eager (5) / Ada,Loom,Not willing (1) / Bo,Kiln,2: Meh / Bo,Loom,4. Willing",
        "Name,Your points, / ,Kiln,Loom / Ada,5,1 / Bo,2,4",
        "Your name,Points,Points / Open-Ended Response,Kiln,Loom / Ada,5,1 / Bo,2,4",
        "V1,Q1,Q2_1,Q2_2 / ResponseID,Name,Kiln,Loom / R_1,Ada,5,1 / R_2,Bo,2,4",
        "Name,Kiln,Loom / ,EUR,EUR / Ada,5,1 / Bo,2,4",
        "Name,Kiln,Loom / Ada,5,1 /  / Name,Kiln,Loom / Bo,2,4",
        "Name,Kiln,Kiln - Text,Kiln - Allocation,Loom,Loom - Text,Loom - Allocation / Ada,5,5,1,1,1,0 / Bo,2,2,0,4,4,1",
        "Name,Kiln,Kiln (why),Loom,Loom (why) / Ada,5,warm,1, / Bo,2,,4,",
    ],
)
def test_more_ways_to_write_values(reading, text):
    assert reading(text).table == (PEOPLE, TOOLS, VALUES)


@pytest.mark.parametrize(
    "text",
    [
        'Name,Ranking / Ada,"Kiln, Loom" / Bo,Loom',
        "Name,Tools / Ada,Kiln > Loom / Bo,Loom",
        "name;credits;priorities / Ada;30;Kiln,Loom / Bo;20;Loom",
        "Name,Rank the tools, / ,Kiln,Loom / Ada,1,2 / Bo,,1",
        "Name,Pick two, / ,First choice,Second choice / Ada,Kiln,Loom / Bo,Loom,",
        "Name,Kiln,Loom / Ada,1 (best),2 (worst) / Bo,,1 (best)",
        "Name,Choice 1,Choice 2 / Ada,Kiln,Loom / Name,Choice 1,Choice 2 / Bo,Loom,",
    ],
)
def test_more_ways_to_write_ranks(reading, text):
    assert reading(text).table == (PEOPLE, TOOLS, [[2, 1], [0, 2]])


def test_what_only_looks_like_one_of_these(reading):
    assert reading("Name,Mon_am,Mon_pm,Tue_am,Tue_pm / Ada,5,,1, / Bo,2,,4,").instance.shape == (2, 4)
    assert "different items" in reading("Name,Car,Car - keys,Boat,Boat - keys / Ada,5,1,7,1").warnings
    assert reading("Name,Choice 1,Choice 2 / Ada,1 - Kiln,2 - Loom").table[1] == ["1 - Kiln", "2 - Loom"]
    assert reading("Name,Kiln,Loom / Ada,1 - Eager,3 - In a pinch").table[2] == [[1, 0.25]]
    assert reading('Name,Kiln,Loom,Interests / Ada,5,1,"art, law" / Bo,2,4,"law, art"').table[2] == VALUES
    assert "to number the lines" in reading("Kiln,Name,Loom / 1,Ada,5 / 2,Bo,2 / 3,Cy,7").warnings
    assert reading("Rate [a],Name,Rate [b] / 1,Ada,5 / 2,Bo,2 / 3,Cy,7").instance.shape == (3, 2)
    assert "ticked boxes" in reading('Name,Wishes / Ada,"Kiln, Loom" / Bo,Loom').warnings


@pytest.mark.parametrize(
    ("options", "items"),
    [
        ({"value_column": "3-5"}, ["Q2", "Q-3", "a"]),
        ({"value_column": "Q1:Q-3,b"}, ["Q1", "Q2", "Q-3", "b"]),
        ({"ignore_columns": "q1:q-3"}, ["a", "b"]),
        ({"ignore_columns": ["2-3", "Q-3"]}, ["a", "b"]),
    ],
)
def test_ranges_of_columns(reading, options, items):
    text = "Name,Q1,Q2,Q-3,a,b / Ada,9,2,7,4,5 / Bo,6,7,8,9,1"
    assert reading(text, **options).table[1] == items
    with pytest.raises(wnsw.InputError, match="names '3-40', but the columns are"):
        reading(text, value_column="3-40")


def test_signed_preferences_keep_each_bidders_order(reading):
    long = "reviewer,paper,preference / Ada,1,20 / Ada,2,-100 / Ada,3,-5 / Bo,1,-1 / Bo,3,3"
    expected = [[1, 0.25, 0.5], [0.25, 0.5, 1]]
    assert reading(long, negative="order").table[2] == expected
    assert reading("reviewer,a,b,c / Ada,20,-100,-5 / Bo,-1,,3", negative="order").table[2] == expected
    for swap in {"agent_column": "paper"}, {"agents_in": "columns"}:
        assert reading(long, negative="order", **swap).instance.values.T.toarray().tolist() == expected
    barred = reading(long, negative="order", forbid="empty")
    assert (barred.table[2][1], barred.rules["zeros_forbidden"]) == ([0.5, 0, 1], True)
    assert reading("Name,a,b,c / Ada,conflict,-1,0", negative="order").table[2] == [[0, 0.5, 1]]


NUMBERS = " / Ada,3,1,8,6 / Bo,1,7,6,9 / Cy,7,3,9,8"


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Name,Morning_1,Morning_2,Evening_1,Evening_2" + NUMBERS, "one period, set item_column='Morning_1,Morning_2'"),
        ("Name,P1C1,P1C2,P2C1,P2C2" + NUMBERS, "one period, set item_column='P1C1,P1C2'"),
        ("Name,Mon 1st,Mon 2nd,Tue 1st,Tue 2nd" + NUMBERS, "one period, set item_column='Mon 1st,Mon 2nd'"),
        ("Name,A,B,C,D / Ada,1,2,2,3 / Bo,2,1,3,3 / Cy,1,4,2,3 / Di,2,2,1,3 / Ed,3,3,2,1", "--ranks"),
        ("Name,A,B,C,D / Ada,1,2,99,99 / Bo,99,1,2,99 / Cy,2,99,1,99", "--ranks"),
        ("Club,Ada,Bo,Cy,Di / Chess,1,1,3,1 / Judo,2,2,2,3 / Yoga,3,3,1,2", "--agents-in columns --ranks"),
        ("student,project,cost / Ada,Kiln,10 / Ada,Loom,25 / Bo,Loom,12", "in 'cost', more was taken as better"),
        ("Name,Kiln,Loom / ID,101,205 / Ada,5,1 / Bo,3,9", "'ID' was taken as an agent"),
        ("Name,Kiln,Loom / Ada,5,1 / Bo,3,9 / Highest bid,5,9", "'Highest bid' was taken as an agent"),
        ("Name,Kiln,Loom,Points left / Ada,50,30,20 / Bo,30,70,0", "--ignore-columns 'Points left'"),
        ("Name,How many do you want,Kiln,Loom / Ada,2,5,1 / Bo,2,3,9", "--ignore-columns 'How many do you want'"),
        ("Heir,Part,House,Car / Ada,1/2,5,1 / Bo,1/4,3,3 / Cy,1/4,1,8", "--weights Part"),
        ("Heir,House,Car,Estate % / Ada,5,1,50 / Bo,3,3,25 / Cy,1,8,25", "--weights 'Estate %'"),
        ("Name,Choice 1,Choice 2 / Ada,Judo,Loom / Bo,Loom,Juddo / Cy,Judo,Loom", "'Judo' and 'Juddo' look alike"),
        ("Name,Ranking / Ada,Kiln > Loom = Saw / Bo,Loom > Saw > Kiln", "'Loom = Saw' was taken as one item"),
        ("Name,Kiln,Loom / Ada Quill,5,1 / Bo,3,3 / ada  quill,1,5", "'Ada Quill' and 'ada  quill' look alike"),
    ],
)
def test_a_reading_that_may_be_meant_is_kept_with_a_warning(reading, text, doubt):
    assert doubt in reading(text).warnings


@pytest.mark.parametrize(
    "text",
    [
        "Name,Mon 1,Mon 2,Tue 1,Tue 2 / Ada,5,5,1,3 / Bo,4,5,3,3 / Cy,2,2,5,4",
        "Name,Room 1,Room 2,Desk 1,Desk 2 / Ada,50,42,11,30 / Bo,42,57,31,35 / Cy,20,22,5,11",
        "Name,A,B,C,D / Ada,1,2,2,3 / Bo,2,1,3,3 / Cy,1,1,2,3",
        "Name,A,B,C,D / Ada,3,4,99,99 / Bo,99,7,2,99 / Cy,2,99,1,99",
        "Name,Kiln,Loom / Ada,0.5,0.25 / Bo,0.5,0.75",
        "Name,Choice 1,Choice 2 / Ada,Judo,Loom / Bo,Loom,Advanced Judo / Cy,Judo,Loom",
    ],
)
def test_its_ordinary_neighbour_gets_none(reading, text):
    assert reading(text).warnings == ""


def test_item_numbers_that_are_called_choices_for_several_periods(reading):
    text = "Name,Week 1 Choice 1,Week 1 Choice 2,Week 2 Choice 1,Week 2 Choice 2" + NUMBERS
    with pytest.raises(wnsw.InputError, match="several periods"):
        reading(text)
    assert reading(text, item_column="4-5").table[1:] == (["6", "8", "9"], [[1, 2, 0], [2, 0, 1], [0, 1, 2]])


def test_places_in_a_ranking_are_no_part_of_its_names(reading):
    assert reading("Name,Ranking / Ada,1. Kiln;2. Loom / Bo,1. Loom;2. Kiln").table[1:] == (TOOLS, [[2, 1], [1, 2]])
    assert reading("Name,Ranking / Ada,1. Kiln;2. Loom / Bo,2. Loom;1. Kiln").table[1] == ["1. Kiln", "2. Loom"]
