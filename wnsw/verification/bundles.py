"""Is there a bundle whose surplus, `w ln v(S) - prices(S)`, exceeds a ceiling?"""

import numpy as np

from wnsw.arrays import Floats
from wnsw.errors import VerificationError

_MAX_STATES = 5_000_000


def surplus_above(weight: float, values: Floats, prices: Floats, ceiling: float) -> float | None:
    """The surplus of such a bundle, or `None` if there is none.

    Goes through the items from the largest, keeping every partial bundle that no other beats in both value
    and cost, and that could pass the ceiling if the remaining items were divisible.
    """
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        order = np.argsort(prices / values, kind="stable")
        values, prices = values[order], prices[order]
        useful = _completed(weight, values, prices, values, prices)[1] > ceiling  # each item as a partial bundle
        values, prices = values[useful], prices[useful]
        worth, cost = np.zeros(1), np.zeros(1)
        while len(values):
            whole, divisible = _completed(weight, worth, cost, values, prices)
            if whole.max() > ceiling:
                return float(whole.max())
            worth, cost = worth[divisible > ceiling], cost[divisible > ceiling]
            if len(worth) == 0:
                return None
            if len(worth) > _MAX_STATES:
                raise VerificationError(f"the prices cannot be rechecked within {_MAX_STATES:,} partial bundles")
            item = values.argmax()
            worth, cost = np.append(worth, worth + values[item]), np.append(cost, cost + prices[item])
            values, prices = np.delete(values, item), np.delete(prices, item)
            richest_first = np.lexsort((cost, -worth))
            worth, cost = worth[richest_first], cost[richest_first]
            cheapest = cost < np.append(np.inf, np.minimum.accumulate(cost)[:-1])
            worth, cost = worth[cheapest], cost[cheapest]
        best = float((weight * np.log(worth) - cost).max())
    return best if best > ceiling else None


def _completed(weight: float, worth: Floats, cost: Floats, values: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """Each partial bundle's surplus with the next items that pay in full, and with the best part of one more."""
    added_worth, added_cost = np.append(0, np.cumsum(values)), np.append(0, np.cumsum(prices))
    # An item pays up to the value at which the slope of the logarithm has fallen to its price per value.
    level = np.append(weight / prices * values, 0)
    taken = np.searchsorted(added_worth[1:] - level[:-1], -worth, side="right")
    worth, cost, level = worth + added_worth[taken], cost + added_cost[taken], level[taken]
    whole = weight * np.log(worth) - cost
    return whole, np.where(level > worth, weight * (np.log(level) - 1 + worth / level) - cost, whole)
