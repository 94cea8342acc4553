"""The level bound without rules, smoothed and minimised.

The bound is `sum_i w_i (ln h_i - 1)` plus each item's highest bid. With the p-norm of the bids in place of the
highest, for `p = 2^squarings`, it is convex and smooth in the logarithms of the levels.
"""

import math

from wnsw.core.arrays import Floats, as_int
from wnsw.core.jit import kernel
from wnsw.core.problem import Problem
from wnsw.pricing.bids import Bids, place_bids, raise_bids_to_power
from wnsw.pricing.lbfgs import Minimiser, next_trial

_NEGLIGIBLE_POWER = 1e-12


@kernel
def minimise(
    problem: Problem, log_tops: Floats, squarings: int, enough: float, bids: Bids, norms: Floats, search: Minimiser
) -> None:
    """Lower the smoothed bound until a step promises less than `enough`.

    `log_tops` are the logarithms of the agents' largest values, and `norms` is room for a number for each item.
    """
    while True:
        place_bids(problem, search.trial, bids, as_int(0), problem.item_count)
        raise_bids_to_power(problem, squarings, bids, as_int(0), problem.item_count)
        value = _sum_norms(bids, squarings, norms)
        for agent, log_level in enumerate(search.trial):
            value += problem.weights[agent] * (log_level - 1)
            search.gradient[agent], search.curvature[agent] = _derivatives(problem, agent, squarings, bids, norms)
            # A light agent outbids heavy ones only at a level far below its values, so it may move faster there.
            search.reach[agent] = 0.5 + 0.5 * max(log_tops[agent] - log_level, 0.0)
        if not next_trial(search, value, enough):
            return


@kernel
def _sum_norms(bids: Bids, squarings: int, norms: Floats) -> float:
    """Return the sum of the items' p-norms. `norms` gets each one, divided by the item's sum of powers."""
    power, total = float(1 << squarings), 0.0
    for item in range(len(norms)):
        norm = bids.highest[item] * math.exp(math.log(bids.power_sums[item]) / power)
        norms[item] = norm / bids.power_sums[item]
        total += norm
    return total


@kernel
def _derivatives(problem: Problem, agent: int, squarings: int, bids: Bids, norms: Floats) -> tuple[float, float]:
    """Return the first and second derivative by one agent's log-level. The first is its weight less its spending."""
    weight, power = problem.weights[agent], float(1 << squarings)
    start, end = problem.starts[agent], problem.starts[agent + 1]
    items, amounts, powers = problem.items[start:end], bids.amounts[start:end], bids.powers[start:end]
    spent = curvature = 0.0
    for place in range(end - start):
        if powers[place] > _NEGLIGIBLE_POWER:
            elasticity = min(weight / amounts[place], 1.0)  # of the bid, as the level falls
            spending = powers[place] * norms[items[place]] * elasticity
            share = powers[place] / bids.power_sums[items[place]]
            spent += spending
            curvature += spending * ((power - 1) * elasticity * (1 - share) + (1.0 if elasticity == 1 else 0.0))
    return weight - spent, curvature
