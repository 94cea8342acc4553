"""Each item in turn goes to whoever gains most by it."""

import math

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints
from wnsw.core.completion import completed
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Bidders, Problem, bidders_of, utilities
from wnsw.core.run import Run


def greedy(problem: Problem, run: Run) -> Outcome:
    """Return an allocation with no guarantee. An agent that the pass leaves with nothing gets an item afterwards."""
    with run.phase("search"):
        return Outcome(completed(problem, given_greedily(problem, np.full(problem.item_count, -1))))


def given_greedily(problem: Problem, owner: Ints) -> Ints:
    """Return `owner`, with its -1s filled in. The item that is the largest part of someone's total goes first."""
    bidders = bidders_of(problem)
    totals = np.add.reduceat(problem.values, problem.starts[:-1])
    largest_parts = np.zeros(problem.item_count)
    _find_largest_parts(problem, totals, largest_parts)
    order = np.argsort(-largest_parts, kind="stable")
    _give(problem, bidders, totals, order[owner[order] < 0], utilities(problem, owner), owner)
    return owner


@kernel
def _find_largest_parts(problem: Problem, totals: Floats, parts: Floats) -> None:
    for agent, total in enumerate(totals):
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            parts[problem.items[entry]] = max(parts[problem.items[entry]], problem.values[entry] / total)


@kernel
def _give(problem: Problem, bidders: Bidders, totals: Floats, order: Ints, worth: Floats, owner: Ints) -> None:
    """Give each item in `order` to the agent who gains most by it.

    An agent with nothing gains without limit, so a gain is a pair: whether it is such an agent's, and its size.
    Among such agents, the weight times the item's part of the total decides.
    """
    for item in order:
        best, best_value = (False, -math.inf), 0.0
        for place in range(bidders.starts[item], bidders.starts[item + 1]):
            agent = bidders.agents[place]
            entry = bidders.entries[place]
            weight = problem.weights[agent]
            value = problem.values[entry]
            if worth[agent] == 0:
                gain = (True, math.log(weight) + (math.log(value) - math.log(totals[agent])))
            elif best[0] or weight * value / worth[agent] < best[1]:  # as ln(1 + x) <= x
                continue
            else:
                gain = (False, weight * math.log1p(min(value / worth[agent], 1e300)))
            if gain > best:
                best, best_value = gain, value
                owner[item] = agent
        worth[owner[item]] += best_value
