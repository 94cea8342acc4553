"""One agent's best bundle, by a front of undominated (value, cost) states."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.jit import kernel
from wnsw.core.problem import Problem

NO_ROOM, TOO_WIDE = -1, -2


class Offers(NamedTuple):
    """One agent's items, by ascending price per value."""

    entries: Ints
    ratios: Floats
    values: Floats
    costs: Floats
    order: Ints  # the offers, in the order in which the search decides on them
    chosen: Ints  # the entries of the bundle found


class Front(NamedTuple):
    """Two generations of states, by descending value and cost. A state's items are the path from its node."""

    values: Floats
    costs: Floats
    nodes: Ints
    parents: Ints  # by node
    taken: Ints  # by node: the offer that it adds
    budget: int  # steps before the search gives up


def offers_for(problem: Problem) -> Offers:
    entries, order, chosen = (np.empty(problem.item_count, np.int64) for _ in range(3))
    ratios, values, costs = (np.empty(problem.item_count) for _ in range(3))
    return Offers(entries, ratios, values, costs, order, chosen)


def front_for(capacity: int) -> Front:
    nodes, parents, taken = (np.empty(capacity, np.int64) for _ in range(3))
    return Front(np.empty(capacity), np.empty(capacity), nodes, parents, taken, 64 * capacity)


@kernel
def fractional_bound(weight: float, value: float, cost: float, next_ratio: float) -> float:
    """The best surplus if more value can be bought, in any amount, at `next_ratio` a unit."""
    if next_ratio * value < weight:
        return weight * (math.log(weight) - math.log(next_ratio) - 1) + next_ratio * value - cost
    return weight * math.log(value) - cost


@kernel
def search_front(
    weight: float, offers: Offers, count: int, known: float, tolerance: float, front: Front, widest: int
) -> tuple[int, float, int]:
    """Look for a bundle whose surplus beats `known`. An offer's value and cost become 0 once it is decided.

    Returns its size in `offers.chosen` (0 for none), a bound on every bundle's surplus that is within `tolerance`
    of the best found, and the work done. In place of a size: `NO_ROOM` in `front`, or `TOO_WIDE` for `widest`.
    Half the tolerance prunes states by their bound. The other half merges states of nearly equal cost, which
    keeps the front polynomial.
    Sums only ever grow: differences of prefix sums would lose small values beside huge ones.
    """
    values, costs, nodes, parents, taken = front.values, front.costs, front.nodes, front.parents, front.taken
    ratios, offered, asked = offers.ratios, offers.values, offers.costs
    half, grid = len(values) // 2, tolerance / (2 * count + 2)
    values[0], costs[0], nodes[0] = 0.0, 0.0, -1
    start, end, node_count, work, first = 0, 1, 0, 0, 0
    best, best_node, best_from, best_to = known, -1, 0, 0
    pruned, merged = known, 0.0
    for turn in range(count):
        # Merge the states that skip this offer with those that take it.
        offer = offers.order[turn]
        gain, price, offered[offer], asked[offer] = offered[offer], asked[offer], 0.0, 0.0
        while first < count and offered[first] == 0:
            first += 1
        skipping, taking, size = start, start, half - start
        last_cost, loss, stop, added_value, added_cost = math.inf, 0.0, first, 0.0, 0.0
        while skipping < end:
            takes = taking < end and values[taking] + gain > values[skipping]
            state = taking if takes else skipping
            taking, skipping = taking + takes, skipping + (not takes)
            value, cost = values[state] + takes * gain, costs[state] + takes * price
            if cost >= last_cost - grid:
                loss = max(loss, last_cost - cost)
                continue
            last_cost = cost
            # Complete the state with the open offers that pay in full; a poorer state takes more of them.
            while stop < count and ratios[stop] * (value + added_value + offered[stop]) <= weight:
                added_value, added_cost, stop = added_value + offered[stop], added_cost + asked[stop], stop + 1
            next_ratio = ratios[stop] if stop < count else math.inf
            bound = fractional_bound(weight, value + added_value, cost + added_cost, next_ratio)
            if bound <= best:
                continue
            if node_count == len(parents) or size == 2 * half - start:
                return NO_ROOM, math.inf, work
            node = nodes[state]
            if takes:
                parents[node_count], taken[node_count], node, node_count = node, offer, node_count, node_count + 1
            surplus = weight * math.log(value + added_value) - cost - added_cost
            if surplus > best:
                best, best_node, best_from, best_to = surplus, node, turn + 1, stop
            if bound <= best + tolerance / 2:
                pruned = max(pruned, bound)
            else:
                values[size], costs[size], nodes[size] = value, cost, node
                size += 1
        work += 2 * (end - start) + (stop - first) // 8
        start, end, merged = half - start, size, merged + loss
        if work > front.budget:
            return NO_ROOM, math.inf, work
        if end - start > widest:
            return TOO_WIDE, math.inf, work
        if start == end:
            break
    size = 0
    for offer in offers.order[best_from:count]:
        if offer < best_to:
            offers.chosen[size], size = offers.entries[offer], size + 1
    while best_node >= 0:
        offers.chosen[size], size, best_node = offers.entries[taken[best_node]], size + 1, parents[best_node]
    return size, max(best, pruned) + merged, work
