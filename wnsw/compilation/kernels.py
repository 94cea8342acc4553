"""Compilation of hot loops, with a disk cache that cannot go stale."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.dispatcher import Dispatcher
from numba.core.registry import CPUDispatcher

from wnsw.compilation.interpreter import allow_interpreting
from wnsw.compilation.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` at its first call. It releases the GIL, so that threads and watchdogs keep running.

    It must make no arrays. numba then counts no references, which would cost more than most small kernels do.
    """
    return _compiled(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """Compile a function into its callers: in a hot loop, passing it tuples of arrays would be slow."""
    return _compiled(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes arrays."""
    return _compiled(function, _nrt=True)


class _Kernel(CPUDispatcher):
    """Python calls this. Other kernels call `inner`, which compiles faster, as it need not unpack Python's objects."""

    inner: Dispatcher

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self.inner)


def _compiled(function: Function, **options: bool | str) -> Function:
    """Return the function as a kernel. Among numba's `options`, `_nrt` turns on its runtime, which makes arrays."""
    if numba.config.DISABLE_JIT:
        return function
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = _Kernel(function, targetoptions=options)
    dispatcher.inner = CPUDispatcher(function, targetoptions=options | {"no_cpython_wrapper": True})
    dispatcher._cache = KernelCache(function, _fingerprint(function.__module__) + repr(options))
    allow_interpreting(dispatcher)
    return cast(Function, dispatcher)


@cache
def _fingerprint(module: str) -> str:
    """Return a hash of the module's source and of every module whose kernels or named tuples it imports.

    A compiled kernel holds copies of the kernels that it calls, so its own file is not enough.
    """
    names = vars(sys.modules[module])
    imported = {value.__module__ for value in names.values() if _is_kernel_or_named_tuple(value)} - {module}
    digest = hashlib.sha256(Path(names["__file__"]).read_bytes())
    for other in sorted(imported):
        digest.update(_fingerprint(other).encode())
    return digest.hexdigest()[:16]


def _is_kernel_or_named_tuple(value: Any) -> bool:
    return isinstance(value, Dispatcher) or (isinstance(value, type) and hasattr(value, "_fields"))
