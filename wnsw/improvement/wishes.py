"""The few items that local search considers for each agent."""

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.jit import kernel
from wnsw.core.primitives import noise
from wnsw.core.problem import Problem

# Appeals this close count as tied, and each call breaks the ties differently.
_TIE = 0.02
_BUCKETS = 256


def wishes_of(problem: Problem, appeal: Floats, owner: Ints, count: int, salt: int) -> Problem:
    """For each agent, about `count` items of others with the most appeal, and up to `count` of its own."""
    return problem.keeping(_most_appealing(problem, appeal, owner, count, salt))


@kernel
def _most_appealing(problem: Problem, appeal: Floats, owner: Ints, count: int, salt: int) -> Ints:
    """A histogram of each agent's appeals, finest near 1, finds the cut without sorting."""
    kept, size = np.empty(min(len(appeal), 2 * count * len(problem.weights)), np.int64), 0
    buckets, histogram = np.empty(problem.item_count, np.int64), np.empty(_BUCKETS, np.int64)
    for agent in range(len(problem.weights)):
        start, end = problem.starts[agent], problem.starts[agent + 1]
        best = 1e-300
        for entry in range(start, end):
            best = max(best, appeal[entry])
        for bucket in range(_BUCKETS):
            histogram[bucket] = 0
        for entry in range(start, end):
            shortfall = (1 - appeal[entry] / best + _TIE * noise(entry, salt)) / (1 + _TIE)
            buckets[entry - start] = int(np.sqrt(shortfall) * (_BUCKETS - 1))
            histogram[buckets[entry - start]] += owner[problem.items[entry]] != agent
        cut, at_cut, own = 0, count, count
        while cut < _BUCKETS - 1 and histogram[cut] < at_cut:
            at_cut -= histogram[cut]
            cut += 1
        for entry in range(start, end):
            if owner[problem.items[entry]] == agent:
                own -= 1
                wanted = own >= 0
            else:
                at_cut -= buckets[entry - start] == cut
                wanted = buckets[entry - start] < cut or (buckets[entry - start] == cut and at_cut >= 0)
            if wanted:
                kept[size] = entry
                size += 1
    return kept[:size]
