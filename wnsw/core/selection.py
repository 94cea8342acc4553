"""The subset of some scores with the greatest sum, within limits on how many it takes from prefixes of the list."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Floats, Ints, as_int

INFEASIBLE = -1
_SPARE = 16  # places in the pool beyond twice its room, so that a small pool is not cut at every other score


class Selection(NamedTuple):
    """Limit k asks for `least[k]` to `most[k]` of the first `stops[k]` scores. The stops ascend.

    `select` fills in `chosen`, and a price for the scores of each stretch `stops[k - 1]:stops[k]`.
    No chosen score lies below its price, and no other above it. A price is 0 if no limit binds.
    """

    stops: Ints
    least: Ints
    most: Ints
    prices: Floats
    chosen: Ints
    ceilings: Floats  # by limit: the lowest score that its minimum has forced in
    pool: Ints  # the places that are neither chosen nor ruled out yet
    keys: Floats  # their scores


def selection_for(length: int) -> Selection:
    """Return room for up to `length` scores, and as many limits."""
    integers, reals = np.empty((5, length + 1), np.int64), np.empty((3, length + 1))
    return Selection(integers[0], integers[1], integers[2], reals[0], integers[3], reals[1], integers[4], reals[2])


@inlined_kernel
def limit_size(selection: Selection, count: int, least: int, most: int) -> int:
    """Set one limit, on all `count` scores. Returns the number of limits."""
    selection.stops[0], selection.least[0], selection.most[0] = count, least, most
    return as_int(1)


@kernel
def select(scores: Floats, selection: Selection, limits: int) -> int:
    """Choose within the first `limits` limits. Returns how many places are in `selection.chosen`, or `INFEASIBLE`.

    Each limit in turn rules out the worst of the pool down to its maximum, and chooses the best up to its minimum.
    """
    keys, pool = selection.keys, selection.pool
    size = pooled = start = as_int(0)
    for limit in range(limits):
        room = selection.most[limit] - size
        needed = selection.least[limit] - size
        if room < max(needed, 0):
            return INFEASIBLE
        floor = 0.0 if limit == limits - 1 and needed <= 0 else -math.inf
        for place in range(start, selection.stops[limit]):
            if scores[place] > floor:
                keys[pooled], pool[pooled] = scores[place], place
                pooled += 1
                if pooled > 2 * room + _SPARE:
                    floor = max(floor, _partition(keys, pool, pooled, room))
                    pooled = room
        if pooled > room:
            floor = max(floor, _partition(keys, pool, pooled, room))
            pooled = room
        if pooled < needed:
            return INFEASIBLE
        start, selection.prices[limit], selection.ceilings[limit] = selection.stops[limit], floor, math.inf
        if needed > 0:
            selection.ceilings[limit] = _partition(keys, pool, pooled, needed - 1)
            for index in range(needed):
                selection.chosen[size + index] = pool[index]
            for index in range(needed, pooled):
                keys[index - needed], pool[index - needed] = keys[index], pool[index]
            size, pooled = size + needed, pooled - needed
    for index in range(pooled):
        selection.chosen[size] = pool[index]
        size += keys[index] > 0
    price = 0.0
    for limit in range(limits - 1, -1, -1):
        price = selection.prices[limit] = min(max(price, selection.prices[limit]), selection.ceilings[limit])
    return size


@kernel
def _partition(keys: Floats, payload: Ints, count: int, rank: int) -> float:
    """Return the key with `rank` others before it, by quickselect. None that is larger is left after it."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = keys[rank], low, high
        while left <= right:
            while keys[left] > pivot:
                left += 1
            while keys[right] < pivot:
                right -= 1
            if left <= right:
                keys[left], keys[right] = keys[right], keys[left]
                payload[left], payload[right] = payload[right], payload[left]
                left += 1
                right -= 1
        low = left if right < rank else low
        high = right if rank < left else high
    return keys[rank]


def size_prices(starts: Ints, scores: Floats, least: Ints, most: Ints) -> Floats:
    """Return, for each row `starts[k]:starts[k + 1]`, a price with `least[k]` to `most[k]` of its scores above it.

    Scores that equal the price count on whichever side suits.
    """
    lengths = starts[1:] - starts[:-1]
    prices = np.empty(len(least))
    _price_rows(starts, scores, np.minimum(least, lengths), most.copy(), selection_for(lengths.max()), prices)
    return prices


@kernel
def _price_rows(starts: Ints, scores: Floats, least: Ints, most: Ints, selection: Selection, prices: Floats) -> None:
    """Fill in `prices`. A binding limit is priced halfway between the scores on either side of it."""
    for row in range(len(prices)):
        own = scores[starts[row] : starts[row + 1]]
        size = select(own, selection, limit_size(selection, len(own), least[row], most[row]))
        price = selection.prices[0]
        other_side = math.inf if price > 0 else -math.inf
        if price > 0:
            for place in selection.chosen[:size]:
                other_side = min(other_side, own[place])
        elif price < 0:
            below = 0
            for score in own:
                below += score < price
                other_side = max(other_side, score) if score < price else other_side
            other_side = other_side if below + size == len(own) else price
        prices[row] = price / 2 + other_side / 2 if abs(other_side) < math.inf else price
