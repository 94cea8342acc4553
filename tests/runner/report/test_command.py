"""Several folders, --where and --output."""

import pandas as pd
import pytest

from runner.cli import main
from runner.report.selection import select
from tests.runner.report.rows import report, table, trial
from tests.runner.test_store import write


@pytest.fixture
def folder(tmp_path):
    stored = [
        trial("a", 0, objective=1.0, **{"instance.agents": 10, "solver.improve": True}),
        trial("b.c", 0, objective=2.0, **{"instance.agents": 10}),
        trial("instance.agents", 1, objective=3.0, **{"instance.agents": 20, "solver.improve": False}),
    ]
    write(tmp_path / "sweep", stored)
    return tmp_path / "sweep"


@pytest.mark.parametrize(
    ("conditions", "objectives"),
    [
        (['solver != "a"'], [2, 3]),
        (["instance.agents < 20", 'solver != "a"'], [2]),
        (["`instance.agents` == 20 or objective < 1.5"], [1, 3]),
        (["solver in ['instance.agents', \"b.c\"]"], [2, 3]),
        (["solver.improve != true"], [2, 3]),
        (["solver.improve.isna()"], [2]),
        (["solver.str.startswith('b')"], [2]),
    ],
)
def test_where(folder, conditions, objectives):
    assert select([folder], conditions, print).rows["objective"].tolist() == objectives


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("solvr == 'a'", "did you mean solver?"),
        ("instance.agnts > 1", "did you mean instance.agents?"),
        ("solver == greedy", "text needs quotes"),
        ("solver = 'a'", 'solver == "a"'),
        ("objective >", "Write a condition"),
        ("", "Write a condition"),
        ("objective", "not true or false"),
        ("objective > 9", "none of the 3 rows"),
    ],
)
def test_a_bad_condition_is_explained(folder, capsys, condition, message):
    assert main(["report", str(folder), "--where", condition]) == 2
    assert message in capsys.readouterr().err


def test_folders_are_compared_by_hash_and_a_trial_in_both_counts_once(tmp_path, undrawn):
    shared = trial("exact", objective=1.0, bound=1.0)
    write(tmp_path / "a", [shared])
    write(tmp_path / "b", [shared, trial("mine", objective=0.5, instance_id="named otherwise")])
    assert "Trials: 2. Instances: 1." in report(tmp_path / "a", tmp_path / "b", tmp_path / "a")
    assert table(tmp_path / "a", "head-to-head")[["solver", "wins"]].values.tolist() == [["exact", 1]]


def test_output_replaces_an_earlier_report_and_nothing_else(folder, tmp_path, undrawn):
    output = tmp_path / "paper"
    (output / "figures").mkdir(parents=True)
    (output / "figures/mine.pdf").write_text("mine")
    assert main(["report", str(folder), "--output", str(output)]) == 0
    assert (output / "tables/head-to-head.tex").exists()
    assert main(["report", str(folder), "--output", str(output), "--where", "solver == 'a'"]) == 0
    assert not (output / "tables/head-to-head.tex").exists()
    assert (output / "figures/mine.pdf").read_text() == "mine"


def test_output_never_overwrites_a_users_file_nor_spoils_a_sweep(folder, tmp_path, undrawn, capsys):
    (tmp_path / "index.html").write_text("mine")
    for output in tmp_path, tmp_path / "index.html", folder, folder / "plots/new":
        assert main(["report", str(folder), "--output", str(output), "--where", "solver == 'a'"]) == 2
    assert "index.html is not from an earlier report" in capsys.readouterr().err
    assert (tmp_path / "index.html").read_text() == "mine"
    assert len(pd.read_parquet(folder)) == 3
