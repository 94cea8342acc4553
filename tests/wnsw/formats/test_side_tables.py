"""Side tables that say more than the main file: new names, signs, vectors, exceptions, and our own output."""

import random

import numpy as np
import pytest

import wnsw

MATRIX = "Name,Kiln,Loom / Ada,5,1 / Bo,2,4"


@pytest.fixture
def table(tmp_path):
    def table(text):
        (tmp_path / "side.csv").write_text(text.replace(" / ", "\n"), "utf-8")
        return tmp_path / "side.csv"

    return table


def test_a_name_without_bids_is_a_real_one(reading, table):
    read = reading(MATRIX, max_items=table("Ada,1 / Bo,1 / Cy,2"), forbidden="Cy=Kiln")
    assert read.table == (["Ada", "Bo", "Cy"], ["Kiln", "Loom"], [[5, 1], [2, 4], [0, 0]])
    assert (read.rules["max_items"], read.rules["forbidden"], read.warnings) == ([1, 1, 2], [[2, 0]], "")
    assert "only here, and have no bids: 'Cy'" in read.notes
    assert reading(MATRIX, weights=table("Ada,1 / Bo,1 / Cy,2")).instance.weights.tolist() == [0.25, 0.25, 0.5]
    assert "'Saw'" in reading(MATRIX, forced=table("Ada,Saw / Bo,Kiln")).warnings
    assert reading(MATRIX, max_owners=table("Kiln,1 / Saw,1"), forbid="empty").rules["zeros_forbidden"]
    with pytest.raises(wnsw.InputError, match="'Cy' has no weight"):
        reading("Name,weight,Kiln / Ada,1,5 / Bo,2,2", max_items=table("Ada,1 / Cy,2"))


@pytest.mark.parametrize(
    ("known", "typed"),
    [
        ("Loom", "Lomo"),
        ("Loom", "Looom"),
        ("Ada Quill", "Quill, Ada"),
        ("Zoë", "Zoe"),
        ("Ada Quill", "Ada"),
        ("7", "007"),
    ],
)
def test_a_misspelling_is_pointed_out(reading, table, known, typed):
    text = f"Name,Kiln,{known} / Ed,5,1"
    with pytest.raises(wnsw.InputError, match=f"did you mean '{known}'"):
        reading(text, header=True, max_owners=table(f'Kiln,1 / "{typed}",2'))
    both = table(f'Kiln,1 / "{typed}",2 / {known},3')
    assert "look alike" in reading(text, header=True, max_owners=both).warnings


@pytest.mark.parametrize(("known", "new"), [("P1", "P12"), ("Room A", "Room B"), ("al@uni.org", "bo@uni.org")])
def test_numbers_and_letters_tell_names_apart(reading, table, known, new):
    assert reading(f"Name,Kiln,{known} / Ed,5,1", max_owners=table(f"Kiln,1 / {new},2")).table[1][-1] == new


def test_a_table_of_other_names_adds_none(reading, table):
    for text, options in (
        (MATRIX, {"max_items": "Cy,1 / Di,2"}),
        (MATRIX, {"max_items": "Ada,1 / #REF!,2"}),
        (MATRIX, {"forbidden": "a@x.org,Kiln / b@x.org,Loom"}),
        ("5,1 / 2,4", {"max_owners": "item,max / 1,1 / 2,2"}),
    ):
        with pytest.raises(wnsw.InputError, match="which is not an"):
            reading(text, **{name: table(lines) for name, lines in options.items()})


def test_signs_for_conflicts_and_locks(reading, table, tmp_path):
    np.save(tmp_path / "signs.npy", [[-1, 0], [1, 0]])
    for text in "Kiln,Ada,-1 / Loom,Ada,0 / Kiln,Bo,1", "who,Kiln,Loom / Ada,-1,0 / Bo,1,", ",Bo,Ada / Kiln,1,-1", None:
        path = table(text) if text else tmp_path / "signs.npy"
        both = reading(MATRIX, forbidden=path, forced=path)
        assert (both.rules["forbidden"], both.rules["forced"], both.warnings) == ([[0, 0]], [[1, 0]], "")
        one = reading(MATRIX, forbidden=path)
        assert (one.rules["forbidden"], one.rules["forced"]) == ([[0, 0]], [])
        assert "--forced" in one.warnings
    path = table("Ada,Kiln,-1")
    assert reading(MATRIX, forbidden=path, forced=path).rules["forced"] == []


def test_limits_as_a_vector(reading, tmp_path):
    path = tmp_path / "limits.npy"
    for vector in [2, 1], [[2.0], [1.0]]:
        np.save(path, vector)
        read = reading(MATRIX, max_owners=path)
        assert read.rules["max_owners"] == [2, 1]
        assert "in the order 'Kiln', 'Loom'" in read.warnings
    for vector, message in ([1, 2, 3], "3 numbers for 2 items"), ([[1, 2], [3, 4]], "one number for each item"):
        np.save(path, vector)
        with pytest.raises(wnsw.InputError, match=message):
            reading(MATRIX, max_owners=path)


def test_a_default_with_exceptions(reading, table):
    path = table("Loom,1")
    for given in [2, path], ["2", str(path)], [path, 2], [2, {"Loom": 1}], ["3", "2", "Loom=2", "loom=1"]:
        read = reading(MATRIX, max_owners=given)
        assert (read.rules["max_owners"], read.warnings) == ([2, 1], "")
    assert reading("Name,n,Kiln,Loom / Ada,,5,1 / Bo,2,2,4", max_items=[1, "n"]).rules["max_items"] == [1, 2]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_allocation_reads_back_as_forced_pairs(tmp_path):
    names = ["1", "2", "0", "=1+1", "-1", "Total", "a;b", "x, y", "Zoë", "item", "agent", "Rate [Kiln]", "yes"]
    for seed in range(100):
        rng = random.Random(seed)
        agents, items = rng.sample(names, rng.randint(1, 4)), rng.sample(names, rng.randint(1, 4))
        values = [[rng.choice([0, 1, 2, 0.5]) for _ in items] for _ in agents]
        instance = wnsw.Instance(values, agents=agents, items=items, max_owners=4)
        pairs = [[row, column] for row in range(len(agents)) for column in range(len(items)) if rng.random() < 0.4]
        wnsw.write(instance, tmp_path / "a.json")
        wnsw.write(wnsw.Solution(instance, pairs=np.array(pairs, int).reshape(-1, 2)), tmp_path / "s.csv")
        back = wnsw.read(tmp_path / "a.json", forced=tmp_path / "s.csv")
        assert (back.shape, back.constraints.forced.tolist()) == (instance.shape, pairs), seed


@pytest.mark.parametrize(("name", "second"), [("forbidden", "lock"), ("forced", "conflict")])
def test_conflicts_are_not_forced_nor_locks_forbidden(reading, table, name, second):
    with pytest.raises(wnsw.InputError, match=f"some lines may not be {name}"):
        reading(MATRIX, **{name: table(f"Ada,Kiln,conflict / Bo,Loom,{second}")})


def test_a_table_of_traits_may_count_from_1_where_the_file_has_no_names(reading, table):
    side = table("item,room / 1,a / 2,b / 3,a")
    read = reading("5,1,9 / 2,4,4", item_table=side, quotas="room=a<=1")
    assert read.rules["quotas"][0]["items"] == [0, 2]
    assert "its 1 is item 0" in read.warnings
