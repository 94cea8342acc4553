"""A compiled solver on both hosts of a Slurm job: `make test-cluster`."""

import shutil

import pandas as pd
import pytest

import runner
import wnsw
from tests.cluster import lab
from tests.cluster.test_two_hosts import Job, _nothing_is_left, slurm  # noqa: F401 (a fixture)
from tests.support import ROOT

pytestmark = pytest.mark.skipif(lab.LAB is None, reason="it needs the hosts that `make test-cluster` sets up, as root")
PROGRAM = lab.SCRATCH / "rival"  # on the first host's own disk, so that the second has only what is shipped
TRIALS, AGENTS, ITEMS = 150, 50, 2000  # long enough for both hosts to get some


def swept(folder, source):
    (folder / "rival.cpp").write_text(source)
    slurm("c++", "-O2", "-o", PROGRAM, folder / "rival.cpp")
    sizes = [f"instance.agents={AGENTS}", f"instance.items={ITEMS}", f"seed=range({TRIALS})"]
    job = Job(folder, sweep=["sweep", "solver=command", f"solver.program={PROGRAM}", *sizes])
    job.finish()
    rows = pd.read_parquet(job.out).sort_values("seed")
    assert (rows["status"].tolist(), set(rows["node"])) == (["ok"] * TRIALS, set(lab.HOSTS))
    return job, rows


@pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")
def test_a_compiled_solver_runs_on_both_hosts_and_again_once_it_is_rebuilt(tmp_path):
    source = (ROOT / "examples/poorest_first.cpp").read_text()
    _, before = swept(tmp_path, source)
    assert not (lab.scratch_of("south") / PROGRAM.name).exists()
    job, after = swept(tmp_path, source.replace("[item] > values", "[item] < values"))
    assert f"{TRIALS} stale rows: the program {PROGRAM} has changed" in job.log
    assert runner.load(job.out, superseded=True)["superseded"].sum() == TRIALS
    for seed, first, second in zip(range(TRIALS), before["owner"], after["owner"], strict=True):
        values = wnsw.generators.uniform(AGENTS, ITEMS, seed=seed).values[[0]].toarray()[0]
        assert first[values.argmax()] == second[values.argmin()] == 0  # the first agent picks first
