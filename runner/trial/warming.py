"""Kernels are compiled once for each node, and loaded once in each process, before any clock starts."""

import contextlib
import fcntl
import os
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any

import wnsw
from runner.planning.code.functions import function_named
from runner.planning.specs import ADVERSARIAL, SOLVE, Cell, digest
from runner.planning.versions import source_hash

Method = tuple[str, tuple[tuple[str, Any], ...]]  # with the options that decide which kernels run
Kernels = tuple[Method, ...]

# Long enough for Ray to give the next job to another worker, so that each is warmed.
_SECONDS_TO_HOLD_A_WORKER = 0.05


def kernels_of(cell: Cell, has_rules: bool) -> Kernels:
    """The methods that a cell's trials may call.

    The user's own solver may well call the default method, and a search for a bad instance calls two.
    """
    given = cell.solver.parameters if cell.solver.target == SOLVE else {"method": "feng_li"}
    options = [(name, given[name]) for name in ("oracle", "improve") if given.get(name) is not None]
    searched = ["exact", cell.instance.parameters["against"]] if cell.instance.target == ADVERSARIAL else []
    solver = given["method"], (*options, ("constraints", has_rules))
    return solver, *((method, ()) for method in searched if method in wnsw.METHODS)


def warm_up(kernels: Kernels) -> None:
    for method in kernels:
        _warm_up(method)


@cache
def _warm_up(method: Method) -> None:
    """Load one method's kernels.

    The first process on a node compiles while the others wait; then they all read its cache at once.
    """
    with contextlib.suppress(OSError):  # without the lock, each process compiles for itself
        folder = Path(tempfile.gettempdir(), f"wnsw-{os.getuid()}")
        cache_folder = os.environ.get("WNSW_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
        done = folder / digest([cache_folder, source_hash(Path(wnsw.__file__).parent), method])
        folder.mkdir(mode=0o700, exist_ok=True)
        if not done.exists():
            with (folder / f"compiling-{digest(cache_folder)}").open("a") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not done.exists():
                    wnsw.warm_up(method[0], **dict(method[1]))
                    done.touch()
    wnsw.warm_up(method[0], **dict(method[1]))


def warm_up_job(_: None, job: tuple[Kernels, list[str]]) -> None:
    """As a nested task: load these kernels and functions in its worker."""
    kernels, targets = job
    warm_up(kernels)
    for target in targets:
        function_named(target)
    time.sleep(_SECONDS_TO_HOLD_A_WORKER)
