"""Whole sweeps, on a real embedded Ray."""

import contextlib
import ipaddress
import json
import shutil

import pandas as pd
import psutil
import pytest

import wnsw
from runner.planning.plan import make_plan
from tests.runner.driving import OWN_CONF, Command, run
from tests.support import DATA, ROOT, needs_data

pytestmark = pytest.mark.slow
GRID = ["instance=heavy", "instance.agents=3,5", "weights=dirichlet", "solver=feng_li,exact", "seed=range(3)"]


def is_loopback(address):
    ip = ipaddress.ip_address(address.ip)
    return (getattr(ip, "ipv4_mapped", None) or ip).is_loopback


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """A finished sweep, and the sockets and command lines that its processes were seen with."""
    folder, sockets, lines = tmp_path_factory.mktemp("swept"), set(), set()
    env = {"RAY_ADDRESS": "127.0.0.1:9"}  # which the embedded Ray must not join
    with Command(folder, "sweep", *GRID, "output=out", env=env) as command:
        while command.process.poll() is None:
            for process in command.family():
                with contextlib.suppress(psutil.Error):
                    lines.add(" ".join(process.cmdline()[:3]))
                    sockets |= {(each.status, each.laddr, each.raddr) for each in process.net_connections()}
            with contextlib.suppress(Exception):
                command.process.wait(0.1)
        command.finish()
    return folder, command, sockets, lines


def test_ray_stays_on_loopback_and_starts_no_api_server(swept):
    _, _, sockets, lines = swept
    assert sum(status == "LISTEN" for status, _, _ in sockets) >= 3
    assert [each for each in sockets if not all(is_loopback(address) for address in each[1:] if address)] == []
    assert any("raylet" in line for line in lines)
    assert not any("dashboard.py" in line or "ray-dashboard" in line for line in lines)


def test_rows_hold_what_the_solver_gives(swept):
    folder, command, _, _ = swept
    rows = pd.read_parquet(folder / "out")
    assert (len(rows), rows["trial_id"].nunique(), rows["instance_id"].nunique()) == (12, 12, 6)
    for row in rows.to_dict("records"):
        weights = wnsw.generators.dirichlet_weights(row["agents"], seed=row["seed"])
        instance = wnsw.generators.heavy(row["instance.agents"], 30, row["seed"]).with_weights(weights)
        solution = wnsw.solve(instance, row["solver"], seed=row["seed"])
        assert (row["status"], row["objective"], row["bound"]) == ("ok", solution.objective, solution.bound)
        assert row["owner"].tolist() == solution.owner.tolist()
        assert {name: row[name] for name in wnsw.PROPERTIES} == wnsw.audit(instance, solution).flags
    assert rows["solver.epsilon"].isna().tolist() == (rows["solver"] == "exact").tolist()
    assert "12/12 trials" in command.err
    assert "median seconds" in command.out
    (record,) = json.loads((folder / "out/_sweep.json").read_text())["runs"]
    assert record["config"]["grids"][0]["solver"][0]["epsilon"] == 0.005
    assert "ray" in record["libraries"]


def test_a_finished_sweep_is_repeated_without_ray_or_pandas(swept):
    script = "import sys; from runner.cli import main; sys.exit(main() or any(map(sys.modules.get, HEAVY)))"
    script = f"import subprocess; subprocess.Popen.__init__ = None; HEAVY = 'ray', 'pandas'; {script}"
    assert "0 to run" in run(swept[0], "sweep", *reversed(GRID), "output=out", program=("-c", script)).err


def test_a_warm_sweep_announces_no_compilation(swept, tmp_path):
    assert "compiling" not in run(tmp_path, "sweep", *GRID, "output=out").err


def test_a_bad_grid_leaves_nothing_of_the_ray_that_was_started_ahead(tmp_path):
    (tmp_path / "scratch").mkdir()
    said = run(
        tmp_path, "sweep", "solver=nobody", "output=out", status=2, env={"TMPDIR": str(tmp_path / "scratch")}
    ).err
    assert "unknown solver 'nobody'" in said
    assert [path.name for path in tmp_path.rglob("[!.]*")] == ["scratch"]


def test_a_wider_grid_adds_only_its_new_trials_and_their_columns(swept, tmp_path):
    before = pd.read_parquet(shutil.copytree(swept[0] / "out", tmp_path / "out"))
    wider = [*GRID[:3], "solver=feng_li,exact,first_come", "solver.offset=1,1.5", "seed=range(3)"]
    assert "24 trials, of which 12 to run" in run(tmp_path, "sweep", "--config-dir", OWN_CONF, *wider, "output=out").err
    after = pd.read_parquet(tmp_path / "out")
    assert len(after) == 24
    assert after["started"][:12].tolist() == before["started"].tolist()
    assert after["owner"][23].tolist() == [item % after["agents"][23] for item in range(30)]
    new = after[["solver.offset", "solver.label", "solver.backwards", "solver.rounds"]]
    assert new.notna().sum().tolist() == [12] * 4
    assert [str(kind) for kind in new.drop(columns="solver.label").dtypes] == ["float64", "boolean", "Int64"]
    assert set(new["solver.offset"].dropna()) == {1, 1.5}


def test_a_bad_file_is_a_row_and_only_failures_are_retried(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n1,-2\n")
    (tmp_path / "b.csv").write_text("agent,weight,x,y,note\nAnn,2,1,5,late\nBob,1,4,1,\n")
    words = ["sweep", "instance=file", "instance.path=*.csv", "solver=greedy,bkv", "cluster.cpus=1", "output=out"]
    command = run(tmp_path, *words, status=1)
    assert "a.csv: '-2' in cell B2" in command.out
    assert "wnsw-files-" not in command.out + command.err
    first = pd.read_parquet(tmp_path / "out").set_index(["instance.path", "solver"]).sort_index()
    assert first["status"].tolist() == ["error", "error", "skipped", "ok"]
    assert first["error"].iloc[0].startswith("a.csv: ")
    assert "of which 2 to run" in run(tmp_path, *words, "--retry-failed", status=1).err
    second = pd.read_parquet(tmp_path / "out").set_index(["instance.path", "solver"]).sort_index()
    assert (second["started"] > first["started"]).tolist() == [True, True, False, False]


def test_fail_fast_leaves_the_rest_unrun(tmp_path):
    words = ["solver=greedy", "weights=explicit", "weights.values=[1,2]", "seed=range(100000)", "output=out"]
    words += ["instance=file", f"instance.path={ROOT}/examples/estate.csv"]
    assert "were not run" in run(tmp_path, "sweep", "--fail-fast", *words, status=1).err
    assert "there are 2 weights for 3 agents" in run(tmp_path, "status", "out").out


def test_every_ready_experiment_at_a_tiny_size(tmp_path):
    tiny = ["instance.agents=3", "instance.items=7", "instance.groups=3", "seed=0"]
    run(tmp_path, "sweep", "experiment=glob(*)", *tiny, "instance.steps=3", "output=out")
    rows = pd.read_parquet(tmp_path / "out").set_index("trial_id")
    for path in (ROOT / "conf/experiment").iterdir():
        size = tiny[2:] if path.stem == "integrality_gap" else [*tiny[:2], tiny[3]]
        size += ["instance.steps=3"] * (path.stem == "worst_case")
        planned = [trial.id for trial in make_plan([f"experiment={path.stem}", *size]).trials()]
        assert "ok" in set(rows.loc[planned, "status"]) <= {"ok", "skipped"}


@needs_data
def test_the_public_files(tmp_path):
    patterns = ",".join(f"{DATA}/{each}" for each in ("spliddit/*", "preflib/0*", "household/*.csv"))
    run(tmp_path, "sweep", "instance=file", f"instance.path={patterns}", "output=out")
    rows = pd.read_parquet(tmp_path / "out")
    assert rows["status"].tolist() == ["ok"] * 14
    assert rows["unserved"].sum() == 141 + 2826
