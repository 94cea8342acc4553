"""The methods by name, and the options that each one takes."""

import inspect
import math
from collections.abc import Callable
from functools import cache
from numbers import Integral
from pkgutil import resolve_name
from typing import Any

import numpy as np

from wnsw.core.tabulate import as_number
from wnsw.errors import InputError, NotApplicableError
from wnsw.instance import Instance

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
    "cole": "wnsw.methods.rivals.brown:brown",  # with equal weights, the two are one algorithm
    "brown": "wnsw.methods.rivals.brown:brown",
    "garg": "wnsw.methods.rivals.garg:garg",
    "compact": "wnsw.methods.rivals.compact:compact",
    "max_sum": "wnsw.methods.baselines.max_sum:max_sum",  # the exception: it takes the instance, and returns pairs
}
METHODS = tuple(_FUNCTIONS)
NEED_EQUAL_WEIGHTS = ("bkv", "cole")
TAKE_RULES = ("feng_li", "ellipsoid", "exact", "milp", "brute_force", "max_sum")
TAKE_QUOTAS = ("feng_li", "exact", "milp", "brute_force", "max_sum")
HAVE_LOTTERIES = ("feng_li", "ellipsoid", "exact")
# Local search is part of these. Every other method takes `improve`, which `solve` carries out on its answer.
IMPROVE_THEMSELVES = ("feng_li", "exact")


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
    "certificate": (lambda value: isinstance(value, bool | np.bool_), "true or false", bool),
    "time_limit": (
        lambda value: value == math.inf or _at_least(0)(value),
        "a number of seconds, 0 or more",
        float,
    ),
    "seed": (lambda value: isinstance(value, Integral) and _at_least(0)(value), "an integer, 0 or more", int),
    "threads": (lambda value: isinstance(value, Integral) and _at_least(1)(value), "an integer, 1 or more", int),
}


def function_of(method: str) -> Callable[..., Any]:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    return _imported(method)


def check_options(method: str, /, **options: Any) -> dict[str, Any]:
    """All options of `method`, with defaults for those not given. Raises `InputError` for a bad one."""
    resolved = dict(_defaults(function_of(method), method in IMPROVE_THEMSELVES))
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


def check_applicable(method: str, instance: Instance, keeps: bool = False) -> None:
    if keeps and method not in TAKE_RULES:
        raise NotApplicableError(f"{method} cannot keep an earlier allocation: use one of {', '.join(TAKE_RULES)}")
    if method in NEED_EQUAL_WEIGHTS and np.ptp(instance.weights) > 1e-12 * instance.weights.max():
        raise NotApplicableError(f"{method} applies only where all weights are equal")
    if method not in TAKE_QUOTAS and instance.constraints is not None and instance.constraints.has_quotas:
        raise NotApplicableError(f"{method} cannot keep to quotas or clashes: use one of {', '.join(TAKE_QUOTAS)}")
    if method not in TAKE_RULES and instance.constraints is not None:
        raise NotApplicableError(f"{method} cannot keep to rules: use one of {', '.join(TAKE_RULES)}")


@cache
def _imported(method: str) -> Callable[..., Any]:
    return resolve_name(_FUNCTIONS[method])


@cache
def _defaults(function: Callable[..., Any], improves_itself: bool) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    own = {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}
    return own | ({} if improves_itself else {"improve": False}) | {"time_limit": None, "seed": 0, "threads": 1}
