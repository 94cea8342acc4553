"""Compilation of hot loops, with a disk cache that cannot go stale."""

import hashlib
import logging
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]


def kernel(function: Function) -> Function:
    """Compile `function` at its first call. It releases the GIL, so that threads and watchdogs keep running.

    It must make no arrays. numba then counts no references, which would cost more than most small kernels do.
    """
    return _compiled(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """The same for a function that makes arrays."""
    return _compiled(function, _nrt=True)


def _compiled(function: Function, **options: bool | str) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    root = _cache_root()
    if root is None:
        return cast(Function, numba.njit(**options)(function))
    # numba reads this setting once, as it wraps the function.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__))
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _fingerprint(module: str) -> str:
    """A hash of the module's source and of every module whose kernels it imports.

    numba watches only a kernel's own file, so it would keep old copies of imported kernels.
    """
    names = vars(sys.modules[module])
    imported = {value.__module__ for value in names.values() if isinstance(value, Dispatcher)} - {module}
    digest = hashlib.sha256(Path(names["__file__"]).read_bytes())
    for other in sorted(imported):
        digest.update(_fingerprint(other).encode())
    return digest.hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    """The first folder that can be written to. With none, every process compiles for itself."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    folders = [_PACKAGE / "__pycache__", Path(home)]
    if numba.config.CACHE_DIR:
        folders.insert(0, Path(numba.config.CACHE_DIR))
    for folder in folders:
        root = folder / "wnsw-kernels"
        try:
            root.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(root, os.W_OK):
            return root
    return None


class _Announcer(event.Listener):
    """Says once why the first call takes so long. Kernels that come from the cache raise no event."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and compilation.data["dispatcher"].__module__.startswith("wnsw."):
            self.announced = True
            logging.getLogger("wnsw").warning(
                "wnsw: compiling the solver for this machine. This takes up to half a minute, once."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
