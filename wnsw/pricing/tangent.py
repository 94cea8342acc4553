"""One agent's bundles, bounded by a tangent of the logarithm.

At a level, each item on offer has a *score*: its bid (see `bids.py`) less its price. The bundle with the greatest score
is found by selection, and `w (ln h - 1)` plus its score bounds every bundle's surplus.
That bound is convex in the logarithm of the level.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.selection import INFEASIBLE, Selection, select, selection_for
from wnsw.pricing.bids import bid_for, inverse_level

_MOST_LEVELS = 60  # a guard against rounding errors: five are typical
_CLOSE_ENOUGH = 0.25  # of the gap: if another level can remove no more, branching is the better use of the time
_FINE = 1e-3  # of the weight: further from its lowest than this, a tangent misleads the branching
# Steps of the log-level, until the lowest is bracketed. The hint is mostly close, so the first is short.
_FIRST_STRIDE, _STRIDE_GROWTH, _LONGEST_STRIDE = 0.02, 6.0, 1.0
_ROUNDING = 1e-14  # of a bound, relative: no gap below it can be closed
RICH, POOR, BEST = range(3)  # rows of `Offers.bundles`


class Buyer(NamedTuple):
    """An agent, with the value and the cost of what it holds for sure."""

    weight: float
    value: float
    cost: float


class Offers(NamedTuple):
    """The items that a buyer may add, within the limits of `selection`, whose last stop is their number.

    Three bundles of them are remembered, by their labels: the latest that was worth more than its level (`RICH`), the
    latest that was worth less (`POOR`), and the one with the greatest surplus (`BEST`).
    """

    labels: Ints
    values: Floats
    costs: Floats
    scores: Floats
    selection: Selection
    bundles: Ints
    sizes: Ints  # of `bundles`


class Tangent(NamedTuple):
    log_level: float
    bound: float
    slope: float  # of the bound, by the log-level
    value: float  # of the bundle with the greatest score
    cost: float
    size: int
    is_plain: bool  # is no part of that bundle worth more than the level?


class Lowest(NamedTuple):
    """What the search for the lowest tangent found."""

    bound: float  # on the bundles that beat `best` and the aim
    best: float  # the greatest surplus known
    settled: bool  # is the bound within the tolerance of those?
    latest: Tangent  # whose scores and prices are left in the offers
    rich_share: float  # in the mixture of the rich and the poor bundle that the bound stands for
    work: int


def offers_for(length: int) -> Offers:
    integers, reals = np.empty((4, length), np.int64), np.empty((3, length))
    return Offers(integers[3], reals[0], reals[1], reals[2], selection_for(length), integers[:3], np.zeros(3, np.int64))


@kernel
def lowest_tangent(
    buyer: Buyer, offers: Offers, limits: int, hint: float, best: float, aim: float, tolerance: float
) -> Lowest:
    """Try levels from `hint` on, and drop the offers that cannot be part of a bundle that beats `best` and `aim`.

    If `best` is minus infinity, there must be one limit, and some bundle within it of positive value.
    """
    log_level = hint
    bound = math.inf
    stride = _FIRST_STRIDE
    work = as_int(0)
    latest = rich = poor = Tangent(math.nan, math.nan, math.nan, math.nan, math.nan, as_int(0), False)
    offers.sizes[RICH] = offers.sizes[POOR] = 0
    for _ in range(_MOST_LEVELS):
        work += offers.selection.stops[limits - 1] + 8
        latest = _tangent_at(buyer, offers, limits, log_level)
        if latest.size == INFEASIBLE:
            return Lowest(-math.inf, best, True, latest, 0.0, work)
        log_value = math.log(latest.value)
        if latest.value > 0 and buyer.weight * log_value - latest.cost > best:
            best = buyer.weight * log_value - latest.cost
            _remember(offers, BEST, latest.size)
        bound = min(bound, latest.bound)
        aim = max(aim, best)
        enough = aim + max(tolerance, _ROUNDING * (abs(bound) + buyer.weight))
        if bound <= enough:
            return Lowest(bound, best, True, latest, 0.0, work)
        rich, poor = (latest, poor) if latest.slope <= 0 else (rich, latest)
        _remember(offers, as_int(RICH if latest.slope <= 0 else POOR), latest.size)
        _drop_hopeless(offers, limits, latest.bound - aim)

        if rich.slope <= 0 < poor.slope:
            log_level, floor = _crossing(buyer, rich, poor)
            is_near_lowest = bound - floor <= min(_CLOSE_ENOUGH * (bound - aim), _FINE * buyer.weight)
            if floor > enough and is_near_lowest and rich.value > poor.value:
                break
        elif stride < _LONGEST_STRIDE:
            log_level += max(-stride, min(log_value - log_level, stride))
            stride *= _STRIDE_GROWTH
        elif latest.value > 0:
            log_level = log_value
        elif best > -math.inf:  # far enough down to settle the matter, if still nothing of value is bought
            log_level -= (latest.bound - aim) / buyer.weight + 1
        else:
            log_level = _level_that_buys(buyer, offers)
        if log_level == latest.log_level:
            break
    return Lowest(bound, best, False, latest, poor.slope / (poor.slope - rich.slope), work)


@inlined_kernel
def _tangent_at(buyer: Buyer, offers: Offers, limits: int, log_level: float) -> Tangent:
    weight = buyer.weight
    count = offers.selection.stops[limits - 1]
    inverse = inverse_level(log_level)
    values = offers.values
    costs = offers.costs
    scores = offers.scores
    above = 0
    for place in range(count):  # without the logarithms, this loop runs on vector instructions
        scores[place] = weight * (values[place] * inverse) - costs[place]
        above += values[place] * inverse > 1
    for place in range(count if above else 0):
        if values[place] * inverse > 1:
            scores[place] = bid_for(values[place], weight, log_level, inverse) - costs[place]
    size = select(scores, offers.selection, limits)
    bound = weight * (log_level - 1) + bid_for(buyer.value, weight, log_level, inverse) - buyer.cost
    value = buyer.value
    cost = buyer.cost
    covered = min(buyer.value * inverse, 1.0)
    largest = buyer.value
    for index in range(size):
        place = offers.selection.chosen[index]
        bound += scores[place]
        value += values[place]
        cost += costs[place]
        covered += min(values[place] * inverse, 1.0)
        largest = max(largest, values[place])
    return Tangent(log_level, bound, weight * (1 - covered), value, cost, size, largest * inverse <= 1)


@inlined_kernel
def _remember(offers: Offers, row: int, size: int) -> None:
    offers.sizes[row] = size
    for index in range(size):
        offers.bundles[row, index] = offers.labels[offers.selection.chosen[index]]


@inlined_kernel
def _drop_hopeless(offers: Offers, limits: int, gap: float) -> None:
    """To take an offer lowers the bound by at least its *margin*: the distance from its score up to its price."""
    selection = offers.selection
    kept = 0
    start = 0
    for limit in range(limits):
        hopeless = selection.prices[limit] - gap
        for place in range(start, selection.stops[limit]):
            if offers.scores[place] >= hopeless:
                offers.labels[kept], offers.scores[kept] = offers.labels[place], offers.scores[place]
                offers.values[kept], offers.costs[kept] = offers.values[place], offers.costs[place]
                kept += 1
        start, selection.stops[limit] = selection.stops[limit], kept


@inlined_kernel
def _crossing(buyer: Buyer, rich: Tangent, poor: Tangent) -> tuple[float, float]:
    """Return the log-level to try next, and a floor under the bound at any level.

    The plain tangents of the two bundles cross where their difference in value just pays for that in cost. Where an
    item is worth more than the level, that can mislead, and the crossing of the bound's two slopes is taken instead.
    """
    rise = poor.bound - rich.bound - poor.slope * (poor.log_level - rich.log_level)
    advance = rise / (rich.slope - poor.slope)
    log_level = rich.log_level + advance
    floor = rich.bound + rich.slope * advance
    if rich.is_plain and rich.value > poor.value and rich.cost > poor.cost:
        log_level = math.log(buyer.weight) + math.log(rich.value - poor.value) - math.log(rich.cost - poor.cost)
        log_level = min(max(log_level, rich.log_level), poor.log_level)
    return min(max(log_level, math.log(poor.value)), math.log(rich.value)), floor


@kernel
def _level_that_buys(buyer: Buyer, offers: Offers) -> float:
    """Return a log-level so low that the greatest score needs an item of positive value."""
    count = offers.selection.stops[0]
    cheapest = 0.0
    highest = -math.inf
    for place in range(count):
        cheapest = min(cheapest, offers.costs[place])
    for place in range(count):
        if offers.values[place] > 0:
            highest = max(highest, math.log(offers.values[place]) - (offers.costs[place] - cheapest) / buyer.weight)
    return highest - 1e-9 * abs(highest)
