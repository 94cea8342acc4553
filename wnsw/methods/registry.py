"""The methods by name, and the options that each one takes."""

import inspect
import math
from collections.abc import Callable
from functools import cache
from numbers import Integral
from pkgutil import resolve_name
from typing import Any

import numpy as np

from wnsw.core.problem import Outcome
from wnsw.core.tabulate import as_number
from wnsw.errors import InputError

# Each is `function(problem, run, *, options with defaults) -> Outcome`, imported at its first use.
_FUNCTIONS = {
    "feng_li": "wnsw.methods.feng_li:feng_li",
    "ellipsoid": "wnsw.methods.ellipsoid:ellipsoid",
    "exact": "wnsw.methods.exact.method:exact",
    "milp": "wnsw.methods.baselines.milp:milp",
    "brute_force": "wnsw.methods.baselines.brute_force:brute_force",
    "bkv": "wnsw.methods.baselines.bkv:bkv",
    "matching": "wnsw.methods.baselines.matching:matching",
    "greedy": "wnsw.methods.baselines.greedy:greedy",
    "round_robin": "wnsw.methods.baselines.round_robin:round_robin",
}
METHODS = tuple(_FUNCTIONS)
NEED_EQUAL_WEIGHTS = ("bkv",)


def _at_least(least: float) -> Callable[[Any], bool]:
    def holds(value: Any) -> bool:
        number = None if isinstance(value, bool) else as_number(value)
        return number is not None and least <= number < math.inf

    return holds


# For each option: whether a value is valid, what a valid one is, and its plain type.
_RULES: dict[str, tuple[Callable[[Any], bool], str, type]] = {
    "epsilon": (_at_least(1e-9), "a finite number of at least 1e-9", float),
    "gap": (_at_least(0), "a finite number, 0 or more", float),
    "oracle": (lambda value: value in ("pareto", "guessing"), "'pareto' or 'guessing'", str),
    "improve": (lambda value: isinstance(value, bool | np.bool_), "true or false", bool),
    "time_limit": (
        lambda value: value == math.inf or _at_least(0)(value),
        "a number of seconds, 0 or more",
        float,
    ),
    "seed": (lambda value: isinstance(value, Integral) and _at_least(0)(value), "an integer, 0 or more", int),
}


def function_of(method: str) -> Callable[..., Outcome]:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    return _imported(method)


def check_options(method: str, /, **options: Any) -> dict[str, Any]:
    """All options of `method`, with defaults for those not given. Raises `InputError` for a bad one."""
    resolved = dict(_defaults(function_of(method)))
    for name, value in options.items():
        if name not in resolved:
            raise InputError(f"unknown option {name!r} for method {method}: it takes {', '.join(resolved)}")
        if name == "time_limit" and value is None:
            continue
        is_valid, expected, plain = _RULES[name]
        if not is_valid(value):
            raise InputError(f"{name} must be {expected}, not {value!r}")
        resolved[name] = plain(value)
    return resolved


@cache
def _imported(method: str) -> Callable[..., Outcome]:
    return resolve_name(_FUNCTIONS[method])


@cache
def _defaults(function: Callable[..., Outcome]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    own = {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}
    return own | {"time_limit": None, "seed": 0}
