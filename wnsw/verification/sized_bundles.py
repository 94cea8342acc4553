"""Is there a bundle within limits on its size whose surplus, `w ln v(S) - prices(S)`, exceeds a ceiling?

For any level h, `ln v(S) <= ln h - 1 + sum_S phi(v_j / h)`, where `phi(r)` is r up to 1 and `1 + ln r` above. That
makes the surplus a sum over items, and a price for the size frees the choice of each. These bounds prune the search.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.verification.bundles import first_decisive, thinned

_ZOOMS, _LEVELS_PER_ZOOM = 6, 9  # in the search for the lowest bound
_DEEPEST = 30.0  # how far below the least value's logarithm a level may lie
_OFFSETS = np.array([0, 0.003, 0.02, 0.1, 0.4, 1.5, -0.003, -0.02, -0.1, -0.4, -1.5])  # of levels, from the best


class Choice(NamedTuple):
    """An agent holds `worth` already, and adds `least` to `most` of these items."""

    weight: float
    worth: float
    values: Floats
    prices: Floats
    least: int
    most: int


class _Bounds(NamedTuple):
    """A row for each of some levels."""

    log_levels: Floats
    size_prices: Floats
    margins: Floats  # by item: its bid, less its price and that of the size


def sized_surplus_above(choice: Choice, ceiling: float) -> float | None:
    """Return the surplus of such a bundle of positive value, or `None` if there is none."""
    if choice.least > choice.most or choice.worth + choice.values.sum() == 0:
        return None
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        bounds = _bounds_at(choice, _best_level(choice) + _OFFSETS)
        whole = _whole(choice, bounds)
        useful = (whole + np.minimum(bounds.margins, 0)).min(axis=0) > ceiling
        if whole.min() <= ceiling:
            return None
        order = np.flatnonzero(useful)[np.argsort(-choice.values[useful], kind="stable")]
        choice = choice._replace(values=choice.values[order], prices=choice.prices[order])
        return first_decisive(partial(_search, choice, bounds._replace(margins=bounds.margins[:, order]), ceiling))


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


def _best_level(choice: Choice) -> float:
    """Return a log-level near the one with the lowest bound, which is convex in it."""
    values = np.append(choice.values, choice.worth)
    low, high = np.log(values[values > 0].min()) - _DEEPEST, np.log(values.sum())
    for _ in range(_ZOOMS):
        levels, step = np.linspace(low, high, _LEVELS_PER_ZOOM, retstep=True)
        best = levels[_whole(choice, _bounds_at(choice, levels)).argmin()]
        low, high = best - step, best + step
    return float(best)


def _search(choice: Choice, bounds: _Bounds, ceiling: float, most: int) -> tuple[float | None, bool]:
    """Return a surplus above the ceiling, if any, and whether a real bundle has it. See `bundles.py`, but by size."""
    to_come = np.cumsum(np.maximum(bounds.margins, 0)[:, ::-1], axis=1)[:, ::-1]
    to_come = np.hstack([to_come, np.zeros_like(bounds.size_prices)])
    fronts, step = {0: (np.array([choice.worth]), np.zeros(1))}, 0.0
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
                grown.setdefault(size + 1, []).append((worth + choice.values[item], cost + choice.prices[item]))
        fronts = {}
        for size, parts in grown.items():
            worth, cost = np.concatenate(parts, axis=1)
            worth, cost, step = thinned(worth, cost, most // len(grown) + 1, step)
            fronts[size] = worth, cost
        if not fronts:
            break
    return None, True
