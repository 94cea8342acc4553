"""The methods by name: what each one takes and promises, and the checks of a call that follow from that."""

import inspect
import math
from collections.abc import Callable
from functools import cache
from numbers import Integral
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np

from wnsw.core.tabulate import as_number
from wnsw.errors import InputError, NotApplicableError
from wnsw.instance import Instance


class Method(NamedTuple):
    """What a method takes and promises. The tests hold both its behaviour and the manual's tables to this record."""

    # Where to find `function(problem, run, *, options with defaults) -> Outcome`, which is imported at its first use.
    path: str
    # What is proved of its allocation. "Within c" means that no allocation has over c times the welfare.
    guarantee: str
    takes_rules: bool = False  # and so `keep`, which forces the pairs that stay
    takes_quotas: bool = False  # and clashes
    needs_equal_weights: bool = False
    has_bound: bool = False
    has_lottery: bool = False
    has_lp: bool = False  # it solves the configuration LP, so it calls an oracle and its solution has `lp`
    has_local_search: bool = False  # to any other method, `solve` adds the option `improve` and carries it out
    maximises_total: bool = False  # not the welfare, so its function takes the instance and returns pairs


_RECORDS = {
    "feng_li": Method(
        "wnsw.methods.feng_li:feng_li",
        "within e^(1/e) (1 + ε)",
        takes_rules=True,
        takes_quotas=True,
        has_bound=True,
        has_lottery=True,
        has_lp=True,
        has_local_search=True,
    ),
    "ellipsoid": Method(
        "wnsw.methods.ellipsoid:ellipsoid",
        "within e^(1/e) (1 + ε)",
        takes_rules=True,
        has_bound=True,
        has_lottery=True,
        has_lp=True,
    ),
    "exact": Method(
        "wnsw.methods.exact.method:exact",
        "within 1 + gap",
        takes_rules=True,
        takes_quotas=True,
        has_bound=True,
        has_lottery=True,
        has_lp=True,
        has_local_search=True,
    ),
    "milp": Method(
        "wnsw.methods.baselines.milp:milp", "within 1 + gap", takes_rules=True, takes_quotas=True, has_bound=True
    ),
    "brute_force": Method(
        "wnsw.methods.baselines.brute_force:brute_force", "optimal", takes_rules=True, takes_quotas=True, has_bound=True
    ),
    "bkv": Method("wnsw.methods.baselines.bkv:bkv", "within e^(1/e) + ε, and EF1", needs_equal_weights=True),
    "matching": Method("wnsw.methods.baselines.matching:matching", "within m"),
    "greedy": Method("wnsw.methods.baselines.greedy:greedy", "none"),
    "round_robin": Method("wnsw.methods.baselines.round_robin:round_robin", "weighted EF1"),
    # With equal weights, Cole and Gkatzelis's algorithm and Brown et al.'s are the same.
    "cole": Method("wnsw.methods.rivals.brown:brown", "within 2", needs_equal_weights=True, has_bound=True),
    "brown": Method("wnsw.methods.rivals.brown:brown", "within 5 exp(2 KL(w ‖ uniform))", has_bound=True),
    "garg": Method("wnsw.methods.rivals.garg:garg", "within 4 + ε for equal weights, else e (n w_max + 2 + ε)"),
    "compact": Method(
        "wnsw.methods.rivals.compact:compact", "within e^(1/e) (1 + ε)", has_bound=True, has_lottery=True
    ),
    "max_sum": Method(
        "wnsw.methods.baselines.max_sum:max_sum",
        "the greatest total value",
        takes_rules=True,
        takes_quotas=True,
        maximises_total=True,
    ),
    "anari": Method("wnsw.methods.rivals.anari:anari", "within e", needs_equal_weights=True, has_bound=True),
}
METHODS = tuple(_RECORDS)


def record_of(method: str) -> Method:
    """Return the record of the method with this name. Raises `InputError` if there is none."""
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    return _RECORDS[method]


@cache
def function_of(method: str) -> Callable[..., Any]:
    return resolve_name(record_of(method).path)


def check_applicable(method: str, instance: Instance, keeps: bool = False) -> None:
    """Raise `NotApplicableError` if `method` cannot take this instance, or cannot keep an earlier allocation."""
    record = record_of(method)
    rules = instance.constraints
    if keeps and not record.takes_rules:
        raise _refusal(method, "keep an earlier allocation", lambda other: other.takes_rules)
    if record.needs_equal_weights and not _are_equal(instance.weights):
        raise NotApplicableError(f"{method} applies only where all weights are equal")
    if rules is not None and not record.takes_quotas and rules.has_quotas:
        raise _refusal(method, "keep to quotas or clashes", lambda other: other.takes_quotas)
    if rules is not None and not record.takes_rules:
        raise _refusal(method, "keep to rules", lambda other: other.takes_rules)


def _are_equal(weights: np.ndarray) -> bool:
    return bool(np.ptp(weights) <= 1e-12 * weights.max())  # scaling them to a sum of 1 may have rounded them apart


def _refusal(method: str, task: str, is_able: Callable[[Method], bool]) -> NotApplicableError:
    able = [name for name, record in _RECORDS.items() if is_able(record)]
    return NotApplicableError(f"{method} cannot {task}: use one of {', '.join(able)}")


def check_options(method: str, /, **options: Any) -> dict[str, Any]:
    """Return all options of `method`, with defaults for those not given. Raises `InputError` for a bad one."""
    record_of(method)  # before the cache, which would fail on a name that cannot be hashed
    resolved = dict(_defaults(method))
    for name, value in options.items():
        if name not in resolved:
            raise InputError(f"unknown option {name!r} for method {method}: it takes {', '.join(resolved)}")
        if name == "time_limit" and value is None:
            continue
        option = _OPTIONS[name]
        if not option.is_valid(value):
            raise InputError(f"{name} must be {option.expected}, not {value!r}")
        resolved[name] = option.plain_type(value)
    return resolved


@cache
def _defaults(method: str) -> dict[str, Any]:
    parameters = inspect.signature(function_of(method)).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}
    if not record_of(method).has_local_search:
        defaults["improve"] = False
    return defaults | {"time_limit": None, "seed": 0, "threads": 1}


class _Option(NamedTuple):
    is_valid: Callable[[Any], bool]
    expected: str  # what a valid value is, for the error
    plain_type: type


def _is_at_least(least: float, value: Any) -> bool:
    number = None if isinstance(value, bool) else as_number(value)
    return number is not None and least <= number < math.inf


_SWITCH = _Option(lambda value: isinstance(value, bool | np.bool_), "true or false", bool)
_OPTIONS = {
    "epsilon": _Option(lambda value: _is_at_least(1e-9, value), "a finite number of at least 1e-9", float),
    "gap": _Option(lambda value: _is_at_least(0, value), "a finite number, 0 or more", float),
    "oracle": _Option(lambda value: value in ("pareto", "guessing"), "'pareto' or 'guessing'", str),
    "improve": _SWITCH,
    "certificate": _SWITCH,
    "time_limit": _Option(
        lambda value: value == math.inf or _is_at_least(0, value), "a number of seconds, 0 or more", float
    ),
    "seed": _Option(lambda value: isinstance(value, Integral) and _is_at_least(0, value), "an integer, 0 or more", int),
    "threads": _Option(
        lambda value: isinstance(value, Integral) and _is_at_least(1, value), "an integer, 1 or more", int
    ),
}
