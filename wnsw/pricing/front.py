"""One agent's best bundle, by dynamic programming over undominated (size, value, cost) states.

The agent's items are its *offers*, and are decided one at a time. A *state* is a subset of those decided so far. It is
dropped if another of its size has no less value and no more cost, or if it cannot win even with divisible offers.
Sums only ever grow: differences of prefix sums would lose small values beside huge ones.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.jit import inlined_kernel, kernel
from wnsw.core.problem import Problem

# How a search ends: with a better bundle, without one, or given up because the front is full or too wide.
BEATEN, NOT_BEATEN, NO_ROOM, TOO_WIDE = range(4)
NARROW = 128  # states: a wider front is a sign that another way of searching is quicker
_NO_NODE = -1
_STEPS_PER_STATE = 64  # of the front's capacity: a longer search returns, for a look at the clock
_OFFERS_PER_STEP = 8  # in a completion, which is that much cheaper than merging a state


class Offers(NamedTuple):
    """Room for one agent's items, by ascending price per value. A decided offer has a value, cost and size of 0."""

    labels: Ints  # the caller's
    ratios: Floats  # price per value
    values: Floats
    costs: Floats
    sizes: Ints  # 1; or 0 for all, where the size is free
    order: Ints  # the offers, in the order in which the search decides on them
    chosen: Ints  # the labels of the bundle found


class Task(NamedTuple):
    """Add `least` to `most` of the first `offer_count` offers to a bundle that has this value and cost already.

    The offers' costs include a `size_price`, which is paid back at the end. It makes the bounds heed the limits.
    """

    weight: float
    offer_count: int
    tolerance: float
    value: float
    cost: float
    least: int
    most: int
    size_price: float


class Front(NamedTuple):
    """Two generations of states, one in each half, by ascending size and then descending value.

    A state's offers are the path from its node.
    """

    sizes: Ints
    values: Floats
    costs: Floats
    nodes: Ints
    parents: Ints  # by node
    taken: Ints  # by node: the offer that it adds
    budget: int  # steps before the search gives up


class Result(NamedTuple):
    status: int
    size: int  # of the bundle in `Offers.chosen`, if the status is `BEATEN`
    surplus: float  # the best known
    bound: float  # on every bundle's surplus, and within the tolerance of the best
    work: int


class _Completion(NamedTuple):
    """The open offers before `stop`, and their sums."""

    stop: int
    size: int
    value: float
    cost: float


class _Search(NamedTuple):
    """How far a search has come."""

    start: int  # the current states are `start:end` of the front
    end: int
    node_count: int
    work: int
    full: bool  # has the front run out of room?
    best: float  # the best surplus found,
    best_node: int  # which is that of this node's offers,
    best_turn: int  # with the offers that were still open in this turn
    best_stop: int  # and lie before this one
    pruned: float  # the highest bound of a state that was dropped within the tolerance
    merged: float  # what merging states can have lost in all


def offers_for(problem: Problem) -> Offers:
    labels, sizes, order, chosen = np.empty((4, problem.item_count), np.int64)
    ratios, values, costs = np.empty((3, problem.item_count))
    return Offers(labels, ratios, values, costs, sizes, order, chosen)


def front_for(capacity: int) -> Front:
    sizes, nodes, parents, taken = np.empty((4, capacity), np.int64)
    return Front(sizes, np.empty(capacity), np.empty(capacity), nodes, parents, taken, _STEPS_PER_STATE * capacity)


@kernel
def fractional_bound(weight: float, value: float, cost: float, next_ratio: float) -> float:
    """Return the best surplus if more value can be bought, in any amount, at `next_ratio` a unit."""
    if next_ratio * value < weight:
        return weight * (math.log(weight) - math.log(next_ratio) - 1) + next_ratio * value - cost
    return weight * math.log(value) - cost


@kernel
def search_front(task: Task, offers: Offers, known: float, front: Front, widest: int) -> Result:
    """Look for a bundle whose surplus beats `known`. Gives up if there are more than `widest` states at once."""
    front.sizes[0], front.values[0], front.costs[0], front.nodes[0] = 0, task.value, task.cost, _NO_NODE
    zero = first_open = as_int(0)
    search = _Search(zero, as_int(1), zero, zero, False, known, as_int(_NO_NODE), zero, zero, known, 0.0)
    for turn in range(task.offer_count):
        offer = offers.order[turn]
        decided = offers.sizes[offer], offers.values[offer], offers.costs[offer]
        offers.sizes[offer], offers.values[offer], offers.costs[offer] = 0, 0.0, 0.0
        while first_open < task.offer_count and _adds_nothing(offers, first_open):
            first_open += 1
        search = _decide(task, offers, first_open, turn, decided, front, search)
        if search.full or search.work > front.budget:
            return Result(NO_ROOM, zero, known, math.inf, search.work)
        if search.end - search.start > widest:
            return Result(TOO_WIDE, zero, known, math.inf, search.work)
        if search.start == search.end:
            break
    bound = max(search.best, search.pruned) + search.merged
    if search.best > known:
        return Result(BEATEN, _read_best(task, offers, front, search), search.best, bound, search.work)
    return Result(NOT_BEATEN, zero, known, bound, search.work)


@inlined_kernel
def _adds_nothing(offers: Offers, offer: int) -> bool:
    return offers.values[offer] == 0 and offers.costs[offer] == 0 and offers.sizes[offer] == 0


@inlined_kernel
def _decide(
    task: Task,
    offers: Offers,
    first_open: int,
    turn: int,
    offer: tuple[int, float, float],
    front: Front,
    search: _Search,
) -> _Search:
    """Make the next generation, by merging the states that skip this turn's offer with those that take it.

    Half the tolerance prunes states by their bound. The other half drops a state that is hardly cheaper than a richer
    one, which keeps the front polynomial. Those losses add up over the turns, so each turn may spend only `grid`.
    """
    start, end, node_count, work, full, best, best_node, best_turn, best_stop, pruned, merged = search
    weight, count, (offer_size, offer_value, offer_cost) = task.weight, task.offer_count, offer
    half, grid = len(front.values) // 2, task.tolerance / (2 * count + 2)
    most_paid_back = max(task.size_price * task.least, task.size_price * task.most)
    skipping = taking = start
    new_start = new_end = half - start  # the other half, as `start` is 0 or `half`
    last_size, last_cost, loss = -1, math.inf, 0.0
    added = nothing = _Completion(first_open, as_int(0), 0.0, 0.0)
    while skipping < end or taking < end:
        takes = skipping == end or (taking < end and _comes_first(front, taking, offer_size, offer_value, skipping))
        state = taking if takes else skipping
        taking += takes
        skipping += not takes
        size = front.sizes[state] + takes * offer_size
        value, cost = front.values[state] + takes * offer_value, front.costs[state] + takes * offer_cost
        if size > task.most or size + count - 1 - turn < task.least:
            continue
        if size != last_size:
            work += (added.stop - first_open) // _OFFERS_PER_STEP
            added = nothing
        elif cost >= last_cost - grid:
            loss = max(loss, last_cost - cost)
            continue
        last_size, last_cost = size, cost

        added = _completed(task, offers, value, added)
        next_ratio = offers.ratios[added.stop] if added.stop < count else math.inf
        bound = fractional_bound(weight, value + added.value, cost + added.cost, next_ratio) + most_paid_back
        if bound <= best:
            continue
        if node_count == len(front.parents) or new_end == new_start + half:
            full = True
            break

        node = front.nodes[state]
        if takes:
            front.parents[node_count], front.taken[node_count] = node, offers.order[turn]
            node = node_count
            node_count += 1
        if task.least <= size + added.size <= task.most:
            surplus = weight * math.log(value + added.value) - cost - added.cost + task.size_price * (size + added.size)
            if surplus > best:
                best, best_node, best_turn, best_stop = surplus, node, turn + 1, added.stop
        if bound <= best + task.tolerance / 2:
            pruned = max(pruned, bound)
        else:
            front.sizes[new_end], front.values[new_end], front.costs[new_end] = size, value, cost
            front.nodes[new_end] = node
            new_end += 1
    work += 2 * (end - start) + (added.stop - first_open) // _OFFERS_PER_STEP
    return _Search(
        new_start, new_end, node_count, work, full, best, best_node, best_turn, best_stop, pruned, merged + loss
    )


@inlined_kernel
def _completed(task: Task, offers: Offers, value: float, added: _Completion) -> _Completion:
    """Return the open offers that pay in full on top of `value`. They start with `added`, which a richer state took."""
    stop, size, more, cost = added
    while stop < task.offer_count and offers.ratios[stop] * (value + more + offers.values[stop]) <= task.weight:
        size += offers.sizes[stop]
        more += offers.values[stop]
        cost += offers.costs[stop]
        stop += 1
    return _Completion(stop, size, more, cost)


@inlined_kernel
def _comes_first(front: Front, state: int, more_size: int, more_value: float, other: int) -> bool:
    """Would `state`, with this much more, stand before `other` in the front?"""
    size, value = front.sizes[state] + more_size, front.values[state] + more_value
    return (size < front.sizes[other]) | ((size == front.sizes[other]) & (value > front.values[other]))


@kernel
def _read_best(task: Task, offers: Offers, front: Front, search: _Search) -> int:
    """Write the best bundle's labels to `offers.chosen`, and return their number."""
    size, node = 0, search.best_node
    for offer in offers.order[search.best_turn : task.offer_count]:
        if offer < search.best_stop:
            offers.chosen[size] = offers.labels[offer]
            size += 1
    while node != _NO_NODE:
        offers.chosen[size] = offers.labels[front.taken[node]]
        size += 1
        node = front.parents[node]
    return size
