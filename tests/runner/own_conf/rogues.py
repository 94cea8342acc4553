"""A user's own generator and solvers, some of which misbehave."""

import contextlib
import ctypes
import os
import signal
import time
from pathlib import Path

import psutil

import wnsw

VERSION = 1


def staircase(agents: int, items: int, seed: int):
    return [[1 + (agent + item + seed) % items for item in range(items)] for agent in range(agents)]


def first_come(instance, offset: float = 0, label: str = "plain", backwards: bool = False, rounds: int = 1):
    agents, items = instance.shape
    return [item % agents for item in range(items)]


def traced(instance, seed):
    """Leaves a trace of where it runs and which wnsw it imported. One trial hangs for each file `hold-SEED`."""
    if trace := os.environ.get("ROGUES_TRACE"):
        Path(trace, f"{os.getppid()}").write_text(wnsw.__file__)
        with contextlib.suppress(FileNotFoundError):
            Path(trace, f"hold-{seed}").rename(Path(trace, f"held-{seed}-{os.getppid()}"))
            hang()
    return wnsw.solve(instance, seed=seed), {"version": VERSION, "data": (Path(__file__).parent / "solver").is_dir()}


def hang(trace=None, job=None):
    if trace is not None:
        Path(trace, f"{os.getpid()}").touch()
    ctypes.PyDLL(None).sleep(3600)  # native code that holds the GIL


def wait_until_hung_processes_end(trace, job):
    while any(psutil.pid_exists(int(path.name)) for path in Path(trace).glob("[0-9]*")):
        time.sleep(0.05)


def rogue(instance, seed, time_limit, executor):
    """The seed chooses the fault."""
    trace = os.environ["ROGUES_TRACE"]
    if seed == 3:
        hang(trace)
    if seed == 7:
        hoard = [b"x" * (20 << 20) for _ in range(200) if not time.sleep(0.005)]
        raise AssertionError(f"nobody stopped it at {len(hoard)} blocks")
    if seed == 11:
        ctypes.string_at(0)
    if seed == 15:
        raise KeyError("on purpose")
    if seed == 19 and not Path(trace, "flaked").exists():
        Path(trace, "flaked").touch()
        os._exit(1)
    if seed == 21:
        print("x" * (40 << 20), "the end")
    if seed == 22:
        os.kill(os.getppid(), signal.SIGKILL)
        hang()
    if seed == 23:
        executor.map(hang, trace, [0])
    if seed == 24:  # after the nested task that hangs, which must be gone by now
        executor.map(wait_until_hung_processes_end, trace, [0])
    assert time_limit == 0.5
    return wnsw.solve(instance, seed=seed)


def endless(instance, solution):
    """A metric that hangs on one instance."""
    return hang() if (instance.values != wnsw.generators.uniform(10, 30, 5).values).nnz == 0 else 1


def hungry(instance, seed):
    """Seed 0 takes memory without end. Each other takes more than half of what is free, for a second."""
    hoard = [b"x" * (20 << 20) for _ in range(200 if seed == 0 else 45) if not time.sleep(0.01)]
    time.sleep(1)
    return wnsw.solve(instance), {"blocks": len(hoard)}


def spread_or_slow(instance, executor):
    """With nested tasks it is quick. Without, it holds its CPU for a while."""
    if executor is None:
        time.sleep(0.5)
        return wnsw.solve(instance), {"ended": time.time()}
    return wnsw.solve(instance), {"ended": max(executor.map(now, None, [0, 1]))}


def now(shared, job):
    return time.time()


def gated(instance, seed):
    """Waits while the file `gate` holds a number that its seed has reached."""
    with contextlib.suppress(FileNotFoundError):
        while seed >= int(Path("gate").read_text()):
            Path(f"waiting-{os.getpid()}").touch()
            time.sleep(0.1)
    return drowsy(instance, seed)


def drowsy(instance, seed):
    time.sleep(0.1)
    return wnsw.solve(instance, seed=seed)
