"""The few items that local search considers for each agent."""

import math

import numpy as np

from wnsw.compilation.kernels import allocating_kernel, kernel
from wnsw.core.arrays import Flags, Floats, Ints, as_int
from wnsw.core.primitives import noise
from wnsw.core.problem import Problem
from wnsw.core.run import Run, marked
from wnsw.improvement.holdings import Holdings
from wnsw.improvement.permissions import holds

_TIE = 0.02  # bid ratios this close count as tied, and each salt breaks the ties differently
_BUCKETS = 256  # finer than the noise that breaks the ties


def candidates_of(problem: Problem, run: Run, bid_ratios: Floats, holdings: Holdings, count: int, salt: int) -> Problem:
    """Return, for each agent, the `count` other items with its highest bid ratios, and up to `count` of its own."""
    kept = np.zeros(len(bid_ratios), np.bool_)
    run.in_ranges(problem.agent_count, len(kept), _mark_candidates, problem, bid_ratios, holdings, count, salt, kept)
    return problem.keeping(marked(kept, run))


@allocating_kernel
def _mark_candidates(
    problem: Problem, bid_ratios: Floats, holdings: Holdings, count: int, salt: int, kept: Flags, first: int, stop: int
) -> None:
    """Mark the candidates of these agents. It uses a histogram of each row, to avoid a sort."""
    buckets = np.empty(problem.item_count, np.int64)
    histogram = np.empty(_BUCKETS, np.int64)
    for agent in range(first, stop):
        start, end = problem.starts[agent], problem.starts[agent + 1]
        _sort_into_buckets(bid_ratios[start:end], start, salt, buckets)
        own = 0
        for bucket in range(_BUCKETS):
            histogram[bucket] = 0
        for place in range(end - start):
            if holds(problem.rules, holdings, agent, as_int(problem.items[start + place])):
                own += 1
                kept[start + place], buckets[place] = own <= count, _BUCKETS
            else:
                histogram[buckets[place]] += 1
        last, from_last = 0, count  # the last bucket that is needed, and how many are taken from it
        while last < _BUCKETS - 1 and histogram[last] < from_last:
            from_last -= histogram[last]
            last += 1
        for place in range(end - start):
            if buckets[place] <= last:
                from_last -= buckets[place] == last
                kept[start + place] = buckets[place] < last or from_last >= 0


@kernel
def _sort_into_buckets(ratios: Floats, first_entry: int, salt: int, buckets: Ints) -> None:
    """Bucket 0 is for the best ratios. The square root makes the buckets finest there."""
    best = 1e-300
    for ratio in ratios:
        best = max(best, ratio)
    for place in range(len(ratios)):
        shortfall = (1 - ratios[place] / best + _TIE * noise(first_entry + place, salt)) / (1 + _TIE)
        buckets[place] = int(math.sqrt(shortfall) * (_BUCKETS - 1))
