"""What forms and spreadsheets add to the bids, and plain matrices whose labels only sound like that."""

import pytest

import wnsw

PEOPLE, TOOLS, VALUES = ["Ada", "Bo"], ["Kiln", "Loom"], [[5, 1], [2, 4]]
TIME = "3/4/25 9:15"


@pytest.mark.parametrize("label", ["Age", "Code", "Number", "Capacity", "Phone", "Rank", "Weight set", "Zip", "PC"])
def test_a_plain_matrix_keeps_an_item_of_any_name(reading, label):
    assert reading(f"heir,{label},Loom / Ada,5,1 / Bo,2,4").table == (PEOPLE, [label, "Loom"], VALUES)
    assert reading(f"{label},Loom / 5,1 / 2,4").table == ([0, 1], [label, "Loom"], VALUES)
    swapped = reading(f"item,Ada,Bo / {label},5,2 / Loom,1,4", agents_in="columns")
    assert swapped.table == (PEOPLE, [label, "Loom"], VALUES)


@pytest.mark.parametrize("labels", ["Order 1,Order 2", "First place,Second place", "Position A,Position B"])
def test_a_plain_matrix_keeps_its_values_under_words_for_places(reading, labels):
    read = reading(f"Name,{labels} / Ada,1,2 / Bo,2,1")
    assert read.table == (PEOPLE, labels.split(","), [[1, 2], [2, 1]])
    assert "--ranks" in read.warnings


@pytest.mark.parametrize(
    ("text", "shape", "warning"),
    [
        ("Name,Age,Kiln / Ada,21,1 / Bo,22,4", (2, 2), "--ignore-columns Age"),
        ("Name,Capacity,Kiln / Ada,2,1 / Bo,1,4", (2, 2), "--capacities"),
        ("Name,Kiln,Loom / Ada,5,1 / Plätze,2,1", (2, 2), "--capacities"),
        ("Name,Pick 1,Pick 2 / Ada,50,10 / Bo,20,45", (2, 2), "--item-column"),
        ("Name,Topic 1,Topic 2,Topic 3 / A,11,12,14 / B,12,14,11 / C,14,11,12", (3, 3), "--item-column"),
        ("Name,How old are you?,Kiln,Loom / Ada,21,5,1 / Bo,22,2,4", (2, 3), "--ignore-columns 'How old"),
        ("Name,Gewicht,Kiln / Ada,2,1 / Bo,1,4", (2, 1), "--value-column"),
        ("Name,Kiln,Loom / Ada,5,1 / Bo,2,4 / Average,9,9", (3, 2), "not the mean"),
        ("Nurse,Kiln,Loom / 5,1,3 / 2,4,4", (2, 2), "--no-names"),
        ("Teacher,7,9,8 / Bo,2,4,4", (2, 3), "--header"),
        ("Child,50,60,70 / Teacher,1,2,2", (2, 3), "--header"),
        ("student,project,priority / Ada,x,1 / Ada,y,1 / Bo,x,3 / Bo,y,1", (2, 2), "--ranks"),
        ("Name,Choice 1,Choice 2 / Ada,11,12 / Bo,12,0", (2, 3), "no choice"),
    ],
)
def test_doubts_get_a_warning(reading, text, shape, warning):
    read = reading(text)
    assert read.instance.shape == shape
    assert warning in read.warnings


@pytest.mark.parametrize(
    "text",
    [
        f"ID,Start time,Name,Total points,Kiln,Points - Kiln,Loom / 1,{TIME},Ada,,5,,1 / 2,{TIME},Bo,,2,,4",
        f"Timestamp,Name,Age,Klas,Status,Kiln,Loom / {TIME},Ada,21,4b,0,5,1 / {TIME},Bo,22,4c,0,2,4",
        "StartDate,Progress,Q1,Q2_1,Q2_2 / Start Date,Progress,Name,Kiln,Loom / "
        + ",".join(['"{""ImportId"":""x""}"'] * 5)
        + f" / {TIME},100,Ada,5,1 / {TIME},100,Bo,2,4",
        "Name;Matr.-Nr.;Kiln;Loom / Ada;17;5;1 / Bo;4;2;4",
        "Name,Kiln,Loom / Total,7,5 / Ada,5,1 / Bo,2,4",
        "Name;Summe;Kiln;Loom / Ada;6;5;1 / Bo;6;2;4 / Gesamtergebnis;12;7;5 / Mittelwert;6;3,5;2,5",
        "Name,Kiln,Loom,Mean / Ada,5,1,3 / Bo,2,4,3",
        "Name;Projekt;Punkte / Ada;Kiln;5 / Ada;Loom;1 / Bo;Kiln;2 / Bo;Loom;4 / Summe;alle;12",
        "student,project,Rank (5 = best) / Ada,Kiln,5 / Ada,Loom,1 / Bo,Kiln,2 / Bo,Loom,4",
        f"Time,student,project,grade / {TIME},Ada,Kiln,5 / {TIME},Ada,Loom,1 / {TIME},Bo,Kiln,2 / {TIME},Bo,Loom,4",
    ],
)
def test_only_the_bids_are_read(reading, text):
    assert reading(text).table == (PEOPLE, TOOLS, VALUES)


def test_numbers_of_lines_and_of_items(reading):
    assert reading("Row,Name,Kiln / 1,Ada,5 / 2,Bo,2 / 3,Cy,7").table[1:] == (["Kiln"], [[5], [2], [7]])
    assert reading("Nombre;7;3 / Ada;5;1 / Bo;2;4").table == (PEOPLE, ["7", "3"], VALUES)
    assert reading("Alumno;12;17;13 / Ada;5;1;3").table == (["Ada"], ["12", "17", "13"], [[5, 1, 3]])
    anonymous = f"ID,Start,Email,Name,Kiln,Loom / 1,{TIME},anonymous,,5,1 / 2,{TIME},anonymous,,2,4"
    assert reading(anonymous).table == (["1", "2"], TOOLS, VALUES)
    assert reading("Name,Choice 1,Choice 2 / Ada,11,12.0 / Bo,12,").table[1:] == (["11", "12"], [[2, 1], [0, 2]])


@pytest.mark.parametrize(
    "text",
    [
        "student,project,Preference (1 = best) / Ada,Kiln,1 / Ada,Loom,2 / Bo,Loom,1",
        "Étudiant;Projet;Ordre de préférence / Ada;Kiln;1 / Ada;Loom;2 / Bo;Loom;1",
        "Name;Kiln;Loom / Ada;Erstwunsch;2e keus / Bo;;1st (favourite)",
        "Name;Wahl 1;Wahl 2 / Ada;Kiln;Loom / Bo;Loom;k.A.",
        "Name,Favourite,Second choice / Ada,Kiln,Loom / Bo,Loom,--",
        "Name,First choice,Backup / Ada,Kiln,Loom / Bo,Loom,",
        "Name,Choice 1,Reason for choice 1,Choice 2 / Ada,Kiln,warm,Loom / Bo,Loom,quiet,",
        "Backup,Name,First choice / Loom,Ada,Kiln / ,Bo,Loom",
        "Survey 2025 /  / Name,Ranking / Ada,Kiln;Loom; / Bo,Loom;",
        "Name,Ranking / Ada,Kiln;Loom; / Bo,Loom;",
    ],
)
def test_more_ways_to_rank(reading, text):
    assert reading(text).table == (PEOPLE, TOOLS, [[2, 1], [0, 2]])


def test_a_ranking_in_one_cell_is_told_from_ticked_boxes(reading):
    text = f"ID,Start,Name,Which tools?,Comments / 1,{TIME},Ada,Kiln;Loom;,hi / 2,{TIME},Bo,Loom;Kiln;,"
    assert reading(text).table == (PEOPLE, TOOLS, [[2, 1], [1, 2]])
    with pytest.raises(wnsw.InputError, match="Kiln;Loom"):
        reading("Name,Which tools? / Ada,Kiln;Loom; / Bo,Loom;")


def test_words_that_sound_like_others(reading):
    assert reading("Name,a,b,c / Ada,Yes,(Yes),No").table[2] == [[1, 0.5, 0.25]]
    assert reading("Name,a,b,c / Ada,hoch,mittel,niedrig").table[2] == [[1, 0.5, 0.25]]
    assert reading("Name,a,b,c / Ada,++,+,-", scores="++=3,+=2,-=1").table[2] == [[3, 2, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Time,Name,RA,Kiln / {TIME},Ada,204511,5 / {TIME},Bo,204873,2", "--ignore-columns RA(.|\n)*--value-column"),
        (f"Time,Name,a,b,c / {TIME},Ada,1,3,2 / {TIME},Bo,3,1,2", "--ranks(.|\n)*--no-ranks"),
        (f"ID,Start,Name,Kiln / 1,{TIME},Ada,5 / 2,{TIME},Bo,2 / 3,{TIME},Ada,3", "sent twice"),
    ],
)
def test_a_form_with_two_readings_is_refused(reading, text, message):
    with pytest.raises(wnsw.InputError, match=message):
        reading(text)


def test_a_very_wide_matrix_keeps_its_order_its_weights_and_the_options(reading):
    labels = [f"lot{number}" for number in range(2500)]
    labels[1200] = "weight"
    values = list(range(7, 2507))
    text = f"name,{','.join(labels)} / Ada,{','.join(map(str, values))} / Bo,{','.join(['1'] * 2500)}"
    read = reading(text, ignore_columns="lot1300")
    kept = [at for at in range(2500) if at not in (1200, 1300)]
    assert (read.table[1], read.table[2][0]) == ([labels[at] for at in kept], [values[at] for at in kept])
    assert read.instance.weights[1] == pytest.approx(1 / 1208)
