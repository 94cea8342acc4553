"""The best subset of some scores, within limits on its size."""

import math

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.jit import kernel


@kernel
def _kth_largest(scores: Floats, rank: int) -> float:
    """Return the score with `rank` others before it, by quickselect. None that is larger is left after it."""
    low, high = 0, len(scores) - 1
    while low < high:
        pivot, left, right = scores[rank], low, high
        while left <= right:
            while scores[left] > pivot:
                left += 1
            while scores[right] < pivot:
                right -= 1
            if left <= right:
                scores[left], scores[right] = scores[right], scores[left]
                left += 1
                right -= 1
        low = left if right < rank else low
        high = right if rank < left else high
    return scores[rank]


@kernel
def select(scores: Floats, least: int, most: int, scratch: Floats, taken: Flags) -> float:
    """Mark the subset of `least` to `most` scores with the greatest sum, and return the price of its size.

    No score that is taken lies below that price, and no other above it. It is 0 if neither limit binds.
    """
    count, positive = len(scores), 0
    for place in range(count):
        taken[place] = scores[place] > 0
        positive += taken[place]
    size = min(max(positive, least), most, count)
    if size == positive:
        return 0.0
    candidates = 0
    for place in range(count):
        scratch[candidates] = scores[place]
        candidates += scores[place] > 0 or size > positive
    worst_in = _kth_largest(scratch[:candidates], size - 1) if size > 0 else math.inf
    best_out = -math.inf
    for place in range(size, candidates):
        best_out = max(best_out, scratch[place])
    ties = size
    for place in range(count):
        ties -= scores[place] > worst_in
    for place in range(count):
        taken[place] = scores[place] > worst_in or (scores[place] == worst_in and ties > 0)
        ties -= scores[place] == worst_in
    if size == 0:
        return best_out
    if best_out == -math.inf:
        return worst_in
    middle = worst_in / 2 + best_out / 2
    return max(middle, 0.0) if size < positive else min(middle, 0.0)


@kernel
def size_prices_of_runs(
    starts: Ints, scores: Floats, least: Ints, most: Ints, scratch: Floats, taken: Flags, prices: Floats
) -> None:
    """Fill in the price of the size for each run `starts[k]:starts[k + 1]`."""
    for run in range(len(prices)):
        start, end = starts[run], starts[run + 1]
        prices[run] = select(scores[start:end], least[run], most[run], scratch, taken)
