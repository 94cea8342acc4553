"""One agent's best bundle under rules, by a front of undominated (value, cost) states for each size.

The search starts from the best tangent's bundle (see `tangent.py`). To *flip* an item, in or out, lowers the tangent's
bound by at least the item's *margin*: the distance from its score to the price of the size. So only items whose margin
is within the gap can flip. These are the core, which is decided by ascending margin, as in Pisinger's knapsack method.
A state is a whole bundle, in which the undecided items stay as they are in the tangent's.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.jit import kernel
from wnsw.core.primitives import sort_by
from wnsw.pricing.front import NO_NODE, NO_ROOM, Front, Offers
from wnsw.pricing.tangent import Menu, Tangent, Terms, best_tangent

_ROUNDING = 4e-16  # of a bound, relative: no gap below it can be closed


class SizedFront(NamedTuple):
    """States by ascending size, then descending value. Values and costs are those of the decided items alone."""

    states: Front
    sizes: Ints
    losses: Floats  # the margins of the state's flips, summed


def sized(front: Front) -> SizedFront:
    return SizedFront(front, np.empty(len(front.values), np.int64), np.empty(len(front.values)))


class _Search(NamedTuple):
    """How far a search has come."""

    start: int  # the current states are `start:end` of the front
    end: int
    node_count: int
    work: int
    best: float  # the best surplus found,
    best_node: int  # with the flips of this node, or `NO_NODE` for the bundle in `menu.best`
    pruned: float  # the highest bound of a state that was dropped
    merged: float  # what merging states can have lost in all


@kernel
def search_sized_front(
    terms: Terms, hint: float, tolerance: float, menu: Menu, core: Offers, front: SizedFront
) -> tuple[float, int]:
    """Mark a bundle of positive value in `menu.best`. Returns a bound within `tolerance` of it, and the work done.

    The work is `NO_ROOM` if `front` is too small.
    """
    tangent, best = best_tangent(terms, hint, tolerance, menu)
    tolerance = max(tolerance, _ROUNDING * abs(tangent.bound))
    if tangent.bound <= best + tolerance:
        return max(tangent.bound, best), terms.free
    count = _lay_out_core(terms, tangent, tangent.bound - best, menu, core, front)
    zero = as_int(0)
    search = _Search(zero, as_int(1), zero, terms.free, best, as_int(NO_NODE), best, 0.0)
    for turn in range(count):
        search = _decide(terms, tangent.bound, turn, count, tolerance, menu, core, front, search)
        if search.work > front.states.budget:
            return math.inf, NO_ROOM
        if search.start == search.end:
            break
    if search.best_node != NO_NODE:
        _read_best(terms, menu, front.states, search.best_node)
    return max(search.best, search.pruned) + search.merged, search.work


@kernel
def _lay_out_core(terms: Terms, tangent: Tangent, gap: float, menu: Menu, core: Offers, front: SizedFront) -> int:
    """Fill in the core and the first state, and return the core's size.

    `core.order` gets places in the menu, and `core.ratios` their margins. `core.values[t]` and `core.costs[t]` are
    those of the items that the tangent's bundle holds from turn t on.
    """
    count, size, value, cost = as_int(0), 0, terms.value, terms.cost
    for place in range(terms.free):
        margin = abs(menu.scores[place] - tangent.size_price)
        size += menu.taken[place]
        if margin < gap:
            core.order[count], core.ratios[count] = place, margin
            count += 1
        elif menu.taken[place]:
            value += menu.values[place]
            cost += menu.costs[place]
    sort_by(core.ratios, core.order, count)
    core.values[count], core.costs[count], core.ratios[count] = 0.0, 0.0, math.inf
    for turn in range(count - 1, -1, -1):
        place = core.order[turn]
        core.values[turn] = core.values[turn + 1] + menu.taken[place] * menu.values[place]
        core.costs[turn] = core.costs[turn + 1] + menu.taken[place] * menu.costs[place]
    front.states.values[0], front.states.costs[0], front.states.nodes[0] = value, cost, NO_NODE
    front.sizes[0], front.losses[0] = size, 0.0
    return count


@kernel
def _decide(
    terms: Terms,
    ceiling: float,
    turn: int,
    count: int,
    tolerance: float,
    menu: Menu,
    core: Offers,
    front: SizedFront,
    search: _Search,
) -> _Search:
    """Make the next generation, by merging the states that lack this turn's item with those that hold it.

    The tolerance is spent as in `front.py`. Where the front is full, the work returned is over its budget.
    """
    start, end, node_count, work, best, best_node, pruned, merged = search
    states, place = front.states, core.order[turn]
    was_in, offered, price = menu.taken[place], menu.values[place], menu.costs[place]
    step = 0 if terms.least == 0 and terms.most == terms.free else 1  # sizes that cannot matter are not told apart
    half, grid = len(states.values) // 2, tolerance / (2 * count + 2)
    lacking = holding = start
    new_start = new_end = half - start
    last_size, last_cost, loss = -1, math.inf, 0.0
    while lacking < end or holding < end:
        holds = lacking == end or (
            holding < end
            and (front.sizes[holding] + step, -states.values[holding] - offered)
            < (front.sizes[lacking], -states.values[lacking])
        )
        state = holding if holds else lacking
        holding += holds
        lacking += not holds
        flips = holds != was_in
        size = front.sizes[state] + flips * (step if holds else -step)
        value, cost = states.values[state] + holds * offered, states.costs[state] + holds * price
        if size == last_size and cost >= last_cost - grid:
            loss = max(loss, last_cost - cost)
            continue
        last_size, last_cost = size, cost

        lost = front.losses[state] + flips * core.ratios[turn]
        if ceiling - lost <= best:
            continue
        if node_count == len(states.parents) or new_end == new_start + half:
            work = states.budget + 1
            break
        node = states.nodes[state]
        if flips:
            states.parents[node_count], states.taken[node_count] = node, place
            node = node_count
            node_count += 1
        misfit = max(terms.least - size, size - terms.most, 0)
        whole = value + core.values[turn + 1]
        if flips and misfit == 0 and whole > 0:
            surplus = terms.weight * math.log(whole) - cost - core.costs[turn + 1]
            if surplus > best:
                best, best_node = surplus, node

        # To become another bundle that fits, the state needs one more flip at least, and one for each misfit item.
        bound = ceiling - lost - max(misfit, 1) * core.ratios[turn + 1]
        if bound <= best + tolerance / 2:
            pruned = max(pruned, bound)
        elif misfit < count - turn:
            states.values[new_end], states.costs[new_end], states.nodes[new_end] = value, cost, node
            front.sizes[new_end], front.losses[new_end] = size, lost
            new_end += 1
    return _Search(new_start, new_end, node_count, work + 2 * (end - start), best, best_node, pruned, merged + loss)


@kernel
def _read_best(terms: Terms, menu: Menu, states: Front, node: int) -> None:
    for place in range(terms.free):
        menu.best[place] = menu.taken[place]
    while node != NO_NODE:
        menu.best[states.taken[node]] = not menu.taken[states.taken[node]]
        node = states.parents[node]
