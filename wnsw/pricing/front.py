"""One agent's best bundle without rules, by dynamic programming over undominated (value, cost) states.

The agent's items are its *offers*, and are decided one at a time. A *state* is a subset of those decided so far. One
that has less value and no less cost than another is dropped, and so is one whose fractional completion cannot win.
Sums only ever grow: differences of prefix sums would lose small values beside huge ones.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.jit import kernel
from wnsw.core.problem import Problem

NO_ROOM, TOO_WIDE = -1, -2
NO_NODE = -1


class Offers(NamedTuple):
    """Room for one agent's items. Without rules they are sorted by ascending price per value."""

    entries: Ints
    ratios: Floats  # price per value
    values: Floats
    costs: Floats
    order: Ints  # the offers, in the order in which the search decides on them
    chosen: Ints  # the entries of the bundle found


class Front(NamedTuple):
    """Two generations of states, one in each half, by descending value. A state's items are the path from its node."""

    values: Floats
    costs: Floats
    nodes: Ints
    parents: Ints  # by node
    taken: Ints  # by node: the offer that it adds
    budget: int  # steps before the search gives up


def offers_for(problem: Problem) -> Offers:
    entries, order, chosen = np.empty((3, problem.item_count), np.int64)
    ratios, values, costs = np.empty((3, problem.item_count))
    return Offers(entries, ratios, values, costs, order, chosen)


def front_for(capacity: int) -> Front:
    nodes, parents, taken = np.empty((3, capacity), np.int64)
    return Front(np.empty(capacity), np.empty(capacity), nodes, parents, taken, 64 * capacity)


@kernel
def fractional_bound(weight: float, value: float, cost: float, next_ratio: float) -> float:
    """Return the best surplus if more value can be bought, in any amount, at `next_ratio` a unit."""
    if next_ratio * value < weight:
        return weight * (math.log(weight) - math.log(next_ratio) - 1) + next_ratio * value - cost
    return weight * math.log(value) - cost


class _Search(NamedTuple):
    """How far a search has come."""

    start: int  # the current states are `start:end` of the front
    end: int
    node_count: int
    work: int
    best: float  # the best surplus found,
    best_node: int  # which is that of this node's items,
    best_turn: int  # with the offers that were still open in this turn
    best_stop: int  # and lie before this one
    pruned: float  # the highest bound of a state that was dropped within the tolerance
    merged: float  # what merging states can have lost in all


@kernel
def search_front(
    weight: float, offers: Offers, count: int, known: float, tolerance: float, front: Front, widest: int
) -> tuple[int, float, int]:
    """Look for a bundle of the first `count` offers whose surplus beats `known`.

    Returns its size in `offers.chosen` (0 for none), a bound on every bundle's surplus that is within `tolerance`
    of the best found, and the work done. In place of a size: `NO_ROOM` in `front`, or `TOO_WIDE` for `widest`.
    """
    front.values[0], front.costs[0], front.nodes[0] = 0.0, 0.0, NO_NODE
    zero = as_int(0)
    search = _Search(zero, as_int(1), zero, zero, known, as_int(NO_NODE), zero, zero, known, 0.0)
    first_open = zero
    for turn in range(count):
        offer = offers.order[turn]
        value, cost = offers.values[offer], offers.costs[offer]
        offers.values[offer] = offers.costs[offer] = 0.0  # completions pass over an offer that is decided
        while first_open < count and offers.values[first_open] == 0:
            first_open += 1
        search = _decide(weight, offers, count, first_open, turn, value, cost, tolerance, front, search)
        if search.work > front.budget:
            return NO_ROOM, math.inf, search.work
        if search.end - search.start > widest:
            return TOO_WIDE, math.inf, search.work
        if search.start == search.end:
            break
    return _read_best(offers, count, front, search), max(search.best, search.pruned) + search.merged, search.work


@kernel
def _decide(
    weight: float,
    offers: Offers,
    count: int,
    first_open: int,
    turn: int,
    offered: float,
    price: float,
    tolerance: float,
    front: Front,
    search: _Search,
) -> _Search:
    """Make the next generation, by merging the states that skip this turn's offer with those that take it.

    Half the tolerance prunes states by their bound. The other half drops a state that is hardly cheaper than a richer
    one, which keeps the front polynomial. Where the front is full, the work returned is over its budget.
    """
    start, end, node_count, work, best, best_node, best_turn, best_stop, pruned, merged = search
    half, grid = len(front.values) // 2, tolerance / (2 * count + 2)
    skipping = taking = start
    new_start = new_end = half - start
    last_cost, loss = math.inf, 0.0
    stop, added_value, added_cost = first_open, 0.0, 0.0
    while skipping < end:
        takes = taking < end and front.values[taking] + offered > front.values[skipping]
        state = taking if takes else skipping
        taking += takes
        skipping += not takes
        value, cost = front.values[state] + takes * offered, front.costs[state] + takes * price
        if cost >= last_cost - grid:
            loss = max(loss, last_cost - cost)
            continue
        last_cost = cost

        # Complete the state with the open offers that pay in full. A poorer state takes more of them.
        while stop < count and offers.ratios[stop] * (value + added_value + offers.values[stop]) <= weight:
            added_value += offers.values[stop]
            added_cost += offers.costs[stop]
            stop += 1
        next_ratio = offers.ratios[stop] if stop < count else math.inf
        bound = fractional_bound(weight, value + added_value, cost + added_cost, next_ratio)
        if bound <= best:
            continue
        if node_count == len(front.parents) or new_end == new_start + half:
            work = front.budget + 1
            break

        node = front.nodes[state]
        if takes:
            front.parents[node_count], front.taken[node_count] = node, offers.order[turn]
            node = node_count
            node_count += 1
        surplus = weight * math.log(value + added_value) - cost - added_cost
        if surplus > best:
            best, best_node, best_turn, best_stop = surplus, node, turn + 1, stop
        if bound <= best + tolerance / 2:
            pruned = max(pruned, bound)
        else:
            front.values[new_end], front.costs[new_end], front.nodes[new_end] = value, cost, node
            new_end += 1
    work += 2 * (end - start) + (stop - first_open) // 8
    return _Search(new_start, new_end, node_count, work, best, best_node, best_turn, best_stop, pruned, merged + loss)


@kernel
def _read_best(offers: Offers, count: int, front: Front, search: _Search) -> int:
    """Write the best bundle's entries to `offers.chosen`, and return their number."""
    size, node = 0, search.best_node
    for offer in offers.order[search.best_turn : count]:
        if offer < search.best_stop:
            offers.chosen[size] = offers.entries[offer]
            size += 1
    while node != NO_NODE:
        offers.chosen[size] = offers.entries[front.taken[node]]
        size += 1
        node = front.parents[node]
    return size
