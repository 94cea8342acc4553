"""One agent's best bundle, by dynamic programming over undominated (size, value, cost) states.

The agent's items are its *offers*, and are decided one at a time. A *state* is a subset of those decided so far. It is
dropped if another of its size has no less value and no more cost, or if it cannot win even with divisible offers.
It is quick where many subsets have the same or nearly the same sums, which is where branching is slow.
Sums only ever grow: differences of prefix sums would lose small values beside huge ones.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.primitives import sort_by
from wnsw.pricing.tangent import Buyer, Offers

BEATEN, NOT_BEATEN, GAVE_UP = range(3)  # how a search ends
_MOST_STATES = 1 << 21  # of 48 bytes each
_STEPS_PER_OFFER = 4  # beyond the budget: even a narrow front takes some for each
_NO_NODE = -1
_OFFERS_PER_STEP = 8  # in a completion, which is that much cheaper than merging a state


class Ranking(NamedTuple):
    """Room for one agent's items, by ascending price per value. A decided offer has a value, cost and size of 0."""

    labels: Ints  # the caller's
    ratios: Floats  # price per value
    values: Floats
    costs: Floats
    sizes: Ints  # 1; or 0 for all, where the size is free
    order: Ints  # the offers, in the order in which the search decides on them
    chosen: Ints  # the labels of the bundle found


class _Task(NamedTuple):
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
    ranking: Ranking


class Result(NamedTuple):
    status: int
    size: int  # of the bundle in `Ranking.chosen`, if the status is `BEATEN`
    surplus: float  # of that bundle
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


def front_for(offer_count: int, budget: int) -> Front:
    """Return room for a search over this many offers, of up to `budget` steps."""
    integers = np.empty((4, offer_count), np.int64)
    reals = np.empty((3, offer_count))
    ranking = Ranking(integers[0], reals[0], reals[1], reals[2], integers[1], integers[2], integers[3])
    states = min(budget, _MOST_STATES)
    integers, reals = np.empty((4, states), np.int64), np.empty((2, states))
    return Front(integers[0], reals[0], reals[1], integers[1], integers[2], integers[3], ranking)


@inlined_kernel
def has_room(front: Front, budget: int) -> bool:
    return len(front.sizes) >= min(budget, _MOST_STATES)


@kernel
def fractional_bound(weight: float, value: float, cost: float, next_ratio: float) -> float:
    """Return the best surplus if more value can be bought, in any amount, at `next_ratio` a unit."""
    if next_ratio * value < weight:
        return weight * (math.log(weight) - math.log(next_ratio) - 1) + next_ratio * value - cost
    return weight * math.log(value) - cost


@kernel
def search_front(buyer: Buyer, offers: Offers, known: float, tolerance: float, front: Front, budget: int) -> Result:
    """Look for a bundle whose surplus beats `known`. Gives up after about `budget` steps, or when it is out of room.

    The offers have one limit and its price, and are listed from the most valuable, which is how they are decided.
    """
    ranking = front.ranking
    room = min(budget, _MOST_STATES)
    task = _ranked(buyer, offers, tolerance, ranking)
    front.sizes[0], front.values[0], front.costs[0], front.nodes[0] = 0, task.value, task.cost, _NO_NODE
    zero = first_open = as_int(0)
    search = _Search(zero, as_int(1), zero, zero, False, known, as_int(_NO_NODE), zero, zero, known, 0.0)
    for turn in range(task.offer_count):
        offer = ranking.order[turn]
        decided = ranking.sizes[offer], ranking.values[offer], ranking.costs[offer]
        ranking.sizes[offer], ranking.values[offer], ranking.costs[offer] = 0, 0.0, 0.0
        while first_open < task.offer_count and _adds_nothing(ranking, first_open):
            first_open += 1
        search = _decide(task, ranking, first_open, turn, decided, front, room, search)
        if search.full or search.work > budget + _STEPS_PER_OFFER * task.offer_count:
            return Result(GAVE_UP, zero, known, math.inf, search.work)
        if search.start == search.end:
            break
    bound = max(search.best, search.pruned) + search.merged
    if search.best > known:
        return Result(BEATEN, _read_best(task, ranking, front, search), search.best, bound, search.work)
    return Result(NOT_BEATEN, zero, known, bound, search.work)


@inlined_kernel
def _ranked(buyer: Buyer, offers: Offers, tolerance: float, ranking: Ranking) -> _Task:
    """Fill in the ranking, and return the task."""
    count = offers.selection.stops[0]
    size_price = offers.selection.prices[0]
    least = max(offers.selection.least[0], 0)
    most = min(offers.selection.most[0], count)
    for place in range(count):
        price = offers.costs[place] + size_price
        ranking.ratios[place] = max(price / offers.values[place], -1e300) if price != 0 else 0.0
        ranking.labels[place] = place
    sort_by(ranking.ratios, ranking.labels, count, offers.selection.keys, offers.selection.pool)
    size_matters = least > 0 or most < count or size_price != 0
    for rank in range(count):
        place = ranking.labels[rank]
        ranking.order[place], ranking.labels[rank], ranking.sizes[rank] = rank, offers.labels[place], size_matters
        ranking.values[rank], ranking.costs[rank] = offers.values[place], offers.costs[place] + size_price
    return _Task(buyer.weight, count, tolerance, buyer.value, buyer.cost, least, most, size_price)


@inlined_kernel
def _adds_nothing(ranking: Ranking, offer: int) -> bool:
    return ranking.values[offer] == 0 and ranking.costs[offer] == 0 and ranking.sizes[offer] == 0


@inlined_kernel
def _decide(
    task: _Task,
    ranking: Ranking,
    first_open: int,
    turn: int,
    offer: tuple[int, float, float],
    front: Front,
    room: int,
    search: _Search,
) -> _Search:
    """Make the next generation, by merging the states that skip this turn's offer with those that take it.

    Half the tolerance prunes states by their bound. The other half drops a state that is hardly cheaper than a richer
    one, which keeps the front polynomial. Those losses add up over the turns, so each turn may spend only `grid`.
    """
    start, end, node_count, work, full, best, best_node, best_turn, best_stop, pruned, merged = search
    weight = task.weight
    count = task.offer_count
    offer_size, offer_value, offer_cost = offer
    half = room // 2
    grid = task.tolerance / (2 * count + 2)
    most_paid_back = max(task.size_price * task.least, task.size_price * task.most)
    skipping = taking = start
    new_start = new_end = half - start  # the other half, as `start` is 0 or `half`
    last_size = -1
    last_cost = math.inf
    loss = 0.0
    added = nothing = _Completion(first_open, as_int(0), 0.0, 0.0)
    while skipping < end or taking < end:
        takes = skipping == end or (taking < end and _comes_first(front, taking, offer_size, offer_value, skipping))
        state = taking if takes else skipping
        taking += takes
        skipping += not takes
        size = front.sizes[state] + takes * offer_size
        value = front.values[state] + takes * offer_value
        cost = front.costs[state] + takes * offer_cost
        if size > task.most or size + count - 1 - turn < task.least:
            continue
        if size != last_size:
            work += (added.stop - first_open) // _OFFERS_PER_STEP
            added = nothing
        elif cost >= last_cost - grid:
            loss = max(loss, last_cost - cost)
            continue
        last_size, last_cost = size, cost

        added = _completed(task, ranking, value, added)
        next_ratio = ranking.ratios[added.stop] if added.stop < count else math.inf
        bound = fractional_bound(weight, value + added.value, cost + added.cost, next_ratio) + most_paid_back
        if bound <= best:
            continue
        if node_count == room or new_end == new_start + half:
            full = True
            break

        node = front.nodes[state]
        if takes:
            front.parents[node_count], front.taken[node_count] = node, ranking.order[turn]
            node = node_count
            node_count += 1
        if task.least <= size + added.size <= task.most:
            surplus = weight * math.log(value + added.value) - cost - added.cost + task.size_price * (size + added.size)
            if surplus > best:
                best = surplus
                best_node = node
                best_turn = turn + 1
                best_stop = added.stop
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
def _completed(task: _Task, ranking: Ranking, value: float, added: _Completion) -> _Completion:
    """Return the open offers that pay in full on top of `value`. They start with `added`, which a richer state took."""
    stop, size, more, cost = added
    while stop < task.offer_count and ranking.ratios[stop] * (value + more + ranking.values[stop]) <= task.weight:
        size += ranking.sizes[stop]
        more += ranking.values[stop]
        cost += ranking.costs[stop]
        stop += 1
    return _Completion(stop, size, more, cost)


@inlined_kernel
def _comes_first(front: Front, state: int, more_size: int, more_value: float, other: int) -> bool:
    """Would `state`, with this much more, stand before `other` in the front?"""
    size = front.sizes[state] + more_size
    value = front.values[state] + more_value
    return (size < front.sizes[other]) | ((size == front.sizes[other]) & (value > front.values[other]))


@kernel
def _read_best(task: _Task, ranking: Ranking, front: Front, search: _Search) -> int:
    """Write the best bundle's labels to `ranking.chosen`, and return their number."""
    size, node = 0, search.best_node
    for offer in ranking.order[search.best_turn : task.offer_count]:
        if offer < search.best_stop:
            ranking.chosen[size] = ranking.labels[offer]
            size += 1
    while node != _NO_NODE:
        ranking.chosen[size] = ranking.labels[front.taken[node]]
        size += 1
        node = front.parents[node]
    return size
