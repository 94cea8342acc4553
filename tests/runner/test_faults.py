"""Limits, and sweeps that are disturbed: each must end as an undisturbed one does."""

import os
import secrets
import signal
import socket
import subprocess
from pathlib import Path

import pandas as pd
import psutil
import pytest

from runner.cluster.embedded import SWITCHES
from tests.runner.driving import OWN_CONF, Command, outcomes, run, stored_rows, wait_for
from tests.support import ROOT

TRIALS = 80
SWEEP = ["sweep", "--config-dir", OWN_CONF, "instance=staircase,file", f"instance.path={ROOT}/examples/estate.csv"]
SWEEP += ["solver=traced", f"seed=range({TRIALS // 2})", "output=out"]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    run(folder, *SWEEP)
    rows = outcomes(folder / "out")
    assert rows["status"].tolist() == ["ok"] * TRIALS
    return rows


@pytest.fixture
def trace(tmp_path):
    """A folder in which the test's solvers leave the ids of their processes."""
    (tmp_path / "trace").mkdir()
    return tmp_path / "trace"


def hold(trace, seed):
    """Make a trial of this seed hang. Returns a function that lists its worker, once it does."""
    (trace / f"hold-{seed}").touch()
    return lambda: [psutil.Process(int(path.name.split("-")[2])) for path in trace.glob(f"held-{seed}-*")]


def test_limits_and_crashes_cost_only_their_own_trial(tmp_path, trace):
    words = ["experiment=rogues", "limits.seconds=0.5", "limits.memory_mb=300"]
    with Command(
        tmp_path, "sweep", "--config-dir", OWN_CONF, *words, "output=out", env={"ROGUES_TRACE": trace}
    ) as sweep:
        sweep.finish(1)
    rows = pd.read_parquet(tmp_path / "out").set_index("seed").sort_index()
    faults = {3: "timeout", 7: "out_of_memory", 11: "crashed", 15: "error", 23: "timeout"}
    assert rows["status"].to_dict() == dict.fromkeys(range(25), "ok") | faults
    assert rows["attempts"].to_dict() == dict.fromkeys(range(25), 1) | {11: 3, 19: 2}
    assert len(list(trace.glob("[0-9]*"))) == 2
    assert "SIGSEGV" in rows["error"][11]
    assert "KeyError: 'on purpose' (in rogue, rogues.py:" in rows["error"][15]
    assert rows["peak_memory_mb"][7] > 300
    assert rows["agents"][[3, 7]].tolist() == [10, 10]


def test_a_killed_driver_then_sigterm_then_ctrl_c(tmp_path, trace, undisturbed):
    out, held = tmp_path / "out", hold(trace, 10)
    with Command(tmp_path, *SWEEP, "cluster.cpus=1", env={"ROGUES_TRACE": trace}) as sweep:
        sweep.until(lambda: held() and stored_rows(out))
        assert "running" in run(tmp_path, "status", "out").out
        sweep.process.kill()
        wait_for(lambda: not sweep.family())
    assert "stopped" in run(tmp_path, "status", "out").out

    for seed, send, number in (20, os.kill, signal.SIGTERM), (30, os.killpg, signal.SIGINT):
        before, held = stored_rows(out), hold(trace, seed)
        with Command(tmp_path, *SWEEP, "cluster.cpus=1", env={"ROGUES_TRACE": trace}) as sweep:
            sweep.until(held)
            send(sweep.process.pid, number)
            assert "To resume: python -m runner sweep --config-dir" in sweep.finish(130).err
        assert before < len(pd.read_parquet(out)) == stored_rows(out) < TRIALS

    left = TRIALS - stored_rows(out)
    assert f"of which {left} to run" in run(tmp_path, *SWEEP).err
    pd.testing.assert_frame_equal(outcomes(out), undisturbed)


def test_a_killed_worker(tmp_path, trace, undisturbed):
    held = hold(trace, 10)
    with Command(tmp_path, *SWEEP, env={"ROGUES_TRACE": trace}) as sweep:
        (worker,) = sweep.until(held)
        assert worker in sweep.family()
        worker.kill()
        sweep.finish()
    pd.testing.assert_frame_equal(outcomes(tmp_path / "out"), undisturbed)
    assert pd.read_parquet(tmp_path / "out")["attempts"].max() == 2


def test_a_cluster_whose_nodes_come_and_go(tmp_path, trace, undisturbed):
    """Its nodes start in another folder, without the user's module. The head has no CPU for trials."""
    (tmp_path / "token").write_text(secrets.token_hex(32))
    (tmp_path / "wrong").write_text(secrets.token_hex(32))
    (tmp_path / "elsewhere").mkdir()
    program = [str(Path(__file__).parent / "loopback_cluster.py"), str(tmp_path / "token")]
    with Command(
        tmp_path / "elsewhere", program=program, stdin=subprocess.PIPE, env={"ROGUES_TRACE": trace}
    ) as cluster:

        def order(word):
            lines = cluster.out.count("\n")
            cluster.process.stdin.write(f"{word}\n".encode())
            cluster.process.stdin.flush()
            cluster.until(lambda: cluster.out.count("\n") > lines)

        words = [*SWEEP, f"cluster.address={cluster.until(lambda: cluster.out.strip())}"]
        assert "token" in run(tmp_path, *words, "cluster.token_file=wrong", env=SWITCHES, status=2).err
        held = hold(trace, 10)
        with Command(tmp_path, *words, "cluster.token_file=token", env=SWITCHES) as sweep:
            order("add")
            sweep.until(held)
            order("remove")
            order("add")
            sweep.finish()
        cluster.process.stdin.close()
        cluster.process.wait()
    pd.testing.assert_frame_equal(outcomes(tmp_path / "out"), undisturbed)
    assert pd.read_parquet(tmp_path / "out")["attempts"].max() == 2
    imported = [path.read_text() for path in trace.glob("[0-9]*")]
    assert len(imported) >= 2
    assert all("py_modules_files" in path for path in imported)


def test_an_unreachable_cluster_says_why(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        refusal = run(tmp_path, "sweep", f"cluster.address={address}", env=SWITCHES, status=2).err
    assert f"cannot reach the Ray cluster at {address}: Connection refused" in refusal
