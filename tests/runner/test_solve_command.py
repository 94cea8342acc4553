import csv
import json
import shutil
from collections import Counter

import pytest

import wnsw
from runner.cli import main
from tests.runner.driving import run
from tests.support import DATA, ROOT, needs_data
from wnsw.answers.words import percent


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for table in ROOT.glob("examples/*.csv"):
        shutil.copy(table, tmp_path)

    def command(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return command


def test_solve_imports_nothing_slow_and_prints_only_json(tmp_path):
    slow = {"ray", "hydra", "pandas", "pyarrow", "openpyxl", "matplotlib", "scipy.optimize"}
    script = f"import sys; from runner.cli import main; sys.exit(main() or sorted({slow} & set(sys.modules)) or 0)"
    solved = run(tmp_path, "solve", ROOT / "examples/estate.csv", "--json", program=("-c", script))
    assert json.loads(solved.out)["bundles"]["son"] == ["car", "boat"]
    assert "3 agents and 6 items" in solved.err


def test_the_explanation_says_who_is_unserved_and_why(command, tmp_path):
    (tmp_path / "few.csv").write_text("agent,x\n[red]Ann,5\nBob\x1b[2J,1\nCy,0\n")
    printed = command("solve few.csv").out
    assert "weights: equal, as the file has none" in printed
    assert "Unserved: 2 of 3 agents" in printed
    assert "They value no item: Cy" in printed
    assert "too few for all who need one: Bob\\x1b[2J" in printed
    assert "[red]Ann" in printed


def test_a_gap_comes_with_the_option_that_closes_it(command):
    wnsw.write(wnsw.generators.tight(), "tight.json")
    assert (
        "no allocation is more than 45% better. To close that gap, use --method exact"
        in command("solve tight.json").out
    )
    assert "Proved optimal" in command("solve tight.json --method exact -o exact.json").out
    assert "rests on branching" in command("verify tight.json exact.json").out
    assert "a larger --time-limit" in command("solve tight.json --time-limit 0").out
    assert "proves nothing" in command("solve tight.json --method greedy").out
    assert [percent(gap) for gap in (0.001201, 0.05, 3.001)] == ["0.13%", "5.0%", "301%"]


def test_verify_accepts_what_solve_wrote_and_nothing_else(command, tmp_path):
    command("solve estate.csv --weights son=1/2,widow=1,daughter=3 --output s.json")
    assert "Rechecked: the prices prove" in command("verify estate.csv s.json --weights 2,1,6").out
    assert "records: --weights son=1/2,widow=1,daughter=3" in command("verify estate.csv s.json").out
    assert "other weights" in command("verify estate.csv s.json --weights 1,1,1", 1).out
    claims = json.loads((tmp_path / "s.json").read_text())
    (tmp_path / "s.json").write_text(json.dumps(claims | {"objective": 9}))
    assert "FAILED: the objective is" in command("verify estate.csv s.json --weights 2,1,6", 1).out


def test_weights_that_only_the_solution_has_are_declared(command, tmp_path):
    (tmp_path / "plain.csv").write_text("5,1,3\n2,4,4\n")
    wnsw.write(wnsw.solve(wnsw.read("plain.csv").with_weights([3, 1])), "s.json")
    assert "taken on trust (0.75, 0.25)" in command("verify plain.csv s.json").out


def test_a_name_that_looks_like_a_formula_stays_text(command, tmp_path):
    (tmp_path / "f.csv").write_text("agent,@x,y\n=1+1,5,1\nZoë,1,5\n", "utf-8")
    command("solve f.csv --output out.csv")
    lines = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert lines == [["item", "agent", "value"], ["'@x", "'=1+1", "5"], ["y", "Zoë", "5"]]


def test_a_reviewer_assignment_from_file_to_verified_result(command, tmp_path):
    rules = "--agent-column paper --min-items 2 --max-items 2 --max-owners loads.csv --forbid conflict"
    printed = command(f"solve reviews.csv {rules} --threads 2 -o s.json").out
    assert "rules: 2 items for each agent" in printed
    assert "no allocation within the rules is" in printed
    bundles = json.loads((tmp_path / "s.json").read_text())["bundles"]
    assert [len(bundle) for bundle in bundles.values()] == [2] * 4
    assert Counter(name for bundle in bundles.values() for name in bundle) == {"Ada": 2, "Bo": 3, "Cy": 2, "Dee": 1}
    assert "Ada" not in bundles["13"]
    assert "Cy" not in bundles["12"]
    assert "Rechecked: the prices prove" in command(f"verify reviews.csv s.json {rules}").out
    assert "FAILED" in command("verify reviews.csv s.json --agent-column paper", 1).out
    assert "FAILED" in command(f"verify reviews.csv s.json {rules} --forced 13=Dee", 1).out
    assert "need 12" in command(f"solve reviews.csv {rules} --min-items 3 --max-items 3", 2).err


def test_leftovers_and_unwanted_items_are_stated(command, tmp_path):
    (tmp_path / "few.csv").write_text("agent,x,y,z\nAnn,5,1,0\nBob,1,0,0\n")
    printed = command("solve few.csv --max-items 1 --forced Bob=z --output out.csv").out
    assert "Left over, 1 of 3 items: y" in printed
    assert "an item worth 0 to them in 1 case" in printed
    assert "The rules leave none of the items that they value for them: Bob" in printed
    assert (tmp_path / "out.csv").read_text().split() == ["item,agent,value", "x,Ann,5", "y,,", "z,Bob,0"]


def test_a_limit_is_a_default_and_then_its_exceptions(command, tmp_path):
    (tmp_path / "own.csv").write_text("name,most\nson,1\n")
    solved = command("solve estate.csv --max-items 2 --max-items own.csv --max-items widow=3 --json")
    assert json.loads(solved.out)["constraints"]["max_items"] == [3, 1, 2]
    assert "warning" not in solved.err


def test_the_items_of_a_grid_question_are_printed_short(command, tmp_path):
    question = "How much would you like to be given each of these tools for the coming year?"
    (tmp_path / "form.csv").write_text(
        f"Name,{question} [Kiln],{question} [Loom],{question} [Saw]\nAda,9,1,1\nBo,9,2,1\n"
    )
    printed = command("solve form.csv --max-items 1 --output out.csv").out
    assert "How much" not in printed
    assert "items 'Kiln', 'Loom', 'Saw'" in printed
    assert "Left over, 1 of 3 items: Saw" in printed
    assert f"{question} [Kiln],Ada,9" in (tmp_path / "out.csv").read_text()
    assert "2 forced" in command("solve form.csv --forced out.csv").out


@needs_data
def test_students_and_seats_as_they_were_published(capsys):
    folder = DATA.parent / "constrained/wpi"
    limits = ["--min-items", "1", "--max-items", "1", "--max-owners", str(folder / "project_capacity.csv")]
    assert main(["solve", str(folder / "student_preference.csv"), *limits, "--json"]) == 0
    assert -0.032118 <= json.loads(capsys.readouterr().out)["objective"] <= -0.032117


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.csv", "no such file"),
        ("solve estate.csv --weights 1,2", "2 weights for 3 agents"),
        ("solve estate.csv --weights a,b,c", "'a' is not one"),
        ("solve estate.csv --weights son=1,son=2", "names 'son' twice"),
        ("solve estate.csv --max-items -1", "whole number, not negative"),
        ("solve estate.csv --max-items 1.5", "whole number"),
        ("solve estate.csv --min-items 2 --max-items 1", "above its max_items"),
        ("solve estate.csv --max-items sun=1", "did you mean 'son'"),
        ("solve estate.csv --max-items seats", "not a number, a column of the file, or a table's path"),
        ("solve estate.csv --max-owners seats.csv", "max_owners from seats.csv: there is no such file"),
        ("solve estate.csv --forced son=car --forbidden son=car", "forced"),
        ("solve estate.csv --forced son=car --forced son=boat", "--forced is given twice"),
        ("solve reviews.csv --max-items 2 --max-items loads.csv -o loads.csv", "would overwrite"),
        ("solve estate.csv --min-items 3", "the rules cannot be met"),
        ("solve reviews.csv --max-items loads.csv -o loads.csv", "would overwrite"),
        ("solve estate.csv --method best", "choose from feng_li"),
        ("solve estate.csv --gap 0.1", "unknown option 'gap'"),
        ("solve estate.csv --method bkv", "all weights are equal"),
        ("solve estate.csv --scores 1,2", "scores does not apply"),
        ("solve estate.csv --output estate.csv", "would overwrite the instance"),
        ("solve estate.csv --output no/where.json", "folder that exists"),
        ("verify estate.csv estate.csv", "save it as .json"),
        ("status .", "not the folder of a sweep"),
    ],
)
def test_bad_input_exits_with_2(command, line, message):
    assert message in command(line, 2).err


def test_help_and_version(command):
    assert command("--version").out == f"wnsw {wnsw.__version__}\n"
    for name in "", "solve", "verify", "sweep", "status", "report":
        assert "example" in command(f"{name} --help").out
