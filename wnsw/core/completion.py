"""From a partial allocation to one that serves every agent and gives out every item."""

import math

import numpy as np

from wnsw.core.arrays import Ints, as_int
from wnsw.core.jit import kernel
from wnsw.core.problem import Problem, utilities, value_of


def completed(problem: Problem, owner: Ints) -> Ints:
    """Give every agent an item that it values, and every item (owner -1 is nobody) an agent."""
    worth = utilities(problem, owner)
    if not worth.all():
        _serve_everyone(problem, owner, np.zeros(problem.item_count, np.bool_))
        worth = utilities(problem, owner)
    if owner.min() < 0:
        free = np.flatnonzero((owner < 0)[problem.items])
        agents = np.searchsorted(problem.starts, free, side="right") - 1
        gains = problem.weights[agents] * (np.log(worth[agents] + problem.values[free]) - np.log(worth[agents]))
        best_last = np.argsort(gains, kind="stable")
        owner[problem.items[free[best_last]]] = agents[best_last]
    return owner


@kernel
def _serve_everyone(problem: Problem, owner: Ints, final: Ints) -> None:
    """An agent with nothing takes the item that is missed least, or else its item in the matching, for good.

    An agent that holds its matched item for good is never in need again, so this ends.
    """
    worth = utilities(problem, owner)
    held = np.zeros(len(worth), np.int64)
    for item in range(len(owner)):
        if owner[item] >= 0 and value_of(problem, owner[item], item) > 0:
            held[owner[item]] += 1
        else:
            owner[item] = -1
    for first in range(len(worth)):
        agent = first
        while agent >= 0 and held[agent] == 0:
            best, chosen = -math.inf, problem.matched[agent]
            for entry in range(problem.starts[agent], problem.starts[agent + 1]):
                item, other = as_int(problem.items[entry]), owner[problem.items[entry]]
                if other < 0 or (held[other] > 1 and not final[item]):
                    gain = problem.weights[agent] * math.log(problem.values[entry])
                    if other >= 0:
                        left = 1 - value_of(problem, other, item) / worth[other]
                        gain += problem.weights[other] * math.log(left if left > 1e-16 else 1e-16)
                    if gain > best:
                        best, chosen = gain, item
            other, final[chosen], owner[chosen] = owner[chosen], best == -math.inf, agent
            held[agent], worth[agent] = 1, value_of(problem, agent, chosen)
            if other >= 0:
                held[other] -= 1
                worth[other] -= value_of(problem, other, chosen)
            agent = other
