"""A search for a bundle whose surplus exceeds a ceiling, by listing the partial bundles that could lead to one.

The bounds of `count_tree.py`, at several levels, prune the list. A price for the size frees the choice of each item.
"""

from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.verification.count_tree import Choice

_OFFSETS = np.array([0, 0.003, 0.02, 0.1, 0.4, 1.5, -0.003, -0.02, -0.1, -0.4, -1.5])  # of log-levels, from the best


class _Bounds(NamedTuple):
    """A row for each of some levels."""

    log_levels: Floats
    size_prices: Floats
    margins: Floats  # by item: its bid, less its price and that of the size


@np.errstate(divide="ignore", over="ignore", invalid="ignore")
def useful_part(choice: Choice, ceiling: float, log_level: float) -> Choice:
    """Return the choice among only those items that such a bundle could have, the most valuable first."""
    bounds = _bounds_at(choice, log_level + _OFFSETS)
    useful = np.flatnonzero((_whole(choice, bounds) + np.minimum(bounds.margins, 0)).min(axis=0) > ceiling)
    order = useful[np.argsort(-choice.values[useful], kind="stable")]
    return choice._replace(values=choice.values[order], prices=choice.prices[order])


def _bids(weight: float, values: Floats, log_levels: Floats) -> Floats:
    logs = np.log(values) - log_levels
    return weight * np.where(logs > 0, 1 + logs, np.exp(logs))


def _bounds_at(choice: Choice, log_levels: Floats) -> _Bounds:
    scores = _bids(choice.weight, choice.values, log_levels[:, None]) - choice.prices
    ranked = -np.sort(-scores, axis=1)
    size_prices = np.zeros(len(log_levels))
    if choice.most < len(choice.values):
        size_prices += np.maximum(ranked[:, choice.most], 0)
    if choice.least > 0:
        size_prices += np.minimum(ranked[:, choice.least - 1], 0)
    return _Bounds(log_levels[:, None], size_prices[:, None], scores - size_prices[:, None])


def _ceilings(choice: Choice, bounds: _Bounds, worth: Floats, size: int, to_come: Floats) -> Floats:
    """Return, by level and partial bundle, a bound on what it can become, before its cost."""
    room = np.where(bounds.size_prices > 0, choice.most - size, max(choice.least - size, 0))
    own = choice.weight * (bounds.log_levels - 1) + _bids(choice.weight, worth, bounds.log_levels)
    return own + room * bounds.size_prices + to_come


def _whole(choice: Choice, bounds: _Bounds) -> Floats:
    to_come = np.maximum(bounds.margins, 0).sum(axis=1, keepdims=True)
    return _ceilings(choice, bounds, np.array([choice.worth]), 0, to_come)


@np.errstate(divide="ignore", over="ignore", invalid="ignore")
def search_partial_bundles(choice: Choice, ceiling: float, log_level: float, most: int) -> tuple[float | None, bool]:
    """Return a surplus above the ceiling, if any, and whether a real bundle has it.

    It goes through the items, and keeps each partial bundle that no other of its size beats in both value and cost.
    Beyond `most` of them, those of nearly equal cost become one with their highest value and their lowest cost.
    That can only overstate a surplus.
    """
    if choice.least > len(choice.values):
        return None, True
    bounds = _bounds_at(choice, log_level + _OFFSETS)
    item_size = int(choice.least > 0 or choice.most < len(choice.values))  # without limits, all count as one size
    to_come = np.cumsum(np.maximum(bounds.margins, 0)[:, ::-1], axis=1)[:, ::-1]
    to_come = np.hstack([to_come, np.zeros_like(bounds.size_prices)])
    fronts = {0: (np.array([choice.worth]), np.zeros(1))}
    step = 0.0
    for item in range(len(choice.values) + 1):
        grown: dict[int, list[tuple[Floats, Floats]]] = {}
        for size, (worth, cost) in fronts.items():
            surpluses = np.where(worth > 0, choice.weight * np.log(worth) - cost, -np.inf)
            if size >= choice.least and surpluses.max() > ceiling:
                return float(surpluses.max()), step == 0
            if size == choice.most or item == len(choice.values):
                continue
            alive = _ceilings(choice, bounds, worth, size, to_come[:, item, None]).min(axis=0) - cost > ceiling
            if alive.any():
                worth, cost = worth[alive], cost[alive]
                grown.setdefault(size, []).append((worth, cost))
                grown.setdefault(size + item_size, []).append((worth + choice.values[item], cost + choice.prices[item]))
        fronts = {}
        for size, parts in grown.items():
            worth, cost = np.concatenate(parts, axis=1)
            worth, cost, step = _thinned(worth, cost, most // len(grown) + 1, step)
            fronts[size] = worth, cost
        if not fronts:
            break
    return None, True


def _thinned(worth: Floats, cost: Floats, most: int, step: float) -> tuple[Floats, Floats, float]:
    """Return the undominated partial bundles, merged down to `most`, and the step in cost that this took."""
    richest_first = np.lexsort((cost, -worth))
    worth = worth[richest_first]
    cost = cost[richest_first]
    cheapest = cost < np.append(np.inf, np.minimum.accumulate(cost)[:-1])
    worth, cost = worth[cheapest], cost[cheapest]
    while len(worth) > most:
        step = max(1.5 * step, (cost[0] - cost[-1]) / most / 1000, 1e-300)
        firsts = np.flatnonzero(np.diff(cost // step, prepend=np.inf))
        worth = worth[firsts]
        cost = np.minimum.reduceat(cost, firsts)
    return worth, cost, step
