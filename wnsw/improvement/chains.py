"""Exchange chains: an agent takes an item, whose owner takes another in its place, and so on.

The first agent may give one item up, which ends with the last agent or with an outsider. Moves and swaps are
the shortest chains. As in Lin and Kernighan's heuristic, a chain is followed only while its gain so far is
positive. Each agent on it is charged the prices of what it takes and refunded those of what it loses: that
cancels over a whole chain, and at good prices leaves few chains to follow.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.jit import kernel
from wnsw.core.problem import Bidders, Problem, value_of
from wnsw.improvement.holdings import Holdings, recount, transfer

# A smaller gain may be rounding error, and taking it could cycle.
_LEAST_GAIN = 1e-13
MAX_LINKS = 512


class Tree(NamedTuple):
    """The chains from one start. Link k takes `taken[k]` from its owner, for the agent robbed in `parents[k]`."""

    taken: Ints
    parents: Ints
    gains: Floats  # by link: the gain so far, or minus infinity once the link has been extended
    link_of: Ints  # by item: its latest link, if `taken` agrees
    best_gain: Floats  # by item: the gain of that link
    on_chain: Ints  # by agent: equals `clock[0]` if the agent is on the chain being extended
    clock: Ints  # counts extensions, as a measure of work


class Neighbourhood(NamedTuple):
    wishes: Problem
    wishers: Bidders
    prices: Floats
    breadth: int  # how many links are extended from one start


def tree_for(problem: Problem) -> Tree:
    links = np.zeros(MAX_LINKS, np.int64), np.zeros(MAX_LINKS, np.int64), np.zeros(MAX_LINKS)
    by_item = np.zeros(problem.item_count, np.int64), np.zeros(problem.item_count)
    return Tree(*links, *by_item, np.zeros(problem.agent_count, np.int64), np.ones(1, np.int64))


@kernel
def _best_outsider(holdings: Holdings, around: Neighbourhood, item: int) -> tuple[int, float]:
    """Who gains most by being given `item`, and how much."""
    wishes, wishers = around.wishes, around.wishers
    outsider, best = -1, 0.0
    for place in range(wishers.starts[item], wishers.starts[item + 1]):
        agent = wishers.agents[place]
        growth = wishes.values[wishers.entries[place]] / holdings.worth[agent]
        if wishes.weights[agent] * growth > best and agent != holdings.owner[item]:
            gain = wishes.weights[agent] * math.log(1 + min(growth, 1e300))
            if gain > best:
                outsider, best = agent, gain
    return outsider, best


@kernel
def _carry_out(problem: Problem, holdings: Holdings, tree: Tree, link: int, root: int, heir: int) -> float:
    """Make the transfers of the chain that ends in `link`. What the root gives up goes to `heir`."""
    change, robbed = 0.0, holdings.owner[tree.taken[link]] if link > 0 else root
    if tree.taken[0] >= 0:
        transfer(problem, holdings, tree.taken[0], heir)
    while link > 0:
        parent = tree.parents[link]
        taker = holdings.owner[tree.taken[parent]] if parent > 0 else root
        transfer(problem, holdings, tree.taken[link], taker)
        change += recount(problem, holdings, robbed)
        link, robbed = parent, taker
    change += recount(problem, holdings, root)
    return change + recount(problem, holdings, heir)


@kernel
def improve_from(
    problem: Problem, holdings: Holdings, around: Neighbourhood, tree: Tree, root: int, given: int, frozen: int
) -> float:
    """Carry out a good chain in which `root` gives up `given` (-1 for nothing). Returns its gain, or 0 for none.

    The item `frozen` stays where it is. Links are extended best first.
    """
    weights, prices, owner, worth, rest = problem.weights, around.prices, holdings.owner, holdings.worth, holdings.rest
    starts, items, values = around.wishes.starts, around.wishes.items, around.wishes.values
    taken, parents, gains, on_chain = tree.taken, tree.parents, tree.gains, tree.on_chain
    outsider, bequest, refund = root, 0.0, 0.0
    best, last, heir = _LEAST_GAIN, -1, root
    if given >= 0:
        (outsider, bequest), refund = _best_outsider(holdings, around, given), prices[given]
        moved = bequest + weights[root] * math.log(rest[given] / worth[root])
        if outsider >= 0 and moved > best:
            best, last, heir = moved, 0, outsider
    taken[0], parents[0], gains[0], size = given, -1, 0.0, 1
    for _ in range(around.breadth):
        link = 0
        for other in range(1, size):
            if gains[other] > gains[link]:
                link = other
        if gains[link] == -math.inf:
            break
        tree.clock[0] += 1
        now, other = tree.clock[0], link
        while other > 0:
            on_chain[owner[taken[other]]], other = now, parents[other]
        on_chain[root] = now
        lost = taken[link]
        agent = owner[lost] if link > 0 else root
        kept, credit = (rest[lost], gains[link] + prices[lost]) if lost >= 0 else (worth[root], 0.0)
        gains[link], weight, per_worth = -math.inf, weights[agent], 1 / worth[agent]
        for entry in range(starts[agent], starts[agent + 1]):
            item, ratio = items[entry], (kept + values[entry]) * per_worth
            if credit + weight * (ratio - 1) <= prices[item] or on_chain[owner[item]] == now or item == frozen:
                continue
            gain, robbed = credit + weight * math.log(min(ratio, 1e300)) - prices[item], owner[item]
            earlier = tree.link_of[item]
            if gain <= 0 or (0 < earlier < size and taken[earlier] == item and tree.best_gain[item] >= gain):
                continue
            # Close the chain here: the robbed agent does without, or takes what the root gave up.
            settled, closing, receiver = gain + prices[item] - refund, -math.inf, root
            if given < 0 or (outsider >= 0 and outsider != robbed and on_chain[outsider] != now):
                closing, receiver = bequest + weights[robbed] * math.log(rest[item] / worth[robbed]), outsider
            if given >= 0:
                ratio = (rest[item] + value_of(problem, robbed, given)) / worth[robbed]
                swapped = weights[robbed] * math.log(min(ratio, 1e300))
                if swapped > closing:
                    closing, receiver = swapped, robbed
            if size < MAX_LINKS:
                taken[size], parents[size], gains[size] = item, link, gain
                tree.link_of[item], tree.best_gain[item] = size, gain
                if settled + closing > best:
                    best, last, heir = settled + closing, size, receiver
                size += 1
        if last >= 0:
            break
    return _carry_out(problem, holdings, tree, last, root, heir) if last >= 0 else 0.0
