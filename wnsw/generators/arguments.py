"""Checks that the generators share."""

import math
from numbers import Integral

import numpy as np

from wnsw.errors import InputError
from wnsw.tabulate import as_number

MAX_VALUES = 200_000_000

# Values and weights come from separate streams, so that one seed does not tie them together.
VALUES, WEIGHTS = 0, 1


def check_counts(least: int = 1, **counts: int) -> None:
    for name, count in counts.items():
        if isinstance(count, bool) or not isinstance(count, Integral) or count < least:
            raise InputError(f"{name} must be an integer of at least {least}, not {count!r}")


def check_number(name: str, value: float, low: float, high: float = math.inf, *, inclusive: bool = False) -> None:
    number = as_number(value)
    if number is None or not (low < number < high or (inclusive and math.isfinite(number) and number in (low, high))):
        left, right = "[" if inclusive else "(", "]" if inclusive and high < math.inf else ")"
        raise InputError(f"{name} must be a number in {left}{low:g}, {high:g}{right}, not {value!r}")


def check_size(agents: int, per_agent: int, name: str = "items") -> None:
    check_counts(agents=agents, **{name: per_agent})
    if agents * per_agent > MAX_VALUES:
        raise InputError(f"{agents} agents by {per_agent} {name} is more than the {MAX_VALUES:,} values allowed")


def stream(seed: int, purpose: int = VALUES) -> np.random.Generator:
    check_counts(0, seed=seed)
    return np.random.default_rng([purpose, seed])
