"""A researcher's second day: code and files change between sweeps, and no stale number may survive."""

import shutil

import pandas as pd
import pytest

import runner
import wnsw
from runner.cli import main
from tests.runner.driving import run

pytestmark = pytest.mark.slow
MINE = """
import ctypes

import numpy as np


def drawn(seed):
    print("drawing")
    top = 100
    random = np.random.default_rng(seed)
    return random.integers(1, top, (2, 5))


def heuristic(instance, seed):
    ctypes.CDLL(None).printf(b"native\\n")
    return instance.values.argmax(axis=0), {"seed": seed}


def fragile(instance):
    return [0] * instance.shape[1] if instance.shape[0] == 3 else {}["key"]


def least(instance, solution):
    return solution.utilities.min()
"""
GRID = ["instance=drawn,file", "instance.path=data/*.csv", "solver=exact,heuristic", "seed=0,1"]
GRID += ["metrics=[mine.least]", "output=out"]


class Desk:
    """A folder with the researcher's files. A sweep that has nothing to run starts no Ray, and runs in this process."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"

    def edit(self, old, new, name="conf/mine.py"):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new))

    def sweep(self, *words, status=0):
        """What it said, and the rows that it added."""
        before = set(runner.load(self.out)["started"]) if self.out.exists() else set()
        command = run(self.folder, "sweep", "--config-dir", "conf", "cluster.cpus=1", *words, status=status)
        rows = pd.read_parquet(self.out)
        assert rows["trial_id"].is_unique
        assert (rows.groupby("instance_id")["instance_hash"].nunique() == 1).all()
        return command.out + command.err, rows[~rows["started"].isin(before)]


@pytest.fixture(scope="module")
def first_day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    files = {"conf/mine.py": MINE, "conf/instance/drawn.yaml": "_target_: mine.drawn"}
    files |= {f"conf/solver/{name}.yaml": f"_target_: mine.{name}" for name in ("heuristic", "fragile")}
    files |= {"data/a.csv": "agent,x,y,z,note\nAnn,1,5,2,late\nBob,4,1,2,\n", "data/b.csv": "1,2,3\n30,20,7\n12,25,8\n"}
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    said, rows = Desk(folder).sweep(*GRID[:2], "solver=exact,heuristic,fragile", *GRID[3:], "+tag=draft", status=1)
    return folder, said, rows


@pytest.fixture
def desk(first_day, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(first_day[0], tmp_path / "desk"))
    return Desk(tmp_path / "desk")


def without_ray(capsys, *words):
    assert main(["sweep", "--config-dir", "conf", *words]) == 0
    return "".join(capsys.readouterr())


def counts(rows):
    return rows.groupby([rows["instance.path"].fillna("drawn"), "solver"]).size().to_dict()


def test_rows_keep_what_was_printed_warned_and_measured(first_day):
    _, said, rows = first_day
    assert (len(rows), set(rows["tag"])) == (18, {"draft"})
    printed = rows[rows["instance"] == "drawn"].groupby("solver")["output"].agg(set)
    assert (printed["exact"], printed["heuristic"]) == ({"drawing\n"}, {"drawing\nnative\n"})
    assert rows["warnings"].notna().tolist() == (rows["instance.path"] == "data/a.csv").tolist()
    assert rows["warnings"].dropna().str.startswith("data/a.csv").all()
    solved = rows[rows["status"] == "ok"]
    assert solved["metric.least"].tolist() == solved["utilities"].map(min).tolist()
    assert rows["metric.seed"].dropna().tolist() == rows.loc[rows["solver"] == "heuristic", "seed"].tolist()
    assert rows["traceback"].dropna().str.contains(f'{first_day[0]}/conf/mine.py", line 20, in fragile').all()
    assert rows["cpu_model"].notna().all()
    assert "instance=file instance.path=data/a.csv,data/b.csv" in said
    assert "file path=data/b.csv" in said  # a line of the summary


@pytest.mark.filterwarnings("ignore:.*hold no values")
def test_after_each_edit_exactly_the_affected_rows_run_again(desk, capsys):
    desk.edit("top = 100", "# Larger values would do too.\n    top = (100)")
    assert "of which 0 to run" in without_ray(capsys, *GRID)

    desk.edit("(100)", "120")
    said, new = desk.sweep(*GRID)
    assert "4 stale rows: the generator mine.drawn has changed" in said
    assert "2 stale rows outside this grid: the generator mine.drawn has changed" in said
    assert counts(new) == {("drawn", "exact"): 2, ("drawn", "heuristic"): 2}

    desk.edit("argmax", "argmin")
    desk.edit("1,2,3", "1,2,9", "data/b.csv")
    kept = without_ray(capsys, *GRID, "--keep-stale")
    assert "of which 0 to run" in kept
    assert "the solver mine.heuristic has changed. --keep-stale keeps them" in kept
    said, new = desk.sweep(*GRID, "--rerun", "instance=drawn", "--rerun", "seed=1")
    assert "the file data/b.csv has changed" in said
    heuristic = {(name, "heuristic"): 2 for name in ("drawn", "data/a.csv", "data/b.csv")}
    assert counts(new) == heuristic | {("data/b.csv", "exact"): 2, ("drawn", "exact"): 1}

    rows, history = pd.read_parquet(desk.out), runner.load(desk.out, superseded=True)
    assert (len(rows), rows["instance_hash"].nunique()) == (14, 4)
    assert history["superseded"].value_counts().to_dict() == {False: 14, True: 6 + 9 + 2}
    for row in rows[rows["status"] == "ok"].itertuples():
        instance = runner.instance_of(desk.out, row.trial_id, config_dir="conf")
        assert row.objective == wnsw.Solution(instance, row.owner).objective
        assert row.solver == "exact" or row.owner.tolist() == instance.values.argmin(axis=0).tolist()
    assert main(["report", "out"]) == 0
    page = (desk.out / "_report/index.html").read_text()
    assert "Trials: 14. Instances: 4." in page


def test_an_edited_or_a_new_measurement_runs_its_rows_again(desk, capsys):
    assert "12 stale rows: they have no trace" in without_ray(capsys, *GRID, "trace=true", "--dry-run")
    desk.edit('"key"', '"other"')
    assert "warning: mine.fragile has changed too" in without_ray(capsys, *GRID, "--dry-run")
    desk.edit(".min()", ".max()")
    assert "12 stale rows: the metric mine.least has changed" in without_ray(capsys, *GRID, "--dry-run")
    assert len(runner.load(desk.out)) == 18


def test_the_replay_command_of_a_failure_shows_its_traceback_and_checks_the_hash(desk, first_day, capsys):
    line = next(line for line in first_day[1].splitlines() if "to replay one: " in line)
    assert main([*line.split()[-3:], "--write", "instance.json"]) == 1
    printed = capsys.readouterr()
    assert '{}["key"]' in printed.err
    assert "status: error (as stored)" in printed.out
    assert wnsw.read("instance.json").shape[0] == 2

    rows = first_day[2].query("solver == 'exact'")
    drawn, file = rows.query("instance == 'drawn'").iloc[0], rows.query("`instance.path` == 'data/b.csv'").iloc[0]
    assert main(["replay", "out", drawn.trial_id[:10]]) == 0
    assert f"objective: {drawn.objective} (as stored)" in capsys.readouterr().out
    desk.edit("100", "120")
    assert main(["replay", "out", drawn.trial_id, "--config-dir", "conf"]) == 2
    assert "mine.drawn has changed" in capsys.readouterr().err
    with pytest.raises(wnsw.InputError, match="is not the one that was solved"):
        runner.instance_of("out", drawn.trial_id, config_dir="conf")
    assert runner.instance_of("out", file.trial_id).shape == (3, 3)
    with pytest.raises(wnsw.InputError, match="no trials whose id starts"):
        runner.instance_of("out", "xyz")


def test_status_report_and_replay_tell_of_an_edit_that_matters(desk, first_day, capsys):
    def said():
        row = first_day[2].query("solver == 'heuristic' and instance == 'drawn'").iloc[0]
        for words in ["status", "out"], ["table", "out"], ["replay", "out", row.trial_id]:
            assert main(words) == 0
            yield [line for line in capsys.readouterr().err.splitlines() if "has changed" in line]

    desk.edit("def least", "def unused():\n    pass\n\n\ndef least")
    assert list(said()) == [[], [], []]
    desk.edit("argmax", "argmin")
    desk.edit("1,2,3", "1,2,9", "data/b.csv")
    status, table, (replay,) = said()
    assert status == table
    assert sorted(line.partition(" has changed")[0] for line in status) == [
        "warning: 6 stale rows: mine.heuristic",
        "warning: 6 stale rows: the file data/b.csv",
    ]
    assert "mine.heuristic has changed" in replay
    assert main(["report", "out", "--where", "solver == 'fragile' and status == 'error'"]) == 0
    assert "6 stale rows: mine.heuristic has changed" in (desk.out / "_report/index.html").read_text()
