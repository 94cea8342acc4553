"""A first allocation, from the fractional one that comes with the levels."""

import math

import numpy as np

from wnsw.arrays import Floats, Ints, as_int
from wnsw.jit import kernel
from wnsw.lp.levels import Levels
from wnsw.problem import Bidders, Problem, bidders_of, utilities, value_of


def first_allocation(problem: Problem, levels: Levels) -> Ints:
    dearest_first = np.argsort(-levels.certificate.prices, kind="stable")
    owner = np.full(problem.item_count, -1)
    _settle(levels.shortlist, bidders_of(levels.shortlist), levels.shares, levels.logs, dearest_first, owner)
    return completed(problem, owner)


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
def _settle(shortlist: Problem, bidders: Bidders, shares: Floats, logs: Floats, order: Ints, owner: Ints) -> None:
    """Each item in turn goes to whoever gains most by it, counting on the shares of the items still to come."""
    expected, got = np.zeros(len(logs)), np.zeros(len(logs))
    counted_on = np.zeros(len(shares))
    for agent in range(len(logs)):
        level = math.exp(logs[agent])
        for entry in range(shortlist.starts[agent], shortlist.starts[agent + 1]):
            counted_on[entry] = shares[entry] * min(shortlist.values[entry], level)
            expected[agent] += counted_on[entry]
    for item in order:
        best, best_value = -math.inf, 0.0
        for place in range(bidders.starts[item], bidders.starts[item + 1]):
            agent, entry = bidders.agents[place], bidders.entries[place]
            expected[agent] -= counted_on[entry]
            value, without = shortlist.values[entry], got[agent] + max(expected[agent], 0.0)
            if got[agent] == 0 and without < value:
                # Far below its level an agent needs just one item, and its shares tell which.
                gain = 1 + math.log(value) - min(logs[agent], math.log(max(without, 1e-3 * value)))
                gain *= shares[entry] ** 0.01
            else:
                gain = math.log1p(value / without)
            if shortlist.weights[agent] * gain > best:
                best, best_value, owner[item] = shortlist.weights[agent] * gain, value, agent
        got[owner[item]] += best_value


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
