"""The level bound under rules, smoothed and minimised.

With the bids of `bids.py`, size prices s and item prices p, no allocation beats

    sum_i w_i (ln h_i - 1) + sum_ij max(0, bid_ij - s_i - p_j) + the most that s and p earn within their limits.

The blank is bid for like any item. Its seats are so few that nobody who is served can get one on top.
Each maximum has its corner rounded, the more so the higher the *temperature*.
A point has the log-levels, then the size prices, then the item prices, and then those of the quotas' rows,
which are charged like the items'.
"""

import math
from typing import NamedTuple

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.problem import Problem
from wnsw.core.quota_rows import QuotaRows, quota_charge
from wnsw.core.run import Run
from wnsw.pricing.bids import inverse_level
from wnsw.pricing.lbfgs import Minimiser, next_trial

CORNER = 4.0  # in temperatures: how far from its corner a maximum is rounded
_PRICE_REACH = 3.0  # in temperatures
_ENTRIES_BETWEEN_CLOCK_CHECKS = 2_000_000  # about a hundredth of a second


class RuledSmoothing(NamedTuple):
    problem: Problem
    quotas: QuotaRows  # those that its entries could break
    log_values: Floats  # by entry
    log_tops: Floats  # by agent: the logarithm of its largest value
    lows: Ints  # the limits that the prices belong to
    highs: Ints
    temperatures: Floats  # likewise


def minimise_ruled(smoothing: RuledSmoothing, forced: Flags, enough: float, search: Minimiser, run: Run) -> None:
    """Lower the smoothed bound until a step promises less than `enough`."""
    batch = _ENTRIES_BETWEEN_CLOCK_CHECKS // (len(forced) + len(search.point)) + 1
    while not run.expired and _take_steps(smoothing, forced, enough, search, batch):
        pass


@kernel
def _take_steps(smoothing: RuledSmoothing, forced: Flags, enough: float, search: Minimiser, most: int) -> bool:
    """Evaluate up to `most` points. Returns whether the search goes on."""
    problem, quotas, log_values, log_tops, lows, highs, temperatures = smoothing
    for _ in range(most):
        value = _limit_terms(lows, highs, temperatures, search)
        value += _agent_terms(problem, quotas, forced, log_values, log_tops, temperatures, search)
        if not next_trial(search, value, enough):
            return False
    return True


@inlined_kernel
def _soft_maximum(argument: float, forced: bool) -> tuple[float, float, float]:
    """Return `max(0, x)` with its corner rounded by a polynomial, or x if `forced`; and its first two derivatives.

    It has no branch, as the processor would guess half of them wrong.
    """
    part = min(max((argument + CORNER) / (2 * CORNER), 1.0 if forced else 0.0), 1.0)
    beyond = max(argument - CORNER, -math.inf if forced else 0.0)
    square = part * part
    return CORNER * square * part * (2 - part) + beyond, square * (3 - 2 * part), (part - square) * (3 / CORNER)


@kernel
def _limit_terms(lows: Ints, highs: Ints, temperatures: Floats, search: Minimiser) -> float:
    """Return what the prices earn, `max(low p, high p)` each, and start their derivatives."""
    first = len(search.trial) - len(lows)
    total = 0.0
    for index, temperature in enumerate(temperatures):
        price = search.trial[first + index]
        room = highs[index] - lows[index]
        soft, share, bend = _soft_maximum(price / temperature, False)
        total += lows[index] * price + room * temperature * soft
        search.gradient[first + index] = lows[index] + room * share
        search.curvature[first + index] = room * bend / temperature
        search.reach[first + index] = _PRICE_REACH * temperature + abs(price) / 4
    return total


@kernel
def _agent_terms(
    problem: Problem,
    quotas: QuotaRows,
    forced: Flags,
    log_values: Floats,
    log_tops: Floats,
    temperatures: Floats,
    search: Minimiser,
) -> float:
    """Return the rest of the smoothed bound, and add its derivatives."""
    count, total = len(problem.weights), 0.0
    prices = search.trial[2 * count :]
    gradient = search.gradient[2 * count :]
    curvature = search.curvature[2 * count :]
    first_row = problem.item_count
    has_quotas = len(quotas.least) > 0
    for agent in range(count):
        weight = problem.weights[agent]
        log_level = search.trial[agent]
        size_price = search.trial[count + agent]
        inverse = inverse_level(log_level)
        sharpness = 1 / temperatures[agent]
        start, end = problem.starts[agent], problem.starts[agent + 1]
        items = problem.items[start:end]
        values = problem.values[start:end]
        logs = log_values[start:end]
        is_forced = forced[start:end]
        gains = size = size_curvature = spent = level_curvature = coupling = 0.0
        for place in range(len(items)):
            item = items[place]
            ratio = values[place] * inverse
            covered = min(ratio, 1.0)
            bid = weight * (covered + max(logs[place] - log_level, 0.0))
            room = 1.0 if item < problem.item_count - 1 else 0.0  # the blank takes none
            price = prices[item] + quota_charge(quotas, start + place, prices[first_row:])
            soft, share, bend = _soft_maximum((bid - room * size_price - price) * sharpness, is_forced[place])
            variance, slope = bend * sharpness, weight * covered  # the bid falls by `slope`
            gains += soft
            gradient[item] -= share
            curvature[item] += variance
            if has_quotas:
                for row in quotas.rows[quotas.starts[start + place] : quotas.starts[start + place + 1]]:
                    gradient[first_row + row] -= share
                    curvature[first_row + row] += variance
            size += room * share
            size_curvature += room * variance
            coupling += room * variance * slope
            spent += share * slope
            level_curvature += (variance * slope + (share if ratio < 1 else 0.0)) * slope
        total += gains * temperatures[agent] + weight * (log_level - 1)
        search.gradient[count + agent] -= size
        search.curvature[count + agent] += size_curvature
        search.gradient[agent], search.curvature[agent] = weight - spent, level_curvature
        search.coupling[agent] = coupling
        search.reach[agent] = 0.5 + 0.5 * max(log_tops[agent] - log_level, 0.0)
    return total
