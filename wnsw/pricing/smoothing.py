"""The level bound without rules, smoothed and minimised.

The bound is `sum_i w_i (ln h_i - 1)` plus each item's highest bid. With the p-norm of the bids in place of the
highest, for `p = 2^squarings`, it is convex and smooth in the logarithms of the levels.
It is evaluated many times on short rows, so each step is a loop of its own over all entries, which vectorises.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.core.jit import inlined_kernel, kernel
from wnsw.core.problem import Problem
from wnsw.pricing.bids import TINY, Bids, bids_for, inverse_level, least_ratio, squared
from wnsw.pricing.lbfgs import Minimiser, next_trial

_NEGLIGIBLE_POWER = 1e-12


class Smoothing(NamedTuple):
    bids: Bids
    log_values: Floats  # by entry
    norms: Floats  # by item: the p-norm of its bids, divided by its sum of powers


def smoothing_for(problem: Problem) -> Smoothing:
    return Smoothing(bids_for(problem), np.empty(len(problem.values)), np.empty(problem.item_count))


@kernel
def minimise(
    problem: Problem, log_tops: Floats, squarings: int, enough: float, smoothing: Smoothing, search: Minimiser
) -> None:
    """Lower the smoothed bound until a step promises less than `enough`.

    `log_tops` are the logarithms of the agents' largest values.
    """
    for entry in range(len(problem.values)):
        smoothing.log_values[entry] = math.log(problem.values[entry])
    while True:
        _place_bids(problem, search.trial, smoothing)
        _raise_to_power(problem, squarings, smoothing.bids)
        value = _sum_norms(smoothing.bids, squarings, smoothing.norms)
        for agent, log_level in enumerate(search.trial):
            value += problem.weights[agent] * (log_level - 1)
            search.gradient[agent], search.curvature[agent] = _derivatives(problem, agent, squarings, smoothing)
            # A light agent outbids heavy ones only at a level far below its values, so it may move faster there.
            search.reach[agent] = 0.5 + 0.5 * max(log_tops[agent] - log_level, 0.0)
        if not next_trial(search, value, enough):
            return


@kernel
def _place_bids(problem: Problem, log_levels: Floats, smoothing: Smoothing) -> None:
    amounts, highest = smoothing.bids.amounts, smoothing.bids.highest
    for agent, log_level in enumerate(log_levels):
        start, end = problem.starts[agent], problem.starts[agent + 1]
        values, logs, row = problem.values[start:end], smoothing.log_values[start:end], amounts[start:end]
        weight, inverse = problem.weights[agent], inverse_level(log_level)
        for place in range(end - start):
            ratio, above = values[place] * inverse, 1 + logs[place] - log_level
            row[place] = weight * (ratio if ratio <= 1 else above)
    for item in range(len(highest)):
        highest[item] = TINY
    for entry in range(len(amounts)):
        highest[problem.items[entry]] = max(highest[problem.items[entry]], amounts[entry])


@kernel
def _raise_to_power(problem: Problem, squarings: int, bids: Bids) -> None:
    amounts, powers, sums, least = bids.amounts, bids.powers, bids.power_sums, least_ratio(squarings)
    for entry in range(len(amounts)):
        powers[entry] = bids.highest[problem.items[entry]]
    for entry in range(len(amounts)):
        powers[entry] = squared(max(amounts[entry] / powers[entry], least), squarings)
    for item in range(len(sums)):
        sums[item] = TINY
    for entry in range(len(amounts)):
        sums[problem.items[entry]] += powers[entry]


@kernel
def _sum_norms(bids: Bids, squarings: int, norms: Floats) -> float:
    """Fill in `norms`, and return the sum of the items' p-norms."""
    power, total = float(1 << squarings), 0.0
    for item in range(len(norms)):
        norm = bids.highest[item]
        if bids.power_sums[item] != 1:
            norm *= math.exp(math.log(bids.power_sums[item]) / power)
        norms[item] = norm / bids.power_sums[item]
        total += norm
    return total


@inlined_kernel
def _derivatives(problem: Problem, agent: int, squarings: int, smoothing: Smoothing) -> tuple[float, float]:
    """Return the first and second derivative by one agent's log-level. The first is its weight less its spending."""
    weight, power, bids = problem.weights[agent], float(1 << squarings), smoothing.bids
    start, end = problem.starts[agent], problem.starts[agent + 1]
    items, amounts, powers = problem.items[start:end], bids.amounts[start:end], bids.powers[start:end]
    spent = curvature = 0.0
    for place in range(end - start):
        if powers[place] > _NEGLIGIBLE_POWER:
            elasticity = min(weight / amounts[place], 1.0)  # of the bid, as the level falls
            spending = powers[place] * smoothing.norms[items[place]] * elasticity
            share = powers[place] / bids.power_sums[items[place]]
            spent += spending
            curvature += spending * ((power - 1) * elasticity * (1 - share) + (1.0 if elasticity == 1 else 0.0))
    return weight - spent, curvature
