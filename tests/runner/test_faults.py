"""Limits, and sweeps that are disturbed: each must end as an undisturbed one does."""

import os
import re
import secrets
import shutil
import signal
import socket

import pandas as pd
import psutil
import pytest

from runner.cli import main
from runner.errors import SweepError
from runner.execution import capacity
from runner.execution.blame import History
from runner.execution.cluster.tokens import read_token
from runner.execution.workers.messages import Cause, Setback
from runner.store.lock import is_busy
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


@pytest.mark.slow
def test_limits_and_crashes_cost_only_their_own_trial(tmp_path, trace):
    words = ["experiment=rogues", "limits.seconds=0.5", "limits.memory_mb=300", "metrics=[rogues.endless]"]
    with Command(
        tmp_path, "sweep", "--config-dir", OWN_CONF, *words, "output=out", env={"ROGUES_TRACE": trace}
    ) as sweep:
        sweep.finish(1)
    rows = pd.read_parquet(tmp_path / "out").set_index("seed").sort_index()
    faults = {3: "timeout", 7: "out_of_memory", 11: "crashed", 15: "error", 22: "crashed", 23: "timeout"}
    assert rows["status"].to_dict() == dict.fromkeys(range(25), "ok") | faults
    assert (rows["attempts"][11], rows["attempts"][:3].max()) == (3, 1)
    assert rows["attempts"][19] >= 2
    assert "in rogue" in rows["output"][11]  # the stack at the crash
    assert (len(rows["output"][21]) <= 8000, rows["output"][21][-10:]) == (True, "x the end\n")
    assert "killed while measuring" in rows["warnings"][5]
    assert rows["metric.endless"].count() == 18
    assert len(list(trace.glob("[0-9]*"))) == 2
    assert "SIGSEGV" in rows["error"][11]
    assert "KeyError: 'on purpose' (in rogue, rogues.py:" in rows["error"][15]
    assert rows["peak_memory_mb"][7] > 300
    assert rows["agents"][[3, 7]].tolist() == [10, 10]


@pytest.mark.slow
def test_a_hog_gets_no_innocent_trial_blamed(tmp_path):
    """The limit is a Slurm job's. Two innocent trials do not fit side by side, and each does by itself."""
    words = ["--config-dir", OWN_CONF, "solver=hungry", "seed=1,2,0", "cluster.cpus=2", "output=out"]
    run(tmp_path, "sweep", *words, env={"SLURM_MEM_PER_NODE": "2300", "SLURM_JOB_ID": tmp_path.name}, status=1)
    rows = pd.read_parquet(tmp_path / "out").set_index("seed").sort_index()
    assert rows["status"].tolist() == ["out_of_memory", "ok", "ok"]
    assert "the Slurm job ran short of its 2300 MB" in rows["error"][0]
    assert rows["attempts"][0] == 2


def test_a_control_groups_limit_is_found_above_our_own_group(tmp_path, monkeypatch):
    files = {"groups": "0::/job/step\n", "job/step/memory.max": "max\n", "job/memory.max": f"{900 << 20}\n"}
    files |= {"job/memory.current": f"{800 << 20}\n", "job/memory.stat": f"anon 1\ninactive_file {300 << 20}\n"}
    (tmp_path / "job/step").mkdir(parents=True)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(capacity, "_OWN_GROUPS", tmp_path / "groups")
    monkeypatch.setitem(capacity._CONTROL_GROUPS, "", (tmp_path, *capacity._CONTROL_GROUPS[""][1:]))
    lowest = capacity.memory_limits.__wrapped__()[0]
    assert (lowest.mb, lowest.used_mb()) == (900, 500)


def named(sweep, program):
    (process,) = (each for each in sweep.family() if each.name() == program)
    return process


@pytest.mark.slow
def test_a_sweep_that_is_stopped_in_every_way(tmp_path, trace, undisturbed):
    out, held = tmp_path / "results/file+staircase", hold(trace, 5)
    with Command(tmp_path, *SWEEP[:-1], "cluster.cpus=1", env={"ROGUES_TRACE": trace}) as sweep:
        sweep.until(lambda: held() and stored_rows(out))
        assert is_busy(out)
        sweep.process.kill()
        wait_for(lambda: not sweep.family())
    assert "stopped" in run(tmp_path, "status", out).out

    stops = [
        (lambda sweep: sweep.process.terminate(), 130, "Interrupted"),
        (lambda sweep: os.killpg(sweep.process.pid, signal.SIGINT), 130, "Interrupted"),
        (lambda sweep: named(sweep, "raylet").kill(), 1, "error: the cluster has failed"),
        (lambda sweep: named(sweep, "gcs_server").kill(), 1, "error: the cluster has failed: the head's service"),
    ]
    for number, (stop, status, message) in enumerate(stops):
        before, held = stored_rows(out), hold(trace, 10 + 5 * number)
        with Command(tmp_path, *SWEEP[:-1], "cluster.cpus=1", env={"ROGUES_TRACE": trace}) as sweep:
            sweep.until(lambda: held() and stored_rows(out) > before)  # noqa: B023
            stop(sweep)
            said = sweep.finish(status).err
        assert message in said
        assert re.search(r"To resume: python -m runner sweep --config-dir .* output=results/file\+staircase\n", said)
        assert pd.read_parquet(out)["status"].tolist() == ["ok"] * stored_rows(out)

    left, held = TRIALS - stored_rows(out), hold(trace, 35)
    conf = shutil.copytree(OWN_CONF, tmp_path / "conf")
    with Command(
        tmp_path, "sweep", "--config-dir", conf, *SWEEP[3:-1], "cluster.cpus=1", env={"ROGUES_TRACE": trace}
    ) as sweep:
        (worker,) = sweep.until(held)
        assert worker in sweep.family()
        (conf / "rogues.py").write_text((conf / "rogues.py").read_text().replace("VERSION = 1", "VERSION = 2"))
        worker.kill()  # its successor imports the user's module anew
        assert f"of which {left} to run" in sweep.finish().err
    pd.testing.assert_frame_equal(outcomes(out), undisturbed)
    rows = pd.read_parquet(out)
    assert (rows["attempts"].max(), set(rows["metric.version"]), set(rows["metric.data"])) == (2, {1}, {True})
    assert not any(path.read_text().startswith(str(ROOT)) for path in trace.glob("[0-9]*"))


@pytest.mark.slow
def test_a_cluster_whose_nodes_come_and_go(tmp_path, trace, undisturbed):
    """Its nodes start in another folder, without the user's module. The head has no CPU for trials."""
    (tmp_path / "wrong").write_text(secrets.token_hex(32))
    (tmp_path / "elsewhere").mkdir()

    def node(*words):
        return Command(tmp_path / "elsewhere", "node", *words, env={"ROGUES_TRACE": trace})

    with node("--head", "--port", 0, "--cpus", 0, "--token-file", "../token") as head:
        address = head.until(lambda: re.search(r"cluster.address=(127.0.0.1:\d+)", head.out))[1]
        assert (tmp_path / "token").stat().st_mode & 0o777 == 0o600
        words, joining = [*SWEEP, f"cluster.address={address}"], ["--address", address, "--cpus", 1, "--token-file"]
        assert "refused the token" in run(tmp_path, *words, "cluster.token_file=wrong", status=2).err
        held = hold(trace, 10)
        with Command(tmp_path, *words, "cluster.token_file=token") as sweep:
            with node(*joining, "../token") as first:
                sweep.until(held)
                first.process.terminate()
                first.finish()
            with node(*joining, "../token") as second:
                sweep.finish()
                token = (tmp_path / "token").read_text().strip()
                assert not any(
                    token in " ".join(each.info["cmdline"] or []) for each in psutil.process_iter(["cmdline"])
                )
                head.process.terminate()
                head.finish()
                second.finish()
    pd.testing.assert_frame_equal(outcomes(tmp_path / "out"), undisturbed)
    assert pd.read_parquet(tmp_path / "out")["attempts"].max() == 2
    assert not any(token.encode() in path.read_bytes() for path in (tmp_path / "out").rglob("*.*"))


def test_losses_that_point_to_no_trial_stop_the_sweep_and_fail_none():
    history, setback = History(), Setback(Cause.CLUSTER, "node gone", {})
    for _ in range(7):
        history = history.after(setback, "abc")
    with pytest.raises(SweepError, match="has lost trial abc 8 times: node gone"):
        history.after(setback, "abc")


def test_an_unreachable_cluster_says_why(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        refusal = run(tmp_path, "sweep", f"cluster.address={address}", status=2).err
    assert f"cannot reach the Ray cluster at {address}: Connection refused" in refusal


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "either --head"),
        ("--head --cpus -1", "--cpus must be 0 or more"),
        ("--head --host 0.0.0.0 --port 0", "no address that other machines can reach"),
        ("--head --host 127.0.0.1 --port {port}", "Address already in use"),
        ("--address 127.0.0.1", "must be the head's host:port"),
        ("--address 127.0.0.1:{port}", "token must hold the token and nothing else"),
    ],
)
def test_a_node_that_cannot_start_says_why(tmp_path, capsys, words, message):
    (tmp_path / "token").write_text("\n")
    with socket.create_server(("127.0.0.1", 0)) as server:
        given = words.format(port=server.getsockname()[1]).split()
        assert main(["node", *given, "--token-file", str(tmp_path / "token")]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_token_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "token").write_text("abc123 \r\n\r\n", encoding)
    assert read_token(tmp_path / "token", "") == "abc123"
