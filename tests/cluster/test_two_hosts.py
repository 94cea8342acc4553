"""Sweeps on two hosts, with Slurm and without: `make test-cluster`."""

import contextlib
import ipaddress
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import wnsw
from tests.cluster import lab
from tests.runner.driving import OWN_CONF, Command, run, stored_rows, wait_for
from tests.support import ROOT

pytestmark = pytest.mark.skipif(lab.LAB is None, reason="it needs the hosts that `make test-cluster` sets up, as root")
TRIALS = 120
SWEEP = ["sweep", "--config-dir", OWN_CONF, "instance=staircase", "solver=gated", f"seed=range({TRIALS})"]


def slurm(*words, cwd=None):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "SPT_NOENV": "1"}
    return subprocess.check_output([*lab.on("north"), *map(str, words)], text=True, cwd=cwd, env=environment).strip()


class Job:
    """A sweep in a job on both hosts. Its trials wait at the gates of `rogues.gated`."""

    def __init__(self, folder, cpus=1, sweep=SWEEP, shape=None, user=()):
        folder.mkdir(exist_ok=True)
        self.folder, self.out = folder, folder / "out"
        command = shlex.join(map(str, [sys.executable, "-m", "runner", *sweep, "cluster=slurm", "output=out"]))
        size = shape or ["--nodes=2", f"--cpus-per-task={cpus}", "--mem=3000"]
        (folder / "job.sh").write_text(f"#!/bin/sh\nWNSW_TEST_JOB={shlex.quote(str(folder))} {command}\n")
        self.id = slurm(*user, "sbatch", "--parsable", "--time=10", "--no-kill", *size, "job.sh", cwd=folder)

    @property
    def log(self):
        path = self.folder / f"slurm-{self.id}.out"
        return path.read_text() if path.exists() else ""

    @property
    def state(self):
        return re.search(r"JobState=(\w+)", slurm("scontrol", "show", "job", self.id))[1]

    def processes(self):
        every = psutil.process_iter(["environ"])
        return [each for each in every if (each.info["environ"] or {}).get("WNSW_TEST_JOB") == str(self.folder)]

    def until(self, condition):
        def is_met():
            assert self.state in ("PENDING", "RUNNING"), self.log
            return condition()

        return wait_for(is_met)

    def until_held(self, count=2):
        self.until(lambda: len(list(self.folder.glob("waiting-*"))) >= count and stored_rows(self.out))

    def finish(self, state="COMPLETED"):
        wait_for(lambda: self.state not in ("PENDING", "RUNNING", "COMPLETING"))
        assert self.state == state, self.log
        wait_for(lambda: not self.processes())
        assert "Traceback" not in self.log
        for marker in self.folder.glob("waiting-*"):
            marker.unlink()


def close_gate(folder, seed):
    folder.mkdir(exist_ok=True)
    (folder / "gate").write_text(str(seed))


def check_rows(folder):
    rows = pd.read_parquet(folder).sort_values("seed")
    assert rows["seed"].tolist() == list(range(TRIALS))
    assert set(rows["status"]) == {"ok"}
    for row in rows.itertuples():
        values = [[1 + (agent + item + row.seed) % 7 for item in range(7)] for agent in range(3)]
        assert row.owner.tolist() == wnsw.solve(wnsw.Instance(values), seed=row.seed).owner.tolist()
    return rows


def check_that_it_is_secret(token, *folders):
    assert len(token) == 64
    assert not any(token in " ".join(each.info["cmdline"] or []) for each in psutil.process_iter(["cmdline"]))
    files = [path for folder in folders for path in folder.rglob("*") if path.is_file() and path.name != "connections"]
    assert len(files) > 20
    for path in files:
        with contextlib.suppress(FileNotFoundError):  # the sweeps are running
            assert token.encode() not in path.read_bytes(), path


@pytest.fixture(autouse=True)
def _nothing_is_left():
    wnsw.warm_up()
    yield
    slurm("scancel", "--partition=main")  # what a failed test has left in the lab's own Slurm
    lab.set_cable("up")
    left = lambda: [each for each in psutil.process_iter() if "ray" in each.name()]  # noqa: E731
    wait_for(lambda: not left() and not any(any(lab.scratch_of(host).glob("wnsw-????????")) for host in lab.HOSTS))


def test_two_jobs_share_both_hosts_and_one_loses_a_node(tmp_path):
    close_gate(tmp_path / "a", 20)
    close_gate(tmp_path / "b", 20)
    whole, maimed = Job(tmp_path / "a", cpus=2), Job(tmp_path / "b")
    whole.until_held(4)
    maimed.until_held()
    tokens = {each.info["environ"].get("RAY_AUTH_TOKEN") for job in (whole, maimed) for each in job.processes()} - {
        None
    }
    assert len(tokens) == 2
    for token in tokens:
        check_that_it_is_secret(token, tmp_path, lab.LAB, *map(lab.scratch_of, lab.HOSTS))

    for process in maimed.processes():
        with contextlib.suppress(psutil.Error, OSError):
            if lab.host_of(process) == "south" and "janitor" not in " ".join(process.cmdline()):
                process.kill()
    for job in whole, maimed:
        (job.folder / "gate").unlink()
        job.finish()
    assert set(check_rows(whole.out)["node"]) == set(lab.HOSTS)
    assert "4 CPUs" in whole.log
    assert check_rows(maimed.out)["attempts"].max() == 2


def test_a_job_resumes_after_scancel_and_after_its_time_limit(tmp_path):
    stored = 0
    for seed, words, state in (30, ["scancel"], "CANCELLED"), (60, ["scontrol", "update", "EndTime=now+2"], "TIMEOUT"):
        close_gate(tmp_path, seed)
        job = Job(tmp_path)
        job.until_held()
        slurm(*words, job.id if state == "CANCELLED" else f"JobId={job.id}")
        job.finish(state)
        assert f"of which {TRIALS - stored} to run" in job.log
        assert "To resume: " in job.log
        assert stored < (stored := len(pd.read_parquet(job.out))) == stored_rows(job.out) <= seed
    (tmp_path / "gate").unlink()
    job = Job(tmp_path)
    job.finish()
    assert f"of which {TRIALS - stored} to run" in job.log
    check_rows(job.out)


def test_the_jobs_memory_is_heeded(tmp_path):
    job = Job(tmp_path, sweep=[*SWEEP[:3], "solver=hungry", "seed=0,1"])
    job.finish("FAILED")
    rows = pd.read_parquet(job.out).set_index("seed").sort_index()
    assert rows["status"].tolist() == ["out_of_memory", "ok"]
    assert "the Slurm job ran short of its 3000 MB" in rows["error"][0]


def nodes_of(job):
    """For each host, the CPUs that its node claims, and the memory that it takes to be the job's."""
    nodes = {}
    for raylet in (each for each in job.processes() if each.name() == "raylet"):
        if cpus := re.search(r"static_resource_list=\S*\bCPU,(\d+)", " ".join(raylet.cmdline())):
            nodes[lab.host_of(raylet)] = int(cpus[1]), int(raylet.environ()["SLURM_MEM_PER_NODE"])
    return nodes


def run_to_the_end(job, cpus):
    job.until_held(cpus)
    nodes = nodes_of(job)
    (job.folder / "gate").unlink()
    job.finish()
    assert set(check_rows(job.out)["node"]) == set(lab.HOSTS)
    return nodes


def test_a_node_has_the_cpus_of_all_its_tasks_but_none_that_it_is_not_bound_to(tmp_path):
    close_gate(tmp_path, 20)
    daemons = {lab.host_of(each): each for each in psutil.process_iter() if each.name() == "slurmd"}
    allowed = daemons["south"].cpu_affinity()
    threads = [each.id for each in daemons["south"].threads()]
    try:
        for thread in threads:
            os.sched_setaffinity(thread, allowed[:1])
        job = Job(tmp_path, shape=["--nodes=2", "--ntasks-per-node=2", "--cpus-per-task=1", "--mem=3000"])
        job.until_held(3)
        steps = slurm("scontrol", "show", "step", job.id)
        assert run_to_the_end(job, 3) == {"north": (2, 3000), "south": (1, 3000)}
    finally:
        for thread in daemons["south"].threads():
            os.sched_setaffinity(thread.id, allowed)
    assert re.search(r"CPUs=4 Tasks=2 Name=wnsw", steps)  # where Slurm binds a step, it is to these


def test_a_heterogeneous_job_uses_each_component(tmp_path):
    close_gate(tmp_path, 20)
    first, second = ["--nodelist=north", "--mem=3000"], ["--nodelist=south", "--cpus-per-task=2", "--mem=4000"]
    job = Job(tmp_path, shape=[*first, ":", *second])
    assert run_to_the_end(job, 3) == {"north": (1, 3000), "south": (2, 4000)}


def test_a_user_who_may_not_look_at_the_nodes_finds_the_heads_address():
    """The script gives up root once it has loaded, since another user may not be able to read this Python."""
    nobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
    assert subprocess.run([*lab.on("north"), *nobody, "sinfo"], capture_output=True).returncode
    job = slurm(
        *nobody, "sbatch", "--parsable", "--nodes=2", "--mem=100", "--output=/dev/null", "--wrap=sleep 99", cwd="/"
    )
    wait_for(lambda: "JobState=RUNNING" in slurm("scontrol", "show", "job", job))
    script = "import os; from runner.execution.cluster.slurm import head_host; os.setgid(65534); os.setuid(65534)"
    variables = [f"SLURM_JOB_ID={job}", "SLURM_JOB_NUM_NODES=2"]
    found = slurm("env", *variables, sys.executable, "-c", f"{script}; print(head_host(os.environ))", cwd="/")
    assert found == lab.HOSTS["north"]


def test_machines_without_a_scheduler_and_a_cut_link(tmp_path):
    address, north, south = f"{lab.HOSTS['north']}:6379", lab.on("north"), lab.on("south")
    (tmp_path / "wrong").write_text("guess")
    words, joining = [*SWEEP, f"cluster.address={address}", "output=out"], ["node", "--address", address, "--cpus", 1]
    close_gate(tmp_path, 30)
    with Command(tmp_path, "node", "--head", "--host", "north", "--cpus", 1, "--token-file", "token", on=north) as head:
        head.until(lambda: f"cluster.address={address}" in head.out)
        assert "refused the token" in run(tmp_path, *words, on=north, status=2).err
        assert "refused the token" in run(tmp_path, *words, "cluster.token_file=wrong", on=north, status=2).err
        assert "refused the token" in run(tmp_path, *joining, "--token-file", "wrong", on=south, status=2).err
        with (
            Command(tmp_path, *words, "cluster.token_file=token", on=north) as sweep,
            Command(tmp_path, *joining, "--token-file", "token", on=south) as node,
        ):
            sweep.until(lambda: len(list(tmp_path.glob("waiting-*"))) == 2)
            check_that_it_is_secret((tmp_path / "token").read_text().strip(), *map(lab.scratch_of, lab.HOSTS))
            lab.set_cable("down")
            (tmp_path / "gate").unlink()
            sweep.finish()
            lab.set_cable("up")
            assert "lost touch" in node.finish(1).err
        assert check_rows(tmp_path / "out")["attempts"].max() == 2

        with Command(tmp_path, *joining, "--token-file", "token", on=south) as node:
            node.until(lambda: node.out)
            run(tmp_path, *words[:-1], "cluster.token_file=token", "output=far", on=south)
            run(tmp_path, *SWEEP[:-1], "cluster=existing", "cluster.token_file=token", "output=auto", on=north)
            head.process.terminate()
            head.finish()
            node.finish()
    assert set(check_rows(tmp_path / "far")["node"]) == set(lab.HOSTS)


def test_no_process_so_far_has_addressed_anything_but_the_hosts():
    """Attempts count too, though the lab has no route by which they could succeed."""
    trace = Path(lab.LAB, "connections").read_text(errors="replace")
    found = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"(?:::ffff:)?([^"]+)"', trace))
    assert {each for each in found if not ipaddress.ip_address(each).is_loopback} == set(lab.HOSTS.values())
