"""A Ray on all nodes of a Slurm allocation.

The relay is the head, without CPUs. `srun` runs `python -m runner.execution.cluster.slurm HEAD` on each node, and
passes on the token as the first line of standard input. When that input closes, the node ends.
"""

import contextlib
import ipaddress
import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Mapping
from pathlib import Path

from runner.errors import ClusterInputError, SweepError
from runner.execution.capacity import job_cpus
from runner.execution.cluster.addresses import address_toward, route_to
from runner.execution.cluster.embedded import LOOPBACK
from runner.execution.cluster.node import NodeConfig, serve

_SECONDS_FOR_NODES_TO_END = 10


def check_allocation(command: str) -> None:
    if not (os.environ.get("SLURM_JOB_ID") and os.environ.get("SLURM_JOB_NODELIST")):
        raise ClusterInputError(
            f"cluster=slurm runs only inside a Slurm allocation. Submit it: sbatch --nodes=2 --wrap {command}"
        )
    for program in "srun", "sinfo":
        if shutil.which(program) is None:
            raise ClusterInputError(f"cluster=slurm needs Slurm's {program}, which is not on the PATH")


def head_host() -> str:
    """This machine's address on the network of the job's nodes. A host's own name often stands for loopback."""
    command = ["sinfo", "--noheader", "--Node", "--all", f"--nodes={os.environ['SLURM_JOB_NODELIST']}", "--format=%o"]
    listing = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if listing.returncode or not listing.stdout.split():
        raise SweepError(f"sinfo does not list the job's nodes: {listing.stderr.strip()}")
    for host in listing.stdout.split():
        try:
            address = address_toward(host)
        except OSError as error:
            raise SweepError(f"cannot reach the job's node {host}: {error.strerror}") from None
        if not ipaddress.ip_address(address).is_loopback:
            return address
    return LOOPBACK


def start_nodes(head: str, token: str, environment: Mapping[str, str], folder: Path) -> "subprocess.Popen[bytes]":
    nodes = os.environ["SLURM_JOB_NUM_NODES"]
    layout = [f"--nodes={nodes}", f"--ntasks={nodes}", "--ntasks-per-node=1", "--whole", "--overlap", "--cpu-bind=none"]
    survival = ["--kill-on-bad-exit=0", "--no-kill", "--wait=0"]  # one node may fail, and the others go on
    command = ["srun", *layout, *survival, "--export=ALL", "--mpi=none", "--input=all", "--job-name=wnsw"]
    step = subprocess.Popen(
        [*command, sys.executable, "-P", "-m", __spec__.name, head], stdin=subprocess.PIPE, env=environment, cwd=folder
    )
    assert step.stdin is not None
    step.stdin.write(f"{token}\n".encode())
    step.stdin.flush()
    return step


def end_nodes(step: "subprocess.Popen[bytes]") -> None:
    assert step.stdin is not None
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        step.stdin.close()
        step.wait(_SECONDS_FOR_NODES_TO_END)
    step.kill()


def _main(head: str) -> None:
    token, ended = sys.stdin.readline().strip(), threading.Event()

    def wait_for_the_end() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        ended.set()

    threading.Thread(target=wait_for_the_end, daemon=True).start()
    try:
        if token:
            config = NodeConfig(route_to(head, "the head").own_host, job_cpus(), head=head)
            serve(config, token, lambda _: None, ended)
    except SweepError as error:
        sys.exit(f"{os.environ.get('SLURMD_NODENAME')}: {error}")


if __name__ == "__main__":
    _main(sys.argv[1])
