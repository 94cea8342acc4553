"""Is there a bundle whose surplus, `w ln v(S) - prices(S)`, exceeds a ceiling?"""

from collections.abc import Callable
from functools import partial

import numpy as np

from wnsw.core.arrays import Floats

_MOST_STATES = (2_000, 30_000, 500_000, 5_000_000)  # for each attempt


class TooManyBundlesError(Exception):
    """The search could not tell."""


def surplus_above(weight: float, values: Floats, prices: Floats, ceiling: float) -> float | None:
    """The surplus of such a bundle, or `None` if there is none."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        order = np.argsort(prices / values, kind="stable")
        values, prices = values[order], prices[order]
        useful = _completed(weight, values, prices, values, prices)[1] > ceiling  # each item as a partial bundle
        return first_decisive(partial(_search, weight, values[useful], prices[useful], ceiling))


def _search(weight: float, values: Floats, prices: Floats, ceiling: float, most: int) -> tuple[float | None, bool]:
    """A surplus above the ceiling, if any, and whether a real bundle has it.

    Goes through the items from the largest, keeping every partial bundle that no other beats in both value and
    cost, and that could pass the ceiling if the remaining items were divisible. Beyond `most` of them, those of
    nearly equal cost become one with their highest value and their lowest cost. That can only overstate a surplus.
    """
    worth, cost, step = np.zeros(1), np.zeros(1), 0.0
    while len(worth):
        whole, divisible = _completed(weight, worth, cost, values, prices)
        if whole.max() > ceiling:
            return float(whole.max()), step == 0
        if len(values) == 0:
            break
        worth, cost, item = worth[divisible > ceiling], cost[divisible > ceiling], values.argmax()
        worth, cost = np.append(worth, worth + values[item]), np.append(cost, cost + prices[item])
        values, prices = np.delete(values, item), np.delete(prices, item)
        worth, cost, step = thinned(worth, cost, most, step)
    return None, True


def thinned(worth: Floats, cost: Floats, most: int, step: float) -> tuple[Floats, Floats, float]:
    """Return the undominated partial bundles, merged down to `most`, and the step in cost that this took."""
    richest_first = np.lexsort((cost, -worth))
    worth, cost = worth[richest_first], cost[richest_first]
    cheapest = cost < np.append(np.inf, np.minimum.accumulate(cost)[:-1])
    worth, cost = worth[cheapest], cost[cheapest]
    while len(worth) > most:
        step = max(1.5 * step, (cost[0] - cost[-1]) / most / 1000, 1e-300)
        firsts = np.flatnonzero(np.diff(cost // step, prepend=np.inf))
        worth, cost = worth[firsts], np.minimum.reduceat(cost, firsts)
    return worth, cost, step


def first_decisive(search: Callable[[int], tuple[float | None, bool]]) -> float | None:
    """Allow `search` more and more partial bundles, until it finds no surplus that is too high, or a real one."""
    for most in _MOST_STATES:
        found, is_real = search(most)
        if found is None or is_real:
            return found
    raise TooManyBundlesError


def _completed(weight: float, worth: Floats, cost: Floats, values: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """Each partial bundle's surplus with the next items that pay in full, and with the best part of one more."""
    added_worth, added_cost = np.append(0, np.cumsum(values)), np.append(0, np.cumsum(prices))
    # An item pays up to the value at which the slope of the logarithm has fallen to its price per value.
    level = np.append(weight / (prices / values), 0)
    taken = np.searchsorted(added_worth[1:] - level[:-1], -worth, side="right")
    worth, cost, level = worth + added_worth[taken], cost + added_cost[taken], level[taken]
    whole = weight * np.log(worth) - cost
    return whole, np.where(level > worth, weight * (np.log(level) - 1 + worth / level) - cost, whole)
