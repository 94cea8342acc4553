"""Better prices without an LP: raise those of items in excess demand, lower those of items that nobody takes."""

from collections import deque

import numpy as np

from wnsw.core.columns import Columns
from wnsw.pricing.dual import Dual

_KEPT_ROUNDS = 12
_MOMENTUM = 0.6
# An item that has become too cheap is demanded by everyone at once, which would drown the rest of the step.
_MOST_EXCESS = 2.0
# Give up once this many steps have left this much of the gap.
_PATIENCE, _STALLED = 15, 0.9


def adjust_prices(dual: Dual, value: float, accuracy: float, steps: int) -> list[Columns]:
    """Take deflected subgradient steps, until the bound is within `accuracy` of `value` or stops falling.

    `value` is that of a good feasible solution, and sets the length of a step (Polyak's rule).
    Returns the latest bundles in demand: good first columns.
    """
    prices = dual.certificate.prices
    metric = prices + 0.001 * prices.mean()
    direction, boldness, previous = np.zeros(len(prices)), 0.5, np.inf
    recent: deque[Columns] = deque(maxlen=_KEPT_ROUNDS)
    gaps: list[float] = []
    for _ in range(steps):
        best = dual.bound
        columns, bound = dual.price(prices, (best - value) / 20)
        recent.append(columns)
        gaps.append(dual.bound - value)
        if gaps[-1] <= accuracy or (len(gaps) > _PATIENCE and gaps[-1] > _STALLED * gaps[-1 - _PATIENCE]):
            break
        excess = np.minimum(np.bincount(columns.items, minlength=len(prices)) - 1.0, _MOST_EXCESS)
        excess[(prices == 0) & (excess < 0)] = 0
        direction = excess + _MOMENTUM * direction
        length = metric @ direction**2
        if length == 0:
            break
        boldness = min(boldness * (1.1 if bound < previous else 0.8), 2.0)
        prices, previous = np.maximum(prices + boldness * gaps[-1] / length * metric * direction, 0.0), bound
    return list(recent)
