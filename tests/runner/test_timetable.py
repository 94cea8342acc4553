"""The example timetable on the command line: solved, verified, and repaired."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import wnsw
from runner.cli import main
from tests.support import ROOT, all_allocations
from wnsw.answers.words import percent

RULES = "ratings.csv --max-owners sections.csv --item-table sections.csv --quota course<=1 --clashes clashes.csv"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples/timetable", tmp_path / "timetable"))

    def command(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return command


def test_the_timetable_is_the_best_that_can_be_attended(command):
    command(f"solve {RULES} --method exact -o answer.json")
    values = wnsw.read("ratings.csv").values.toarray()
    clashes = [(0, 1), (4, 5), (0, 2), (1, 3, 4)]
    by_hand = wnsw.Instance(
        values, max_items=[3, 2, 3, 2, 2], max_owners=[2, 2, 3, 3, 2, 2], clashes=clashes, forbidden="zeros"
    )
    products = np.sort((all_allocations(by_hand) * values).sum(axis=2).prod(axis=1))
    assert np.prod(wnsw.load_solution("answer.json")["utilities"]) == products[-1] > products[-2]
    assert "Rechecked" in command(f"verify {RULES} answer.json").out
    assert "FAILED" in command(f"verify {RULES} answer.json --quota course=Drama<=0", 1).out


def test_keep_says_what_changed_and_what_that_costs(command):
    command(f"solve {RULES} --method exact -o old.csv")
    ratings = Path("ratings.csv")
    ratings.write_text(ratings.read_text().replace("Ann,3,7,6,5,6,2,0", "Flo,2,0,7,7,0,0,1"))
    printed = command(f"solve {RULES} --method exact --keep old.csv -o new.json").out
    command(f"solve {RULES} --method exact -o fresh.json")
    new, fresh = map(wnsw.load_solution, ["new.json", "fresh.json"])
    assert "  Ann (gone) loses Algebra A, Choir\n  Flo gets " in printed
    assert "no allocation within the rules that holds the kept pairs" in printed
    assert f"Keeping costs {percent(-math.expm1(new['objective'] - fresh['objective']))} of the welfare" in printed
    assert "Rechecked" in command(f"verify {RULES} new.json").out
    assert "0 removed, 0 added.\nKeeping costs nothing" in command(f"solve {RULES} --keep fresh.json --json").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--quota corse<=1", "there is no column 'corse'"),
        ("--keep none.csv", "none.csv: there is no such file"),
        ("--keep old.csv --output old.csv", "would overwrite the earlier answer"),
        ("--output clashes.csv", "would overwrite"),
    ],
)
def test_mistakes_are_found_before_solving(command, flags, message):
    Path("old.csv").write_text("student,section\nAnn,Choir\n")
    printed = command(f"solve {RULES} {flags}", 2)
    assert message in printed.err
    assert printed.out == ""
