"""Compilation of hot loops, with a disk cache that cannot go stale."""

import hashlib
import logging
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

from wnsw.core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` at its first call. It releases the GIL, so that threads and watchdogs keep running.

    It must make no arrays. numba then counts no references, which would cost more than most small kernels do.
    Other kernels inline it, which spares them the copying of tuples of arrays.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """The same for a function that makes arrays."""
    return _compiled(function, _nrt=True)


def _compiled(function: Function, **options: bool | str) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(**options)(function)
    dispatcher._cache = KernelCache(function, _fingerprint(function.__module__) + repr(options))
    return cast(Function, dispatcher)


@cache
def _fingerprint(module: str) -> str:
    """A hash of the module's source and of every module whose kernels it imports.

    A compiled kernel holds copies of the kernels that it calls, so its own file is not enough.
    """
    names = vars(sys.modules[module])
    imported = {value.__module__ for value in names.values() if isinstance(value, Dispatcher)} - {module}
    digest = hashlib.sha256(Path(names["__file__"]).read_bytes())
    for other in sorted(imported):
        digest.update(_fingerprint(other).encode())
    return digest.hexdigest()[:16]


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
