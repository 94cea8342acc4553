"""One agent's bundles under rules, bounded by a tangent of the logarithm.

At a level, each item has a *score*: its bid (see `bids.py`) less its price. The bundle with the greatest score within
the size limits is found by selection, and `w (ln h - 1)` plus its score bounds every bundle's surplus.
That bound is convex in the logarithm of the level.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints, as_int
from wnsw.core.jit import kernel
from wnsw.core.problem import Problem
from wnsw.core.rules import Rules, is_blank, is_forced
from wnsw.core.selection import select
from wnsw.pricing.bids import bid_for, inverse_level

_MOST_LEVELS = 40
_CLOSE_ENOUGH = 0.001  # stop once another level could remove no more than this part of the gap


class Menu(NamedTuple):
    """Room for one agent's free entries: those that are neither forced nor the blank."""

    entries: Ints
    values: Floats
    costs: Floats
    scores: Floats
    scratch: Floats
    taken: Flags  # the bundle with the greatest score
    best: Flags  # the bundle with the greatest surplus so far


class Buyer(NamedTuple):
    """An agent, with its forced entries' value and cost, and how many of the `free` ones it may add."""

    weight: float
    value: float
    cost: float
    least: int
    most: int
    free: int


class Tangent(NamedTuple):
    log_level: float
    bound: float
    slope: float  # of the bound, by the log-level
    size_price: float
    value: float  # of the bundle with the greatest score
    surplus: float  # of that bundle


def menu_for(problem: Problem) -> Menu:
    values, costs, scores, scratch = np.empty((4, problem.item_count))
    taken, best = np.empty((2, problem.item_count), np.bool_)
    return Menu(np.empty(problem.item_count, np.int64), values, costs, scores, scratch, taken, best)


@kernel
def fill_menu(problem: Problem, rules: Rules | None, agent: int, prices: Floats, menu: Menu) -> Buyer:
    value, cost, forced, count = 0.0, 0.0, 0, 0
    for entry in range(problem.starts[agent], problem.starts[agent + 1]):
        item = as_int(problem.items[entry])
        if is_forced(rules, entry):
            value += problem.values[entry]
            cost += prices[item]
            forced += 1
        elif not is_blank(rules, item):
            menu.entries[count], menu.values[count], menu.costs[count] = entry, problem.values[entry], prices[item]
            count += 1
    if rules is None:
        return Buyer(problem.weights[agent], value, cost, as_int(0), count, count)
    least, most = max(rules.limits.min_items[agent] - forced, 0), min(rules.limits.max_items[agent] - forced, count)
    return Buyer(problem.weights[agent], value, cost, least, most, count)


@kernel
def tangent_at(buyer: Buyer, log_level: float, menu: Menu) -> Tangent:
    """Return the bound at one level. Its scores and its bundle are left in `menu`."""
    weight, count, inverse = buyer.weight, buyer.free, inverse_level(log_level)
    for place in range(count):
        menu.scores[place] = bid_for(menu.values[place], weight, log_level, inverse) - menu.costs[place]
    size_price = select(menu.scores[:count], buyer.least, buyer.most, menu.scratch, menu.taken)
    bound = weight * (log_level - 1) + bid_for(buyer.value, weight, log_level, inverse) - buyer.cost
    value, cost, covered = buyer.value, buyer.cost, min(buyer.value * inverse, 1.0)
    for place in range(count):
        if menu.taken[place]:
            bound += menu.scores[place]
            value += menu.values[place]
            cost += menu.costs[place]
            covered += min(menu.values[place] * inverse, 1.0)
    surplus = weight * math.log(value) - cost if value > 0 else -math.inf
    return Tangent(log_level, bound, weight * (1 - covered), size_price, value, surplus)


@kernel
def best_tangent(buyer: Buyer, hint: float, best: float, tolerance: float, menu: Menu) -> tuple[Tangent, float]:
    """Return a tangent near the lowest, as `tangent_at` does, and the surplus of `menu.best`, which was `best`.

    Until the lowest is bracketed, the next level is the last bundle's value. Then it is where the two ends' lines meet.
    Some bundle must have a positive value.
    """
    latest = lowest = below = above = tangent_at(buyer, hint, menu)
    for _ in range(_MOST_LEVELS):
        if latest.surplus > best:
            best = latest.surplus
            for place in range(buyer.free):
                menu.best[place] = menu.taken[place]
        lowest = latest if latest.bound < lowest.bound else lowest
        below, above = (latest, above) if latest.slope <= 0 else (below, latest)
        if lowest.bound <= best + tolerance:
            break
        if below.slope <= 0 < above.slope:
            rise = above.bound - below.bound - above.slope * (above.log_level - below.log_level)
            advance = rise / (below.slope - above.slope)
            if lowest.bound - below.bound - below.slope * advance <= _CLOSE_ENOUGH * min(
                lowest.bound - best, buyer.weight / 10
            ):
                break
            log_level = below.log_level + advance
        else:
            log_level = math.log(latest.value) if latest.value > 0 else _level_that_buys(buyer, menu)
        if log_level == latest.log_level:
            break
        latest = tangent_at(buyer, log_level, menu)
    if lowest.log_level != latest.log_level:
        tangent_at(buyer, lowest.log_level, menu)
    return lowest, best


@kernel
def _level_that_buys(buyer: Buyer, menu: Menu) -> float:
    """Return a log-level so low that the greatest score needs an item of positive value."""
    cheapest, highest = 0.0, -math.inf
    for place in range(buyer.free):
        cheapest = min(cheapest, menu.costs[place])
    for place in range(buyer.free):
        if menu.values[place] > 0:
            highest = max(highest, math.log(menu.values[place]) - (menu.costs[place] - cheapest) / buyer.weight)
    return highest - 1e-9 * abs(highest)
