import json
import shutil

import pytest

import wnsw
from tests.runner.test_solve_command import command  # noqa: F401 (a fixture)
from tests.support import ROOT

# ruff: noqa: F811
TIMETABLE = "--max-owners in/sections.csv --item-table in/sections.csv --quota course<=1 --clashes in/clashes.csv"


def test_verify_needs_no_flags_and_shows_those_it_used(command, tmp_path):
    shutil.copytree(ROOT / "examples/timetable", tmp_path / "in")
    command(f"solve in/ratings.csv {TIMETABLE} -o old.xlsx")
    command(f"solve in/ratings.csv {TIMETABLE} --keep old.xlsx --shuffle 3 --certificate -o a.json -o a.html")
    claims = json.loads((tmp_path / "a.json").read_text())
    assert (claims["method"], claims["shuffle"], claims["changes"]) == ("exact", 3, {"removed": [], "added": []})
    assert "with the seed 3" in (tmp_path / "a.html").read_text()
    printed = command("verify in/ratings.csv a.json").out
    assert "--quota 'course<=1' --clashes in/clashes.csv" in printed
    assert "Not rechecked" not in printed

    (tmp_path / "in").rename(tmp_path / "sent")
    assert "--clashes sent/clashes.csv" in command("verify sent/ratings.csv a.json").out
    assert "Give none to use the solution's own" in command("verify sent/ratings.csv a.json --max-owners 2", 1).out
    (tmp_path / "sent/clashes.csv").write_text("Algebra A,Choir\n")
    printed = command("verify sent/ratings.csv a.json", 1).out
    assert "sent/clashes.csv has changed" in printed
    assert "FAILED: the solution is for other rules" in printed
    (tmp_path / "sent/clashes.csv").unlink()
    assert "made with the table in/clashes.csv" in command("verify sent/ratings.csv a.json", 2).err


@pytest.mark.parametrize(
    "source", [{"options": 3}, {"options": {"path": "x"}}, {"options": {"ranks": True}, "tables": [1]}]
)
def test_a_malformed_record_is_bad_input(command, tmp_path, source):
    claims = json.loads(command("solve estate.csv --json").out)
    (tmp_path / "a.json").write_text(json.dumps(claims | {"source": source}))
    assert "error: the solution" in command("verify estate.csv a.json", 2).err


def test_a_certificate_lets_verify_finish(command):
    wnsw.write(wnsw.generators.tight(), "tight.json")
    command("solve tight.json --certificate -o a.json")
    assert "Not rechecked" not in command("verify tight.json a.json").out


def test_why_takes_names_with_equals_signs_and_is_checked_before_solving(command, tmp_path):
    (tmp_path / "f.csv").write_text("agent,x=y,z\n=1+1,5,1\nZoë,1,5\n", "utf-8")
    solved = command("solve f.csv --why =1+1=z --why zoë=x=y --json")
    assert json.loads(solved.out)["owner"] == [0, 1]
    assert "If =1+1 got z, =1+1 would lose 80.0%" in solved.err
    assert "If Zoë got x=y" in solved.err
    for text, message in ("son", "AGENT=ITEM"), ("son=pianno", "did you mean 'piano'"):
        refused = command(f"solve estate.csv --why {text}", 2)
        assert message in refused.err
        assert not refused.out


def test_a_tie_is_told_and_a_lot_decides_it(command, tmp_path):
    (tmp_path / "tie.csv").write_text("heir,house,vase\nAda,9,1\nBo,9,1\n")
    assert "The order of the input decided.\nTo decide by lot, use --shuffle" in command("solve tie.csv").out
    assert "Ties were decided by lot, with the seed 4" in command("solve tie.csv --shuffle 4").out
    assert "A tie" not in command("solve estate.csv").out


@pytest.mark.parametrize("earlier", ["a.csv", "a.xlsx", "a.json"])
def test_cash_is_shown_as_percentages_and_can_be_kept(command, tmp_path, earlier):
    (tmp_path / "cash.csv").write_text("heir,cash,piano,vase\nAda,100,40,0\nBo,100,0,20\n")
    printed = command("solve cash.csv --divisible cash --shuffle 1 -o a.csv -o a.xlsx -o a.json").out
    for words in "2 agents and 3 items", "40% of cash, piano", "The proof is for cash in hundredths":
        assert words in printed
    assert "60% of cash,Bo,60" in (tmp_path / "a.csv").read_text()
    assert "--divisible cash" in command("verify cash.csv a.json").out
    (tmp_path / "cash.csv").write_text("heir,cash,piano,vase\nAda,100,90,0\nBo,100,0,20\n")
    printed = command(f"solve cash.csv --divisible cash --keep {earlier}").out
    assert "40% of cash, piano" in printed
    assert "0 removed, 0 added" in printed


def test_a_large_answer_is_summarised_unless_it_cannot_be_saved(command, tmp_path, monkeypatch):
    lines = (f"person{row},item{row},1" for row in range(60))
    (tmp_path / "many.csv").write_text("\n".join(["agent,item,value", *lines]))
    printed = command("solve many.csv").out
    assert "a first choice          60" in printed
    assert "item59" not in printed.partition("\n\n")[2]

    def full_disk(*_):
        raise wnsw.InputError("a.html: cannot be written: No space left on device")

    monkeypatch.setattr(wnsw, "write", full_disk)
    assert "100.0%  item59" in command("solve many.csv -o a.html", 2).out


def test_a_solution_stored_in_format_3_still_verifies(command, tmp_path):
    """It has a quota, clashes, kept pairs, a lot, a search that branches, and a side table."""
    (tmp_path / "bids.csv").write_text(
        "heir,a,b,c,d,e,f\nAda,17,18,22,29,5,6\nBo,15,18,23,29,4,7\nCy,14,15,25,31,5,7\n"
    )
    (tmp_path / "clashes.csv").write_bytes(b"a,b\nb,c\n")
    shutil.copy(ROOT / "tests/wnsw/solution_format_3.json", tmp_path / "a.json")
    printed = command("verify bids.csv a.json").out
    assert "Rechecked: the prices prove" in printed
    assert "Not rechecked" not in printed
    assert "has changed" not in printed
