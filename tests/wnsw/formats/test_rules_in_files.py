"""Limits and pairs: from a file's own cells, from options, from small tables, and written back."""

import csv
import json
import random

import numpy as np
import pytest
from scipy import sparse

import wnsw
from tests.wnsw.formats.test_tables import contents

MATRIX = "Name,Kiln,Loom / Ada,5,1 / Bo,2,4"
NUMBERED = "Student \\ Project,1,2 / 1.0,5,1 / 2.0,2,4"


@pytest.mark.parametrize(
    "text",
    [
        "Name,a,b,c,d / Ada,conflict,0,,-1 / Bo,1,2,3,5",
        "reviewer,paper,score / Ada,a,COI / Ada,b,0 / Bo,c,3 / Ada,d,-1 / Bo,a,1 / Bo,b,2 / Bo,d,5",
        "who,paper,bid,COI / Ada,a,0,Y / Ada,b,0, / Ada,c,, / Ada,d,-1,no / Bo,a,1, / Bo,b,2, / Bo,c,3, / Bo,d,5,",
        '{"Ada": {"a": "conflict", "b": 0, "c": null, "d": -1}, "Bo": {"a": 1, "b": 2, "c": 3, "d": 5}}',
    ],
)
def test_forbid_and_negative_name_the_pairs(reading, text):
    def forbidden(**options):
        instance = reading(text, **{"negative": "zero"} | options).instance
        pairs = np.argwhere(np.ones(instance.shape))
        names = [(instance.agents[row], instance.items[column]) for row, column in pairs[instance.forbids(pairs)]]
        return "".join(sorted(min(pair, key=len) for pair in names))

    assert forbidden(forbid="conflict") == forbidden(forbid="Conflict", agents_in="columns") == "a"
    assert forbidden(forbid="empty") == "c"
    assert forbidden(forbid="zero") == "abcd"
    assert forbidden(forbid=["conflict", "empty"], negative="forbid") == "acd"
    unused = reading(text, negative="zero")
    assert unused.rules is None
    assert "may still be assigned: set forbid='conflict'" in unused.warnings
    assert "'confict', which no pair" in reading(text, negative="zero", forbid="confict").warnings


def test_empty_pairs_are_not_listed_where_they_are_the_zeros(reading):
    rules = reading("agent,item,value / Ada,a,1 / Bo,b,2", forbid="empty").rules
    assert (rules["zeros_forbidden"], rules["forbidden"]) == (True, [])


def test_negative_values_in_arrays(tmp_path):
    np.save(tmp_path / "a.npy", [[1, -1], [2, 3]])
    sparse.save_npz(tmp_path / "a.npz", sparse.csr_array([[1, -1], [2, 3]]))
    for path in tmp_path / "a.npy", tmp_path / "a.npz":
        with pytest.raises(wnsw.InputError, match="--negative zero"):
            wnsw.read(path)
        assert contents(wnsw.read(path, negative="zero"))[2] == [[1, 0], [2, 3]]
        assert wnsw.read(path, negative="forbid", agents_in="columns").constraints.forbidden.tolist() == [[1, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Capacity,Kiln,Loom / Ada,1,5,1 / Bo,2,2,4 / Capacity,,2,1",
        "student,course,score,max courses,Kapazität / Ada,Kiln,5,1,2 / Ada,Loom,1,,1 / Bo,Kiln,2,2,2 / Bo,Loom,4,2,1",
        '{"valuations": {"Ada": {"Kiln": 5, "Loom": 1}, "Bo": {"Kiln": 2, "Loom": 4}}, '
        '"agent_capacities": {"Ada": 1, "Bo": 2}, "item_capacities": {"Kiln": 2, "Loom": 1}}',
    ],
)
def test_a_files_capacities_are_used_on_request_and_else_mentioned(reading, text):
    unused, used = reading(text), reading(text, capacities=True)
    assert unused.table == used.table == (["Ada", "Bo"], ["Kiln", "Loom"], [[5, 1], [2, 4]])
    assert unused.rules is None
    assert "--capacities" in unused.warnings
    assert (used.rules["max_items"], used.rules["max_owners"], used.warnings) == ([1, 2], [2, 1], "")
    swapped = reading(text, capacities=True, agents_in="columns").rules
    assert (swapped["max_items"], swapped["max_owners"]) == ([2, 1], [1, 2])


def test_a_clash_between_items_is_never_dropped_silently(reading):
    document = {"valuations": {"A": {"x": 1, "y": 2}}, "agent_conflicts": {"A": ["y"]}, "item_conflicts": {"x": ["y"]}}
    read = reading(json.dumps(document), capacities=True)
    assert read.rules["forbidden"] == [[0, 1]]
    assert "may break them: item_conflicts" in read.warnings


@pytest.mark.parametrize(
    "table",
    [
        "ProjectID,Capacity\n2,1\n1,2\n",
        "1;2\n2;1\n",
        "Seats,Room,Project\n2,East,1.0\n1,West,2.0\n3,,Total\n",
        "project,min,max\n1,0,2\n2,0,1\n",
    ],
)
def test_limits_from_a_table(reading, tmp_path, table):
    (tmp_path / "limits.csv").write_text(table, "utf-16")
    assert reading(NUMBERED, max_owners=tmp_path / "limits.csv").rules["max_owners"] == [2, 1]


def test_limits_from_text_a_column_or_json(reading, tmp_path):
    (tmp_path / "limits.json").write_text('{"Ada": 1}')
    for given in "ada=1", "1,2", [1, 2], {"Ada": 1}, str(tmp_path / "limits.json"):
        assert reading(MATRIX, max_items=given).rules["max_items"] == [1, 2]
    assert "no max_items for 'Bo'" in reading(MATRIX, max_items=tmp_path / "limits.json").warnings
    read = reading(
        "Name,Kiln,n,Loom / Ada,5,1,1 / Bo,2,2,4 / Stock,3,,1", min_items="n", max_items="n", max_owners="stock"
    )
    assert read.table == reading(MATRIX).table
    assert [read.rules[name] for name in ("min_items", "max_items", "max_owners")] == [[1, 2], [1, 2], [3, 1]]


@pytest.mark.parametrize(
    ("text", "table"),
    [
        (MATRIX, "Ada,Loom\n"),
        (MATRIX, "tool,why,person\nLoom,owns one,Ada\n"),
        (MATRIX, "Loom,Ada,-1\n"),
        (NUMBERED, "project,student\n2,1\n"),
        (NUMBERED, "item,agent\n2,1\n"),
    ],
)
def test_pairs_from_a_table(reading, tmp_path, text, table):
    (tmp_path / "pairs.csv").write_text(table)
    for name in "forbidden", "forced":
        read = reading(text, **{name: tmp_path / "pairs.csv"})
        assert read.rules[name] == [[0, 1]]
        assert bool(read.warnings) == (name == "forced" and "-1" in table)


def test_given_pairs_add_to_the_files_own(reading):
    text = "Name,Kiln,Loom / Ada,conflict,1 / Bo,2,4"
    for given in "Bo=Loom", [("Bo", "Loom")], {"Bo": ["Loom"]}:
        assert reading(text, forbid="conflict", forbidden=given).rules["forbidden"] == [[0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("option", "table", "message"),
    [
        ("max_owners", "Kiln,2\nLomo,1\n", "t.csv: it names 'Lomo', which is not an item: did you mean 'Loom'"),
        ("max_owners", "Kiln,2\nkiln,1\n", "names 'Kiln' twice"),
        ("max_owners", "Kiln,1.5\nLoom,1\n", "whole number"),
        ("max_owners", "Kiln,two\nLoom,1\n", "'two' in cell B1"),
        ("max_owners", "tool,a,b\nKiln,1,2\n", "several columns hold numbers"),
        ("max_items", "Kiln,2\nLoom,1\n", "not an agent"),
        ("forbidden", "Adda,Kiln\nBo,Loom\n", "'Adda', which is not an agent"),
        ("forbidden", "Ada,Kiln,Loom\nBo,Kiln,\n", "names items too"),
        ("forbidden", "Kiln,Loom\n", "not an agent"),
        ("forbidden", "Ada,Kiln,1\nBo,Loom,0\n", "some lines may not be forbidden"),
    ],
)
def test_a_bad_table_of_rules_names_its_cause(reading, tmp_path, option, table, message):
    (tmp_path / "t.csv").write_text(table)
    with pytest.raises(wnsw.InputError, match=message):
        reading(MATRIX, **{option: tmp_path / "t.csv"})


@pytest.mark.filterwarnings("ignore:.*--ranks")
@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_an_instance_reads_back_with_its_rules(tmp_path, suffix):
    labels = ["Total", "Rank [x]", "Choice 1", "Choice 2", "Student ID", "Capacity", "yes", "paper", "Score", "7", "=1"]
    for seed in range(60):
        rng = random.Random(seed)
        agents, items = rng.sample(labels, rng.randint(1, 4)), rng.sample(labels, rng.randint(1, 4))
        values = [[rng.choice([0, 1, 2, 3.5]) for _ in items] for _ in agents]
        pairs = [(agent, item) for agent in agents for item in items]
        forced = [pair for pair, value in zip(pairs, np.ravel(values), strict=True) if value and rng.random() < 0.2]
        forbidden = [pair for pair in pairs if pair not in forced and rng.random() < 0.3]
        rules = {
            "min_items": [rng.randint(0, 1) for _ in agents],
            "max_items": rng.randint(1, 3),
            "min_owners": rng.randint(0, 1),
            "max_owners": [rng.randint(1, 3) for _ in items],
            "forbidden": forbidden + ["zeros"] * rng.randint(0, 1),
            "forced": forced,
        }
        rules = dict(rng.sample(sorted(rules.items()), rng.choice([0, 0, 1, 3, 6])))
        instance = wnsw.Instance(values, agents=agents, items=items, **rules)
        wnsw.write(instance, tmp_path / f"a.{suffix}")
        back = wnsw.read(tmp_path / f"a.{suffix}")
        assert contents(back) == contents(instance), seed
        assert (back.constraints and back.constraints.to_dict()) == (instance.constraints.to_dict() if rules else None)


def test_a_solution_with_shared_and_leftover_items_as_csv(tmp_path):
    instance = wnsw.Instance([[5, 0, 1], [2, 0, 4]], agents=["Ada", "Bo"], items=["x", "y", "z"], max_owners=2)
    wnsw.write(wnsw.Solution(instance, pairs=[[0, 0], [1, 0], [1, 2]]), tmp_path / "s.csv")
    lines = list(csv.reader((tmp_path / "s.csv").read_text().splitlines()))
    assert lines[1:] == [["x", "Ada", "5"], ["x", "Bo", "2"], ["y", "", ""], ["z", "Bo", "4"]]


NAMED = "First name,Last name,Kiln,Loom / Ada,Q,5,1 / Bo,R,2,4 / Cy,S,1,1"


@pytest.mark.parametrize(
    ("setting", "table", "expected"),
    [
        ("max_owners", "Kurs;Plätze\nKiln;2\nLoom;1\nSumme;3\n", [2, 1]),
        ("max_owners", "Loom,Kiln\n1,2\n", [2, 1]),
        ("max_owners", "course,max\nKiln,unlimited\nLoom,1\n", [3, 1]),
        ("max_items", "Nachname,Vorname,Max\nR,Bo,0\nQ,Ada,1\nS,Cy,2\n", [1, 0, 2]),
        ("forced", "Vorname,Nachname,Kurs\nAda,Q,Loom\n", [[0, 1]]),
    ],
)
def test_side_tables_as_people_lay_them_out(reading, tmp_path, setting, table, expected):
    (tmp_path / "side.csv").write_text(table, "utf-8")
    assert reading(NAMED, **{setting: tmp_path / "side.csv"}).rules[setting] == expected


def test_a_side_table_loses_no_line_and_gains_no_rule_silently(reading, tmp_path):
    side = tmp_path / "side.csv"
    side.write_text("Adda Q,Kilnn\nBo R,Loom\n")
    assert "taken as a header" in reading(NAMED, forbidden=side).warnings
    side.write_text("course,room no\nKiln,101\nLoom,102\n")
    assert "'room no' was taken for max_owners" in reading(NAMED, max_owners=side).warnings
    side.write_text("Ada Q,Kiln,conflict\nBo R,Loom,primary\n")
    with pytest.raises(wnsw.InputError, match="some lines may not be forbidden"):
        reading(NAMED, forbidden=side)


def test_numbers_name_what_the_file_numbers_and_a_wrong_side_is_named(reading):
    text = "reviewer,paper,score / Ada,11,5 / Ada,12,0 / Bo,11,2 / Bo,12,4"
    rules = reading(text, max_owners={11: 2}, forced=[("Bo", 12)]).rules
    assert (rules["max_owners"], rules["forced"]) == ([2, 1], [[1, 1]])
    assert reading(text, forbid="0").instance.constraints.zeros_forbidden
    with pytest.raises(wnsw.InputError, match=r"not an item but an agent.*--max-items"):
        reading(text, max_owners="Ada=2")
    with pytest.raises(wnsw.InputError, match="--forbid conflict"):
        reading(text, forbidden="conflict")
