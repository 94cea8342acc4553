"""Kernels as plain Python, so that a small instance need not wait for the compiler. The results are the same.

Inside `interpreting_if_small`, a kernel that is neither in memory nor in the disk cache is interpreted.
A process spends only so long on that, and then compiles after all: a hard instance must not crawl.
So that both ways round alike, a kernel writes a whole power as a product.
"""

import logging
import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import cache, partial
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np
from numba.core import event
from numba.core.dispatcher import Dispatcher

_MOST_ENTRIES = 300  # plain Python solves such an instance in about a second
_MOST_SECONDS = 2.0  # a tenth of what compiling takes, so that little is lost where it is needed after all

_MAY_INTERPRET, _MUST_COMPILE, _REFUSE = "may interpret", "must compile", "refuse"
_policy: ContextVar[str | None] = ContextVar("policy", default=None)
_spent = SimpleNamespace(seconds=0.0, deadline=math.inf)


class NotCompiledError(Exception):
    """A kernel would have had to be compiled, inside `refusing_to_compile`."""


class _Following:
    """A context in which this policy holds."""

    def __init__(self, policy: str | None) -> None:
        self._policy = policy

    def __enter__(self) -> None:
        self._token = _policy.set(self._policy)

    def __exit__(self, *_: object) -> None:
        _policy.reset(self._token)


never_interpreting = partial(_Following, _MUST_COMPILE)
refusing_to_compile = partial(_Following, _REFUSE)


def interpreting_if_small(entries: int) -> AbstractContextManager[None]:
    """Interpret what is not compiled yet, if the instance has few `entries` and no caller has said otherwise."""
    return _Following(_policy.get() or (_MAY_INTERPRET if entries <= _MOST_ENTRIES else None))


def allow_interpreting(dispatcher: Any) -> None:
    """Step in where numba has found no version in memory for a call's arguments. It then calls what is returned."""
    load_or_compile = dispatcher._compile_for_args

    def version_for(*arguments: Any) -> Callable[..., Any]:
        out_of_time = _spent.seconds > _MOST_SECONDS or time.perf_counter() > _spent.deadline
        if _policy.get() != _MAY_INTERPRET or out_of_time:
            return load_or_compile(*arguments)
        try:
            with refusing_to_compile():
                return load_or_compile(*arguments)
        except NotCompiledError:
            return partial(_interpret, dispatcher)

    dispatcher._compile_for_args = version_for


def _interpret(dispatcher: Any, *arguments: Any) -> Any:
    started = time.perf_counter()
    _spent.deadline = started + _MOST_SECONDS - _spent.seconds
    try:
        with np.errstate(all="ignore"):
            return _interpreted(dispatcher)(*arguments)
    finally:
        _spent.seconds, _spent.deadline = _spent.seconds + time.perf_counter() - started, math.inf


@cache
def _interpreted(dispatcher: Any) -> Callable[..., Any]:
    """Return the kernel's function, with its kernels interpreted too, and a `math` that acts as compiled code does."""
    function = dispatcher.py_func
    names = {
        name: partial(_call_inner, value) if isinstance(value, Dispatcher) else value
        for name, value in function.__globals__.items()
    }
    return FunctionType(function.__code__, names | {"math": _MATH}, None, function.__defaults__, function.__closure__)


def _call_inner(dispatcher: Any, *arguments: Any) -> Any:
    return (_interpreted(dispatcher) if time.perf_counter() < _spent.deadline else dispatcher)(*arguments)


def _never_raising(exact: Callable[[float], float], lenient: Callable[[float], Any]) -> Callable[[float], Any]:
    """Return `exact`, with NumPy's infinity or NaN where it would raise. It calls the C library, as kernels do."""

    def function(argument: float) -> Any:
        try:
            return np.float64(exact(argument))
        except (ValueError, OverflowError):
            return lenient(argument)

    return function


_LENIENT = {name: _never_raising(getattr(math, name), getattr(np, name)) for name in ("log", "log1p", "exp", "sqrt")}
_MATH = SimpleNamespace(**vars(math) | _LENIENT)


class _Listener(event.Listener):
    """Says once why the first call takes so long. Kernels that come from the cache raise no event."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"].__module__.startswith("wnsw."):
            if _policy.get() == _REFUSE:
                raise NotCompiledError
            announce()

    def on_end(self, compilation: Any) -> None:
        pass


def announce() -> None:
    if not _LISTENER.announced:
        _LISTENER.announced = True
        logging.getLogger("wnsw").warning("wnsw: compiling the solver for this machine. This can take a minute, once.")


_LISTENER = _Listener()
event.register("numba:compile", _LISTENER)
