"""The covering knapsack inside the guessing oracle.

The item at `top` is in the bundle, and all later ones are discarded. Earlier ones are rounded down to a grid on which
the top item is worth exactly `steps`. In a table, `costs[k, V]` is the least cost of k earlier items whose rounded
values add up to V or more. Where a bundle's size is free, it has the one row 0 for all sizes.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import allocating_kernel, kernel
from wnsw.core.arrays import Flags, Floats, Ints, as_int

_CELLS_BETWEEN_CLOCK_CHECKS = 50_000_000  # a small part of a second, so that a time limit and Ctrl-C get through


class Knapsack(NamedTuple):
    """One agent's free items, by ascending value, of which it takes `least` to `most`."""

    weight: float
    values: Floats
    prices: Floats
    steps: int
    least: int
    most: int
    forced_value: float  # if it is above the top item's, it sets the grid instead


@allocating_kernel
def _rounded_down(knapsack: Knapsack, top: int) -> tuple[Ints, int]:
    """Return the items before the top one in grid steps, and their sum."""
    unit = max(knapsack.values[top], knapsack.forced_value)
    sizes = np.empty(top, np.int64)
    total = 0
    for item in range(top):
        sizes[item] = int(knapsack.values[item] / unit * knapsack.steps)
        total += sizes[item]
    return sizes, total


@kernel
def _rows(knapsack: Knapsack, top: int) -> tuple[int, int, int]:
    """Return the table's number of rows, the first row that makes a large enough bundle, and the rows an item adds."""
    if knapsack.least <= 1 and knapsack.most == len(knapsack.values):
        return 1, 0, 0
    return min(knapsack.most, top + 1), max(knapsack.least - 1, 0), 1


@allocating_kernel
def _empty_tables(rows: int, total: int) -> tuple[Floats, Floats]:
    """Return the table of no items, and room for the next one."""
    costs, spare = np.empty((rows, total + 1)), np.empty((rows, total + 1))
    for row in range(rows):
        costs[row, 0] = math.inf if row else 0.0
    return costs, spare


@kernel
def _add_item(old: Floats, new: Floats, reach: int, size: int, price: float, shift: int) -> None:
    """Write to `new` the table `old`, which goes up to the value `reach`, with one more item."""
    for row in range(len(old)):
        without, result = old[row], new[row]
        before = old[max(row - shift, 0)]
        added = price if row >= shift else math.inf
        for value in range(size):
            result[value] = before[0] + added
        shifted = result[size:]
        for value in range(reach + 1):
            shifted[value] = before[value] + added
        for value in range(reach + 1):
            result[value] = without[value] if without[value] <= result[value] else result[value]


@allocating_kernel
def best_guess(knapsack: Knapsack, first: int, stop: int) -> tuple[int, tuple[float, int, int, int]]:
    """Try top items from `first` on, for a while. Returns the next one to try, and (bound, top item, row, V).

    Each item loses less than a step to rounding, so the bound holds for every bundle with one of those tops.
    """
    weight = knapsack.weight
    steps = knapsack.steps
    best = -math.inf, first, 0, 0
    cells = 0
    for top in range(first, stop):
        sizes, total = _rounded_down(knapsack, top)
        rows, first_row, shift = _rows(knapsack, top)
        costs, spare = _empty_tables(rows, total)
        reach = as_int(0)
        for item in range(top):
            _add_item(costs, spare, reach, sizes[item], knapsack.prices[item], shift)
            costs, spare = spare, costs
            reach += sizes[item]
            cells += rows * reach
        unit = max(knapsack.values[top], knapsack.forced_value)
        # In steps: the top item, the forced ones, and what rounding can have taken from the others.
        sure = (knapsack.values[top] + knapsack.forced_value) / unit * steps + min(top, knapsack.most - 1)
        for row in range(first_row, rows):
            covered = _best_value(weight, costs[row], sure)
            bound = weight * math.log((covered + sure) / steps * unit) - costs[row, covered] - knapsack.prices[top]
            if bound > best[0]:
                best = bound, top, row, covered
        if cells > _CELLS_BETWEEN_CLOCK_CHECKS:
            return top + 1, best
    return stop, best


@kernel
def _best_value(weight: float, costs: Floats, sure: float) -> int:
    """Return the V that maximises `weight ln(V + sure) - costs[V]`.

    Going down from the best so far, the logarithm lies under its tangent, so few values need it.
    """
    best = len(costs) - 1
    slope = weight / (best + sure)
    for value in range(len(costs) - 2, -1, -1):
        saved = costs[best] - costs[value]
        if saved > slope * (best - value) and saved > weight * math.log1p((best - value) / (value + sure)):
            best, slope = value, weight / (value + sure)
    return best


@allocating_kernel
def cheapest_cover(knapsack: Knapsack, top: int, row: int, needed: int) -> Flags:
    """Return the top item, and the earlier ones that make up `costs[row, needed]`."""
    sizes, total = _rounded_down(knapsack, top)
    rows, _, shift = _rows(knapsack, top)
    cells = 0
    for item in range(top):
        cells += (top - item) * sizes[item] + 1
    lowered = np.empty((rows, cells), np.bool_)  # for each item in turn: did it lower the table's cell?

    costs, spare = _empty_tables(rows, total)
    reach = as_int(0)
    cells = 0
    for item in range(top):
        _add_item(costs, spare, reach, sizes[item], knapsack.prices[item], shift)
        for each in range(rows):
            flags = lowered[each, cells:]
            before, after = costs[each], spare[each]
            for value in range(reach + 1):
                flags[value] = after[value] < before[value]
        costs, spare = spare, costs
        cells += reach + 1
        reach += sizes[item]

    # Walk back through the items, and take those that the cell's cost depends on.
    chosen = np.zeros(len(knapsack.values), np.bool_)
    chosen[top] = True
    for item in range(top - 1, -1, -1):
        reach -= sizes[item]
        cells -= reach + 1
        if needed > reach or lowered[row, cells + needed]:
            chosen[item] = True
            needed = max(needed - sizes[item], 0)
            row -= shift
    return chosen
