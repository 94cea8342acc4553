"""From a partial allocation to a valid one that stays near it."""

import math

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Flags, Floats, Ints, as_int
from wnsw.core.problem import Problem, utilities, value_of
from wnsw.core.ruled_completion import as_it_stands, nearest_feasible, topped_up
from wnsw.core.rules import NOBODY


def completed(problem: Problem, owner: Ints) -> Ints:
    """Return an allocation that serves every agent, and obeys the rules or else gives out every item.

    If `owner` is not feasible itself, the result may break quotas that do not nest.
    """
    if problem.rules is not None:
        nearest = as_it_stands(problem, problem.rules, owner) if problem.quotas.size else None
        if nearest is None and (owner != NOBODY).any():
            nearest = nearest_feasible(problem, problem.rules, owner)
        return topped_up(problem, problem.rules.feasible if nearest is None else nearest)
    worth = utilities(problem, owner)
    if not worth.all():
        counts, final = np.zeros(problem.agent_count, np.int64), np.zeros(problem.item_count, np.bool_)
        _serve_everyone(problem, owner, worth, counts, final)
        worth = utilities(problem, owner)
    if owner.min() == NOBODY:
        _give_leftovers(problem, worth, np.where(owner == NOBODY, 0.0, np.inf), owner)
    return owner


@kernel
def _give_leftovers(problem: Problem, worth: Floats, best_gains: Floats, owner: Ints) -> None:
    """Give each item to the agent that gains most by it, if that is no less than its `best_gains`."""
    for agent, weight in enumerate(problem.weights):
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            item, growth = problem.items[entry], min(problem.values[entry] / worth[agent], 1e300)
            if weight * growth >= best_gains[item] and weight * math.log1p(growth) >= best_gains[item]:
                owner[item], best_gains[item] = agent, weight * math.log1p(growth)


@kernel
def _serve_everyone(problem: Problem, owner: Ints, worth: Floats, counts: Ints, final: Flags) -> None:
    """An agent with nothing takes the item that is missed least, or else its item in the matching, for good.

    An agent that holds its matched item for good is never in need again, so this ends.
    """
    for item in range(len(owner)):
        if owner[item] != NOBODY and value_of(problem, owner[item], item) > 0:
            counts[owner[item]] += 1
        else:
            owner[item] = NOBODY
    for first in range(len(worth)):
        agent = first
        while agent != NOBODY and counts[agent] == 0:
            item = _least_missed(problem, agent, owner, worth, counts, final)
            if item < 0:
                item = problem.matched[agent]
                final[item] = True
            loser, owner[item] = owner[item], agent
            counts[agent], worth[agent] = 1, value_of(problem, agent, item)
            if loser != NOBODY:
                counts[loser] -= 1
                worth[loser] -= value_of(problem, loser, item)
            agent = loser


@kernel
def _least_missed(problem: Problem, agent: int, owner: Ints, worth: Floats, counts: Ints, final: Flags) -> int:
    """Return the best item for `agent` that leaves nobody else with nothing, or -1."""
    best, chosen = -math.inf, as_int(-1)
    for entry in range(problem.starts[agent], problem.starts[agent + 1]):
        item = as_int(problem.items[entry])
        loser = owner[item]
        if loser == NOBODY or (counts[loser] > 1 and not final[item]):
            gain = problem.weights[agent] * math.log(problem.values[entry])
            if loser != NOBODY:
                left = 1 - value_of(problem, loser, item) / worth[loser]
                gain += problem.weights[loser] * math.log(left if left > 1e-16 else 1e-16)
            if gain > best:
                best, chosen = gain, item
    return chosen
