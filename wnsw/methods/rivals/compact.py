"""The paper's rounding on a compact LP, after Feng, Hu and Li."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets
from wnsw.core.columns import Fractional, valued
from wnsw.core.completion import completed
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.methods.rivals.compact_lp import CompactLP
from wnsw.rounding.outcome import rounded

_NOISE = 1e-9  # a smaller share is the LP's noise


def compact(problem: Problem, run: Run, *, epsilon: float = 0.005) -> Outcome:
    """Return an allocation within `e^(1/e) (1 + epsilon)` of the compact LP's bound, and that bound."""
    with run.phase("lp"):
        any_allocation = completed(problem, np.full(problem.item_count, -1))
        lp = CompactLP(problem, any_allocation, math.log1p(epsilon))
        with run.until_time_is_up():
            lp.solve(run)
    outcome = rounded(problem, run, _as_bundles(problem, lp.fractions), lp.certificate)
    outcome.fractional = outcome.certificate = None  # they would pass for a solved configuration LP
    return outcome


def _as_bundles(problem: Problem, fractions: Floats) -> Fractional:
    """Return bundles that give each agent just these fractions, which is all that the rounding looks at."""
    columns = []
    for agent, (start, end) in enumerate(itertools.pairwise(problem.starts)):
        entries = start + np.flatnonzero(fractions[start:end] > _NOISE)
        columns += [(agent, problem.items[entries[picks]], share) for picks, share in _samples(fractions[entries])]
    agents, bundles, shares = zip(*columns, strict=True)
    starts = offsets(np.array([len(bundle) for bundle in bundles]))
    items = np.concatenate(bundles).astype(int)
    return Fractional(valued(problem, np.array(agents), starts, items), np.array(shares))


def _samples(fractions: Floats) -> Iterator[tuple[Ints, float]]:
    """Yield each systematic sample of the fractions, with its probability.

    The fractions are laid end to end, and those at u, u + 1, ... are picked, for u uniform in [0, 1).
    No sample is empty, as the fractions add up to 1 or more.
    """
    ends = np.cumsum(fractions) / min(fractions.sum(), 1.0)
    for low, high in itertools.pairwise(np.unique([0.0, *(ends % 1), 1.0])):
        if high - low > _NOISE:
            yield np.unique(np.searchsorted(ends, np.arange((low + high) / 2, ends[-1]))), high - low
