"""Kernels are compiled once for each node, and loaded once in each process, before any clock starts."""

import contextlib
import os
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock

import wnsw
from runner.provenance import source_hash
from runner.specs import SOLVE, Component, digest

Kernels = tuple[str, tuple[tuple[str, Any], ...]]


def kernels_of(solver: Component) -> Kernels:
    """The method and the options that decide which kernels run. The user's own solver may well call the default."""
    if solver.target != SOLVE:
        return "feng_li", ()
    parameters = solver.parameters
    return parameters["method"], tuple((name, parameters[name]) for name in ("oracle", "improve") if name in parameters)


@cache
def warm_up(kernels: Kernels) -> None:
    """The first process on a node compiles while the others wait; then they all read its cache at once."""
    folder = Path(tempfile.gettempdir(), f"wnsw-{os.getuid()}")
    done = folder / digest([wnsw.__file__, source_hash([Path(wnsw.__file__).parent]), kernels])
    with contextlib.suppress(OSError):  # without the lock, each process compiles for itself
        folder.mkdir(mode=0o700, exist_ok=True)
        if not done.exists():
            with FileLock(folder / "compiling"):
                if not done.exists():
                    wnsw.warm_up(kernels[0], **dict(kernels[1]))
                    done.touch()
    wnsw.warm_up(kernels[0], **dict(kernels[1]))


def warm_up_job(_: None, kernels: Kernels) -> None:
    warm_up(kernels)
