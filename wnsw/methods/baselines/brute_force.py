"""Try every allocation. It prunes nothing, so that it can be the yardstick for methods that do."""

import math

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets, run_of
from wnsw.core.jit import kernel
from wnsw.core.problem import Outcome, Problem
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError

MAX_ALLOCATIONS = 10**9
_VALUES_BETWEEN_CLOCK_CHECKS = 2_000_000


def brute_force(problem: Problem, run: Run) -> Outcome:
    """Each item goes, in turn, to every agent that values it."""
    bidders = np.bincount(problem.items)
    digits = np.log10(bidders).sum()
    if digits > math.log10(MAX_ALLOCATIONS) + 1e-9:
        raise NotApplicableError(
            f"brute_force would try about 10^{digits:.0f} allocations, and stops at {MAX_ALLOCATIONS:,}: use exact"
        )
    by_item = np.argsort(problem.items, kind="stable")
    starts, agents, values = offsets(bidders), run_of(problem.starts)[by_item], problem.values[by_item]
    owner = agents[starts[:-1]]
    owner[problem.matched] = np.arange(problem.agent_count)
    best = problem.objective(owner)
    ceiling = float(problem.weights @ np.log(np.add.reduceat(problem.values, problem.starts[:-1])))
    choice, batch = starts[:-1].copy(), _VALUES_BETWEEN_CLOCK_CHECKS // problem.item_count + 1
    with run.phase("search"):
        while not run.expired:
            best, finished = _try_next(problem.weights, starts, agents, values, choice, batch, best, owner)
            run.report(best, best if finished else ceiling)
            if finished:
                return Outcome(owner, best)
    return Outcome(owner, ceiling)


@kernel
def _try_next(
    weights: Floats,
    starts: Ints,
    agents: Ints,
    values: Floats,
    choice: Ints,
    count: int,
    best: float,
    owner: Ints,
) -> tuple[float, bool]:
    """Advance `choice`, each item's bid, like an odometer. `owner` keeps the allocation that scored `best`."""
    worth = np.zeros(len(weights))
    for _ in range(count):
        worth[:] = 0.0
        for bid in choice:
            worth[agents[bid]] += values[bid]
        objective = 0.0
        for agent in range(len(weights)):
            objective += weights[agent] * math.log(worth[agent]) if worth[agent] > 0 else -math.inf
        if objective > best:
            best = objective
            for item in range(len(choice)):
                owner[item] = agents[choice[item]]
        item = 0
        while choice[item] + 1 == starts[item + 1]:
            choice[item] = starts[item]
            item += 1
            if item == len(choice):
                return best, True
        choice[item] += 1
    return best, False
