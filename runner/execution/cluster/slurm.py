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
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TypeAlias

from runner.errors import ClusterInputError, SweepError
from runner.execution.capacity import allowed_cpus, job_cpus
from runner.execution.cluster.addresses import route_to
from runner.execution.cluster.embedded import LOOPBACK
from runner.execution.cluster.node import NodeConfig, serve

_SECONDS_FOR_NODES_TO_END = 10  # well within the 30 that Slurm allows by default between its signal and its kill
_WHOLE_NODES = ("--ntasks-per-node=1", "--whole", "--overlap", "--cpu-bind=none")
_SURVIVAL = ("--kill-on-bad-exit=0", "--no-kill", "--wait=0")  # one node may fail, and the others go on
# With any of these, srun ignores `--whole`, and gives a node only the CPUs of one task.
_FOR_EACH_TASK = ("SLURM_CPUS_PER_TASK", "SLURM_TRES_PER_TASK", "SRUN_CPUS_PER_TASK")
_SIZES = ("SLURM_JOB_NUM_NODES", "SLURM_JOB_CPUS_PER_NODE", "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU")

Step: TypeAlias = "subprocess.Popen[bytes]"


def check_allocation(command: str) -> None:
    """Raise unless this process runs in a Slurm job. The message shows how to submit `command`."""
    if not (os.environ.get("SLURM_JOB_ID") and os.environ.get("SLURM_JOB_NODELIST")):
        raise ClusterInputError(
            f"cluster=slurm runs only inside a Slurm allocation. Submit it: sbatch --nodes=2 --wrap {command}"
        )
    if shutil.which("srun") is None:
        raise ClusterInputError("cluster=slurm needs Slurm's srun, which is not on the PATH")


def head_host(environment: Mapping[str, str]) -> str:
    """This machine's address, as the job's nodes see it. A host's own name often stands for loopback.

    The nodes are asked, since with `PrivateData=nodes` the controller tells a user nothing about them.
    """
    for command, variables in _steps(environment):
        question = [*command, "--input=none", "printenv", "SLURM_LAUNCH_NODE_IPADDR"]
        answer = subprocess.run(question, env=variables, capture_output=True, text=True, errors="replace")
        addresses = [address for line in answer.stdout.splitlines() if (address := _as_address(line))]
        if not addresses:
            raise SweepError(f"srun cannot start a task on the job's nodes: {answer.stderr.strip()[-600:]}")
        if outward := [address for address in addresses if not address.is_loopback]:
            return str(outward[0])
    return LOOPBACK


def start_nodes(head: str, token: str, environment: Mapping[str, str], folder: Path) -> list[Step]:
    steps = []
    for command, variables in _steps(environment):
        node = [*command, "--input=all", sys.executable, "-P", "-m", __spec__.name, head]
        steps.append(step := subprocess.Popen(node, stdin=subprocess.PIPE, env=variables, cwd=folder))
        assert step.stdin is not None
        step.stdin.write(f"{token}\n".encode())
        step.stdin.flush()
    return steps


def end_nodes(steps: list[Step]) -> None:
    for step in steps:
        assert step.stdin is not None
        with contextlib.suppress(OSError):
            step.stdin.close()
    deadline = time.monotonic() + _SECONDS_FOR_NODES_TO_END
    for step in steps:
        with contextlib.suppress(subprocess.TimeoutExpired):
            step.wait(deadline - time.monotonic())
        step.kill()


def _steps(environment: Mapping[str, str]) -> Iterator[tuple[list[str], dict[str, str]]]:
    """For each component of the job, the `srun` that gives each node one task with all CPUs, and its variables."""
    components = int(environment.get("SLURM_HET_SIZE", 1))
    for component in range(components):
        variables = dict(environment) if components == 1 else _of_component(environment, component)
        nodes = variables["SLURM_JOB_NUM_NODES"]
        group = [f"--het-group={component}"] if components > 1 else []
        layout = [*group, f"--nodes={nodes}", f"--ntasks={nodes}"]
        command = ["srun", *layout, *_WHOLE_NODES, *_SURVIVAL, "--export=ALL", "--mpi=none", "--job-name=wnsw"]
        yield command, {name: value for name, value in variables.items() if not name.startswith(_FOR_EACH_TASK)}


def _of_component(environment: Mapping[str, str], component: int) -> dict[str, str]:
    """The environment with one component's sizes.

    In a heterogeneous job, a variable without a component's number describes the first.
    """
    suffix = f"_HET_GROUP_{component}"
    own = {name.removesuffix(suffix): value for name, value in environment.items() if name.endswith(suffix)}
    shared = {name: value for name, value in environment.items() if name not in _SIZES}
    return shared | {name: value for name, value in own.items() if name in _SIZES}


def _as_address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(text.rpartition(" ")[2])  # a site may have its lines labelled
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _main(head: str) -> None:
    token = sys.stdin.readline().strip()
    ended = threading.Event()

    def wait_for_the_end() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        ended.set()

    threading.Thread(target=wait_for_the_end, daemon=True).start()
    try:
        if token:
            cpus = min(job_cpus(), allowed_cpus() or os.cpu_count() or 1)
            config = NodeConfig(route_to(head, "the head").own_host, cpus, head=head)
            serve(config, token, lambda _: None, ended)
    except SweepError as error:
        sys.exit(f"{os.environ.get('SLURMD_NODENAME')}: {error}")


if __name__ == "__main__":
    _main(sys.argv[1])
