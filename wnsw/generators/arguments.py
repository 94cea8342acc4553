"""Checks that the generators share."""

import contextlib
import inspect
import math
from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np

from wnsw.core.tabulate import as_number
from wnsw.errors import InputError

MAX_VALUES = 200_000_000  # 2.4 GB as a sparse matrix

# Values and weights come from separate streams, so that one seed does not tie them together.
VALUES, WEIGHTS = 0, 1


def check_counts(least: int = 1, **counts: int) -> None:
    for name, count in counts.items():
        if isinstance(count, bool) or not isinstance(count, Integral) or count < least:
            raise InputError(f"{name} must be an integer of at least {least}, not {count!r}")


def check_number(name: str, value: float, low: float, high: float = math.inf, *, inclusive: bool = False) -> None:
    number = as_number(value)
    if number is None or not (low < number < high or (inclusive and math.isfinite(number) and number in (low, high))):
        left = "[" if inclusive else "("
        right = "]" if inclusive and high < math.inf else ")"
        raise InputError(f"{name} must be a number in {left}{low:g}, {high:g}{right}, not {value!r}")


def check_size(agents: int, per_agent: int, name: str = "items") -> None:
    check_counts(agents=agents, **{name: per_agent})
    if agents * per_agent > MAX_VALUES:
        raise InputError(f"{agents} agents by {per_agent} {name} is more than the {MAX_VALUES:,} values allowed")


class _ArgumentsAreValidError(Exception):
    pass


_NO_SEED: Any = object()


def check_arguments(generator: Callable[..., object], /, **arguments: Any) -> None:
    """Raise what a generator of this package would for these arguments, without drawing anything."""
    # Each one checks its arguments first, and then opens its stream.
    if "seed" in inspect.signature(generator).parameters:
        arguments["seed"] = _NO_SEED
    with contextlib.suppress(_ArgumentsAreValidError):
        generator(**arguments)


def stream(seed: int, purpose: int = VALUES) -> np.random.Generator:
    if seed is _NO_SEED:
        raise _ArgumentsAreValidError
    check_counts(0, seed=seed)
    return np.random.default_rng([purpose, seed])
