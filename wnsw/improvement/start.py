"""A first allocation, from the fractional one that comes with the levels."""

import math

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.completion import completed
from wnsw.core.jit import kernel
from wnsw.core.problem import Bidders, Problem, bidders_of
from wnsw.pricing.levels import Levels


def first_allocation(problem: Problem, levels: Levels) -> Ints:
    dearest_first = np.argsort(-levels.certificate.prices, kind="stable")
    owner = np.full(problem.item_count, -1)
    _settle(levels.shortlist, bidders_of(levels.shortlist), levels.shares, levels.logs, dearest_first, owner)
    return completed(problem, owner)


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
