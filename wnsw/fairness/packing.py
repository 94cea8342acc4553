"""The most valuable choice among some items, within limits on sets of them."""

import numpy as np
from scipy.sparse import csc_array

from wnsw.core.arrays import Flags, Floats
from wnsw.core.run import Run
from wnsw.fairness.own_limits import Packing

_TOLERANCE = 1e-12  # by which a sum of parts may pass a limit through rounding


def best_choice(values: Floats, packing: Packing, parts: Floats | None = None) -> Floats:
    """Return how much of each item to take: 0 or 1, or any amount up to its entry in `parts`.

    A limit is heeded only once it is broken. Mostly those nest, and then the greedy choice is the best.
    """
    largest = np.ones(len(values)) if parts is None else parts
    taken = largest
    heeded = np.zeros(len(packing.most), np.bool_)
    while (broken := ~heeded & (packing.counts @ taken > packing.most + _TOLERANCE)).any():
        heeded[0 if broken[0] else broken] = True  # the first is the bundle's size, which often settles the rest
        limits = Packing(packing.counts[heeded], packing.most[heeded])
        if _nest(limits.counts):
            taken = _greedy(values, limits, largest)
        else:
            return _by_highs(values, packing, largest, is_whole=parts is None)
    return taken


def _nest(counts: Flags) -> bool:
    """Do the sets nest: wherever two overlap, is one inside the other?"""
    common = counts.astype(np.float32) @ counts.T
    sizes = common.diagonal()
    return bool(((common == 0) | (common == np.minimum.outer(sizes, sizes))).all())


def _greedy(values: Floats, limits: Packing, largest: Floats) -> Floats:
    """Return the best choice under limits that nest. From the smallest set to the largest, each keeps its best."""
    taken = largest.copy()
    best_first = np.argsort(-values, kind="stable")
    for row in np.argsort(limits.counts.sum(axis=1)):
        items = best_first[limits.counts[row, best_first]]
        before = np.cumsum(taken[items]) - taken[items]
        taken[items] = np.clip(limits.most[row] - before, 0, taken[items])
    return taken


def _by_highs(values: Floats, packing: Packing, largest: Floats, is_whole: bool) -> Floats:
    from wnsw.core import highs  # most audits need not load it

    may_bind = packing.counts @ largest > packing.most
    matrix = csc_array(packing.counts[may_bind], dtype=np.float64)
    most = packing.most[may_bind]
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "dual_feasibility_tolerance": 1e-10}
    model = highs.new_model(np.full(len(most), -highs.INFINITY), most, **options)
    highs.add_columns(model, values / values.max(), largest, matrix.indptr, matrix.indices, matrix.data)
    highs.solve_lp(model, Run())
    taken = np.array(model.getSolution().col_value)
    if not is_whole:
        return taken
    if np.abs(taken - taken.round()).max() > 1e-9:
        search = highs.MipSearch(model, np.arange(len(values)))
        search.run(Run())
        taken = np.array(search.solution)
    return taken.round()
