"""The CPUs and the memory that we may use: of the machine, a container or a Slurm job. Memory is in MB of 2^20 bytes.

Ray heeds only the limits of the root control group, which are a container's and not a job's.
"""

import contextlib
import os
import platform
import re
import subprocess
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import psutil

_MB = 1 << 20
_OWN_GROUPS = Path("/proc/self/cgroup")
# For versions 2 and 1 of control groups: the folder, the files of the limit and the use, and the page cache's keys.
_CONTROL_GROUPS = {
    "": (Path("/sys/fs/cgroup"), "memory.max", "memory.current", ""),
    "memory": (Path("/sys/fs/cgroup/memory"), "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


class MemoryLimit(NamedTuple):
    name: str
    mb: float
    used_mb: Callable[[], float]


@cache
def memory_limits() -> list[MemoryLimit]:
    """The memory limits that hold for this process, the lowest first."""
    total = psutil.virtual_memory().total / _MB
    machine = MemoryLimit("the machine", total, lambda: total - psutil.virtual_memory().available / _MB)
    limits = [machine, *(each for each in _control_group_limits() if each.mb < total)]
    # Slurm may leave a job's limit unenforced, or enforce it by ending the whole job.
    if 0 < (job_mb := _job_memory_mb()) < min(each.mb for each in limits):
        limits.append(MemoryLimit("the Slurm job", job_mb, _job_used_mb))
    return sorted(limits, key=lambda each: each.mb)


def allowed_cpus() -> int | None:
    """How many CPUs this process is bound to, or `None` if it may use all.

    Ray heeds a container's quota, but not the affinity that Slurm and taskset set.
    """
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
    return None if allowed == os.cpu_count() else allowed


def job_cpus() -> int:
    """The CPUs that the Slurm job has on this node, from a list such as `32(x2),16`; 0 outside a job."""
    groups = re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_JOB_CPUS_PER_NODE", ""))
    by_node = [int(cpus) for cpus, nodes in groups for _ in range(int(nodes or 1))]
    node = int(os.environ.get("SLURM_NODEID", 0))
    return by_node[node] if node < len(by_node) else int(os.environ.get("SLURM_CPUS_ON_NODE", 0))


@cache
def cpu_model() -> str:
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        if platform.system() == "Darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.machine()


def kills_for_memory() -> int:
    """How many processes Linux has killed for lack of memory so far."""
    with contextlib.suppress(OSError):
        return _counts(Path("/proc/vmstat")).get("oom_kill", 0)
    return 0


def _control_group_limits() -> Iterator[MemoryLimit]:
    """The memory limit of our own control group, and of each above it."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return
    for _, controllers, place in (line.split(":", 2) for line in lines):
        for controller in _CONTROL_GROUPS.keys() & controllers.split(","):
            root, limit, usage, prefix = _CONTROL_GROUPS[controller]
            own = Path(place.lstrip("/"))
            for folder in (root / each for each in [own, *own.parents]):
                with contextlib.suppress(OSError, ValueError):  # no limit is spelt `max`
                    mb = int((folder / limit).read_text()) / _MB
                    yield MemoryLimit("the job or container", mb, partial(_group_used_mb, folder / usage, prefix))


def _group_used_mb(usage: Path, prefix: str) -> float:
    """The memory that a control group uses, less the cache of files, which the system gives up when it must."""
    counts = _counts(usage.with_name("memory.stat"))
    cached = counts.get(f"{prefix}inactive_file", 0) + counts.get(f"{prefix}active_file", 0)
    return (int(usage.read_text()) - cached) / _MB


def _counts(path: Path) -> dict[str, int]:
    return {name: int(count) for name, count in map(str.split, path.read_text().splitlines())}


def _job_memory_mb() -> float:
    return float(os.environ.get("SLURM_MEM_PER_NODE") or float(os.environ.get("SLURM_MEM_PER_CPU") or 0) * job_cpus())


def _job_used_mb() -> float:
    """The memory of the job's processes on this node, without the libraries that they share."""
    marks = {name: os.environ.get(name) for name in ("SLURM_JOB_ID", "SLURMD_NODENAME", "SLURM_MEM_PER_NODE")}
    total = 0
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            environment = process.environ()
            if all(environment.get(name) == value for name, value in marks.items()):
                memory = process.memory_info()
                total += memory.rss - getattr(memory, "shared", 0)
    return total / _MB
