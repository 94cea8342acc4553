"""Every bundle that an allocation close to the bound can use, and the best allocation made of such bundles.

An allocation falls short of a certificate's bound by at least the sum of its bundles' reduced costs,
`surplus_i - (w_i ln v_i(S) - prices(S))`, and none of those is negative.
"""

import math

import numpy as np

from wnsw.compilation.kernels import allocating_kernel
from wnsw.core.arrays import Floats, Ints, offsets
from wnsw.core.columns import Columns, valued
from wnsw.core.outcome import Certificate
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.lp.symmetry import Symmetry
from wnsw.lp.tiers import kinds_of
from wnsw.pricing.front import fractional_bound

_STEPS_PER_BUNDLE = 300  # a search that finds bundles more rarely is given up for branching
_ITEMS_PER_BUNDLE = 30  # on average: larger bundles have too many close variants to list
_BUNDLES, _ITEMS, _STEPS_LEFT = range(3)  # places in `counts`


def evened_out(certificate: Certificate, symmetry: Symmetry) -> Certificate:
    """Return the same bound, with one price for all copies of an item and one surplus for identical agents.

    An agent's best surplus is convex in the prices and symmetric in the copies, so averaging cannot raise it.
    """
    items = symmetry.items
    agents = symmetry.agents
    prices = items.mean(certificate.prices)[items.of]
    surpluses = agents.mean(certificate.surpluses)[agents.of]
    return certificate._replace(prices=prices, surpluses=surpluses)


def cheap_bundles(
    problem: Problem, run: Run, certificate: Certificate, symmetry: Symmetry, most: float, limit: int
) -> Columns | None:
    """Return all bundles with a reduced cost up to `most`, over classes; `None` if more than about `limit`."""
    listed = np.empty(_ITEMS_PER_BUNDLE * limit, np.int64)
    sizes = np.empty(limit, np.int64)
    counts = np.array([0, 0, _STEPS_PER_BUNDLE * limit])
    per_agent = []
    all_kinds = kinds_of(problem, symmetry.items) if symmetry.tiered else symmetry.items.of[problem.items]
    for agent in symmetry.agents.firsts:
        run.check_clock()
        row = slice(problem.starts[agent], problem.starts[agent + 1])
        items = problem.items[row].astype(np.int64)
        values = problem.values[row]
        costs = certificate.prices[items]
        kinds = all_kinds[row]
        order = np.lexsort((kinds, costs / values))
        least = certificate.surpluses[agent] - most - 1e-13
        offers = items[order], values[order], costs[order], kinds[order]
        if not _list_bundles(problem.weights[agent], *offers, least, listed, sizes, counts):
            return None
        per_agent.append(counts[_BUNDLES])
    agents = np.repeat(symmetry.agents.firsts, np.diff(per_agent, prepend=0))
    return valued(problem, agents, offsets(sizes[: counts[_BUNDLES]]), listed[: counts[_ITEMS]])


@allocating_kernel
def _list_bundles(
    weight: float,
    items: Ints,
    values: Floats,
    costs: Floats,
    kinds: Ints,
    least: float,
    listed: Ints,
    sizes: Ints,
    counts: Ints,
) -> bool:
    """Depth-first search over items by ascending price per value, for bundles with a surplus of `least` or more.

    Copies, which have one kind and one price, are taken in order. `counts` holds the bundles and the items
    listed so far, and the steps left. Returns whether there was room for all.
    """
    count = len(items)
    path = np.empty(count + 1, np.int64)
    worth = np.zeros(count + 1)
    paid = np.zeros(count + 1)
    depth = offer = 0
    while depth >= 0:
        value = worth[depth]
        cost = paid[depth]
        stop = offer
        while stop < count and costs[stop] / values[stop] * (value + values[stop]) <= weight:
            value = value + values[stop]
            cost = cost + costs[stop]
            stop = stop + 1
        counts[_STEPS_LEFT] -= 1 + (stop - offer) // 8
        next_ratio = costs[stop] / values[stop] if stop < count else math.inf
        if offer < count and fractional_bound(weight, value, cost, next_ratio) >= least:
            path[depth] = offer
            worth[depth + 1], paid[depth + 1] = worth[depth] + values[offer], paid[depth] + costs[offer]
            depth, offer = depth + 1, offer + 1
            if counts[_STEPS_LEFT] < 0 or counts[_BUNDLES] == len(sizes) or counts[_ITEMS] + depth > len(listed):
                return False
            if weight * math.log(worth[depth]) - paid[depth] >= least:
                for place in range(depth):
                    listed[counts[_ITEMS] + place] = items[path[place]]
                sizes[counts[_BUNDLES]] = depth
                counts[_BUNDLES], counts[_ITEMS] = counts[_BUNDLES] + 1, counts[_ITEMS] + depth
        else:
            depth -= 1
            offer = path[max(depth, 0)] + 1
            while depth >= 0 and offer < count and kinds[offer] == kinds[offer - 1]:
                offer += 1
    return True
