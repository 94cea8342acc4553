"""Matchings of maximum weight."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from wnsw.core.arrays import Floats, Ints, run_of
from wnsw.core.problem import Problem

# Up to this many cells per stored entry, the dense solver is the faster one.
_DENSE_CELLS_PER_ENTRY = 8
_DENSE_CELLS = 1 << 22
_COST_STEPS = 2.0**40


def best_matching(starts: Ints, columns: Ints, gains: Floats, column_count: int) -> Ints:
    """The column of each row in a matching that covers all rows and has the greatest total gain."""
    shape = (len(starts) - 1, column_count)
    rows = run_of(starts)
    costs = np.maximum.reduceat(gains, starts[:-1])[rows] - gains
    if shape[0] * shape[1] <= max(_DENSE_CELLS, _DENSE_CELLS_PER_ENTRY * len(gains)):
        from scipy.optimize import linear_sum_assignment  # slow to import, and rarely needed

        table = np.full(shape, np.inf)
        table[rows, columns] = costs
        return linear_sum_assignment(table)[1].astype(np.int64)
    # The sparse solver takes a cost of 0 for a missing edge, and can cycle on costs that are not whole.
    steps = 1 + np.rint(costs * (_COST_STEPS / (costs.max() or 1.0)))
    return min_weight_full_bipartite_matching(csr_array((steps, columns, starts), shape=shape))[1].astype(np.int64)


def one_item_each(problem: Problem) -> Ints:
    """Each agent's item in the best allocation that gives everyone one: within a factor m of the optimum."""
    gains = problem.weights[run_of(problem.starts)] * np.log(problem.values)
    return best_matching(problem.starts, problem.items, gains, problem.item_count)
