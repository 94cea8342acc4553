"""Allocations as an integer program for HiGHS, where quotas make them more than a flow."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csc_array, eye_array

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.assignment import Pairs
from wnsw.core.highs import MipSearch, add_columns, new_model
from wnsw.core.run import Run


class Requirements(NamedTuple):
    """Sums over the pairs, with their limits: for each agent, item, row of the quotas and forced pair."""

    matrix: csc_array
    least: Floats
    most: Floats


def requirements_of(pairs: Pairs) -> Requirements:
    limits = pairs.limits
    quotas = pairs.quotas
    count = len(pairs.agents)
    forced = np.ones(np.count_nonzero(pairs.forced))
    blocks = [
        _sums(pairs.agents, len(limits.min_items)),
        _sums(pairs.items, len(limits.min_owners)),
        quotas.matrix(count),
        eye_array(count, format="csr")[np.flatnonzero(pairs.forced)],
    ]
    least = np.concatenate([limits.min_items, limits.min_owners, quotas.least, forced], dtype=np.float64)
    most = np.concatenate([limits.max_items, limits.max_owners, quotas.most, forced], dtype=np.float64)
    return Requirements(block_array([[block] for block in blocks], format="csc"), least, most)


def best_by_search(pairs: Pairs, gains: Floats, reward: float, run: Run) -> tuple[Flags | None, bool]:
    """Return the best pairs found, or `None`, and whether the search finished. Each agent served adds the `reward`."""
    matrix, least, most = requirements_of(pairs)
    agents = len(pairs.needy)
    service = _sums(pairs.agents, agents) * pairs.positive
    with_service = Requirements(
        block_array([[matrix, None], [service, -eye_array(agents)]], format="csc"),
        np.append(least, np.zeros(agents)),
        np.append(most, np.full(agents, np.inf)),
    )
    taken, finished = search(with_service, np.append(gains, np.full(agents, reward)), run)
    return None if taken is None else taken[: len(gains)], finished


def search(requirements: Requirements, gains: Floats, run: Run) -> tuple[Flags | None, bool]:
    """Return the best choice of columns that was found, or `None`, and whether the search finished."""
    matrix, least, most = requirements
    if len(gains) == 0:
        return None if (least > 0).any() else gains > 0, True
    model = new_model(least, most, mip_rel_gap=0.0, mip_abs_gap=1e-7)
    add_columns(model, gains.astype(np.float64), 1.0, matrix.indptr, matrix.indices, matrix.data.astype(np.float64))
    mip = MipSearch(model, np.arange(len(gains)))
    mip.run(run)
    return None if mip.solution is None else mip.solution > 0.5, mip.finished


def _sums(groups: Ints, group_count: int) -> csc_array:
    return csc_array((np.ones(len(groups)), groups, np.arange(len(groups) + 1)), (group_count, len(groups)))
