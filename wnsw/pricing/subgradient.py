"""Better prices without an LP: raise those of items in excess demand, and lower those of items that too few take."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np

from wnsw.core.arrays import Floats, Ints, row_of_each
from wnsw.core.columns import Columns, join, with_quota_rows
from wnsw.core.problem import Problem
from wnsw.pricing.dual import Dual

_MOST_STEPS = 60  # the master converges faster from there on
_KEPT_ROUNDS = 12  # of demand, as first columns: more make the master slow to start
_MOMENTUM = 0.6  # the part of the last direction that is kept, which damps zigzags
# An item that has become too cheap is demanded by everyone at once, which would drown the rest of the step.
_MOST_EXCESS = 2.0
# Give up once this many steps have left this much of the gap.
_PATIENCE, _STALLED = 15, 0.9
# For `settling_rounds`.
_STEPS_PER_ROUND = 20  # enough to tell progress from noise
_AVERAGED_STEPS = 100  # shares in hundredths
_SETTLING_MOMENTUM = 0.8  # higher, as these steps are many and short
_MISSED = 0.3  # of the aim: a round that lowers the bound by less shrinks it
_SHRINKING = 0.6  # a faster fall freezes the prices before they have settled


def adjust_prices(dual: Dual, value: float, accuracy: float) -> Columns:
    """Take deflected subgradient steps, until the bound is within `accuracy` of `value` or stops falling.

    `value` is that of a good feasible solution, and sets the length of a step (Polyak's rule).
    Returns the latest bundles in demand: good first columns.
    """
    problem = dual.problem
    prices = dual.certificate.prices
    metric = _metric(problem, prices)
    direction = np.zeros(len(prices))
    step_size = 0.5
    previous = np.inf
    recent: deque[Columns] = deque(maxlen=_KEPT_ROUNDS)
    gaps: list[float] = []
    best_excess = None
    for _ in range(_MOST_STEPS):
        columns, bound = dual.price(prices, (dual.bound - value) / 20)
        recent.append(columns)
        gaps.append(dual.bound - value)
        if gaps[-1] <= accuracy or (len(gaps) > _PATIENCE and gaps[-1] > _STALLED * gaps[-1 - _PATIENCE]):
            break
        excess = _excess_demand(problem, prices, columns)
        if bound == dual.bound or best_excess is None:
            best_excess = excess
        elif bound - dual.bound > gaps[-1]:  # the step has doubled the gap: take it back
            prices = dual.certificate.prices
            excess = best_excess
            direction = 0 * direction
            step_size = step_size / 3
        direction = excess + _MOMENTUM * direction
        length = metric @ direction**2
        if length == 0:
            break
        step_size = min(step_size * (1.1 if bound < previous else 0.8), 2.0)
        prices = _moved(problem, prices, step_size * gaps[-1] / length * metric * direction)
        previous = bound
    return join(*recent)


def settling_rounds(dual: Dual, fall: float, tolerance: float) -> Iterator[tuple[list[Columns], float]]:
    """Take such steps with no good solution to aim at, and yield each round's demands, and the next round's `fall`.

    A step aims at a bound that is `fall` lower. That aim shrinks whenever a round of steps misses it by far.
    The average demand then comes close to a solution of the LP.
    """
    problem = dual.problem
    prices = dual.certificate.prices
    metric = _metric(problem, prices)
    direction = np.zeros(len(prices))
    while True:
        before, demands = dual.bound, []
        for _ in range(_STEPS_PER_ROUND):
            demands.append(dual.price(prices, max(fall / 20, tolerance))[0])
            direction = _excess_demand(problem, prices, demands[-1]) + _SETTLING_MOMENTUM * direction
            prices = _moved(problem, prices, fall / (metric @ direction**2 or np.inf) * metric * direction)
        if before - dual.bound < _MISSED * fall:
            fall *= _SHRINKING
        yield demands, fall


def settle_prices(dual: Dual, fall: float, least_fall: float, rounds: int) -> Floats:
    """Return how often each entry was demanded in the last steps. The rounds end once the aim is below `least_fall`."""
    problem = dual.problem
    demanded: deque[Ints] = deque(maxlen=_AVERAGED_STEPS)
    for demands, next_fall in islice(settling_rounds(dual, fall, least_fall / 2), rounds):
        demanded.extend(problem.entries_at(each.agents[row_of_each(each.starts)], each.items) for each in demands)
        if next_fall < least_fall:
            break
    return np.bincount(np.concatenate(demanded), minlength=len(problem.values)) / len(demanded)


def _metric(problem: Problem, prices: Floats) -> Floats:
    """Return how far each price moves for one unit of excess demand, relative to the others."""
    if problem.rules is None:
        return prices + 0.001 * prices.mean()
    return (abs(prices) + 1 / problem.seat_count) / np.maximum(problem.price_limits[1], 1)


def _excess_demand(problem: Problem, prices: Floats, columns: Columns) -> Floats:
    """Return the demand less the supply at these prices. At a price of 0, any load within the limits is supplied."""
    demand = np.bincount(with_quota_rows(problem, columns).items, minlength=len(prices))
    if problem.rules is None:
        return np.minimum(np.where(prices > 0, demand - 1, np.maximum(demand - 1, 0)), _MOST_EXCESS)
    least, most = problem.price_limits
    supply = np.clip(demand, np.where(prices > 0, most, least), np.where(prices < 0, least, most))
    return np.minimum(demand - supply, _MOST_EXCESS * np.maximum(most, 1))


def _moved(problem: Problem, prices: Floats, change: Floats) -> Floats:
    """Return the changed prices. One that would pass 0 stops there, if the supply jumps at that point."""
    if problem.rules is None:
        return np.maximum(prices + change, 0.0)
    moved = np.maximum(prices + change, problem.price_floors)
    least, most = problem.price_limits
    moved[(moved * prices < 0) & (least < most)] = 0
    return moved
