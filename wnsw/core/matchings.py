"""Matchings of maximum weight."""

import math
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Floats, Ints, row_of_each
from wnsw.core.assignment import Pairs, best_assignment
from wnsw.core.problem import Problem
from wnsw.core.rules import Limits
from wnsw.core.run import Run, interruptibly

# SciPy's dense solver is the faster one for a small table, or up to this many cells for each entry.
_DENSE_CELLS = 1 << 22
_DENSE_CELLS_PER_ENTRY = 8
# But nothing stops it. So under a time limit it gets only what takes a tenth of a second at worst.
_UNINTERRUPTED_STEPS = 2e8


def largest_matching(graph: csr_array) -> Ints:
    """Return each row's column, or -1, in a matching with as many pairs as possible."""
    rows, columns = graph.shape
    if rows <= columns and len(graph.data) == rows * columns:
        return np.arange(rows)
    from scipy.sparse.csgraph import maximum_bipartite_matching  # slow to import

    return maximum_bipartite_matching(graph, perm_type="column").astype(np.int64)


def best_matching(starts: Ints, columns: Ints, gains: Floats, column_count: int, run: Run | None = None) -> Ints:
    """Return the column of each row in a matching that covers all rows and has the greatest total gain.

    Raises `OutOfTimeError` if the time of `run` is up first.
    """
    run = run or Run()
    row_count = len(starts) - 1
    rows = row_of_each(starts)
    costs = np.maximum.reduceat(gains, starts[:-1])[rows] - gains
    cells = row_count * column_count
    is_dense = cells <= max(_DENSE_CELLS, _DENSE_CELLS_PER_ENTRY * len(gains))
    if is_dense and (run.remaining == math.inf or row_count * cells <= _UNINTERRUPTED_STEPS):
        from scipy.optimize import linear_sum_assignment  # slow to import, and rarely needed

        table = np.full((row_count, column_count), np.inf)
        table[rows, columns] = costs
        is_quick = row_count * cells <= _UNINTERRUPTED_STEPS
        _, matched = linear_sum_assignment(table) if is_quick else interruptibly(linear_sum_assignment, table)
        return matched.astype(np.int64)
    one = np.ones(row_count, np.int64)
    none = np.zeros(column_count, np.int64)
    never = np.zeros(len(gains), np.bool_)
    pairs = Pairs(rows, columns.astype(np.int64), never, never, Limits(one, one, none, none + 1), one == 0)
    return pairs.items[best_assignment(pairs, -costs, 0.0, run)[0]]


def one_item_each(problem: Problem, run: Run | None = None) -> Ints:
    """Return each agent's item in the best allocation that gives everyone one: within a factor m of the optimum.

    If the time is up first, it is any such allocation.
    """
    run = run or Run()
    if len(problem.values) > _DENSE_CELLS:
        problem = _with_favourites_only(problem)
    gains = problem.weights[row_of_each(problem.starts)] * np.log(problem.values)
    with run.until_time_is_up():
        return best_matching(problem.starts, problem.items, gains, problem.item_count, run)
    return problem.matched


def _with_favourites_only(problem: Problem) -> Problem:
    """Keep each of the n agents' n best items. The others can hold only n - 1 of them, so a best matching remains."""
    kept = np.ones(len(problem.values), np.bool_)
    count = problem.agent_count
    for start, end in pairwise(problem.starts.tolist()):
        if end - start > count:
            kept[start + np.argpartition(problem.values[start:end], -count)[:-count]] = False
    return problem.keeping(np.flatnonzero(kept))
