"""The covering knapsack inside the guessing oracle.

One agent's `values` are ascending. The item at `top` is in the bundle, and all later ones are discarded.
Earlier ones are rounded down to a grid on which the top item is worth exactly `steps`.
"""

import math

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints, as_int
from wnsw.core.jit import kernel

_CELLS_BETWEEN_CLOCK_CHECKS = 50_000_000


@kernel
def _rounded_down(values: Floats, steps: int, top: int) -> tuple[Ints, int]:
    """The items before the top one in grid steps, and their sum."""
    sizes, total = np.empty(top, np.int64), 0
    for item in range(top):
        sizes[item] = int(values[item] / values[top] * steps)
        total += sizes[item]
    return sizes, total


@kernel
def _add_item(old: Floats, new: Floats, reach: int, size: int, price: float) -> None:
    """`old[V]` is the least cost of covering V, up to `reach`. Write the same with one more item to `new`."""
    for value in range(size):
        new[value] = price
    shifted = new[size:]
    for value in range(reach + 1):
        shifted[value] = old[value] + price
    for value in range(reach + 1):
        new[value] = old[value] if old[value] <= new[value] else new[value]


@kernel
def best_guess(
    weight: float, values: Floats, prices: Floats, steps: int, first: int, stop: int
) -> tuple[int, tuple[float, int, int]]:
    """Try top items from `first` on, for a while. Returns the next one to try, and (bound, top item, V).

    Each item loses less than a step to rounding, so the bound holds for every bundle with one of those tops.
    """
    best, cells = (-math.inf, first, 0), 0
    for top in range(first, stop):
        sizes, total = _rounded_down(values, steps, top)
        costs, spare, reach = np.empty(total + 1), np.empty(total + 1), as_int(0)
        costs[0] = 0.0
        for item in range(top):
            _add_item(costs, spare, reach, sizes[item], prices[item])
            costs, spare, reach, cells = spare, costs, reach + sizes[item], cells + reach
        # Going down from the best guess so far, the logarithm lies under its tangent: few guesses need it.
        chosen, slope = total, weight / (total + steps + top)
        for value in range(total - 1, -1, -1):
            saved = costs[chosen] - costs[value]
            if saved > slope * (chosen - value) and saved > weight * math.log1p(
                (chosen - value) / (value + steps + top)
            ):
                chosen, slope = value, weight / (value + steps + top)
        bound = weight * math.log((chosen + steps + top) / steps * values[top]) - costs[chosen] - prices[top]
        if bound > best[0]:
            best = bound, top, chosen
        if cells > _CELLS_BETWEEN_CLOCK_CHECKS:
            return top + 1, best
    return stop, best


@kernel
def cheapest_cover(values: Floats, prices: Floats, steps: int, top: int, needed: int) -> Flags:
    """The top item, and the cheapest set of earlier ones whose rounded values add up to `needed` or more."""
    sizes, total = _rounded_down(values, steps, top)
    costs, spare, reach, cells = np.empty(total + 1), np.empty(total + 1), as_int(0), 0
    for item in range(top):
        cells += (top - item) * sizes[item] + 1
    improved, costs[0], cells = np.empty(cells, np.bool_), 0.0, 0
    for item in range(top):
        _add_item(costs, spare, reach, sizes[item], prices[item])
        row = improved[cells:]
        for value in range(reach + 1):
            row[value] = spare[value] < costs[value]
        costs, spare, reach, cells = spare, costs, reach + sizes[item], cells + reach + 1
    chosen = np.zeros(len(values), np.bool_)
    chosen[top] = True
    for item in range(top - 1, -1, -1):
        reach -= sizes[item]
        cells -= reach + 1
        if needed > reach or improved[cells + needed]:
            chosen[item], needed = True, max(needed - sizes[item], 0)
    return chosen
