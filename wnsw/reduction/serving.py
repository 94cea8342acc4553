"""The matching test: who can be served, and what is left to optimise once that is settled.

The paper stops if no matching covers the agents. We serve as many as possible instead. The agents that
alternating paths reach from an unmatched one are short of items: they get one each at most, and the best
such matching is optimal for them. The other agents and items form an ordinary problem.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from wnsw.core.arrays import Flags, Floats, Ints, offsets
from wnsw.core.matchings import best_matching
from wnsw.core.problem import Problem
from wnsw.instance import Instance


@dataclass(frozen=True)
class Reduction:
    """A problem, and how it sits in its instance.

    `rows` and `columns` are the problem's agents and items. `settled` has an owner for every other item.
    `terms[i]` is what agent i adds to the objective beyond `scale` times the problem's own: all of its term
    for an agent in `scarce_rows` (served with the item in `scarce_columns`), its row's scaling otherwise.
    """

    problem: Problem
    rows: Ints
    columns: Ints
    settled: Ints
    scarce_rows: Ints
    scarce_columns: Ints
    terms: Floats
    scale: float

    @property
    def offset(self) -> float:
        return math.fsum(self.terms)

    def owner(self, problem_owner: Ints) -> Ints:
        owner = self.settled.copy()
        owner[self.columns] = self.rows[problem_owner]
        return owner


def reduce(instance: Instance) -> Reduction:
    values, weights = instance.values, instance.weights
    rows = np.flatnonzero(weights > 0)
    active = values if len(rows) == len(weights) else values[rows]
    matched = maximum_bipartite_matching(active, perm_type="column").astype(np.int64)
    short, contested = _short_supply(active, matched)

    terms = np.zeros(len(weights))
    scarce_rows = scarce_columns = np.flatnonzero(contested)
    if len(scarce_columns):
        rivals = rows[short]
        bids = csr_array(active[np.flatnonzero(short)][:, scarce_columns].T)
        gains = weights[rivals][bids.indices] * np.log(bids.data)
        scarce_rows = rivals[best_matching(bids.indptr, bids.indices, gains, len(rivals))]
        terms[scarce_rows] = weights[scarce_rows] * np.log(values[scarce_rows, scarce_columns])
    if short.any():
        rows, matched, active = rows[~short], matched[~short], active[np.flatnonzero(~short)]

    wanted = np.zeros(values.shape[1], np.bool_)
    wanted[active.indices] = True
    columns = np.flatnonzero(wanted & ~contested)
    if len(columns) < values.shape[1]:
        active, matched = active[:, columns], np.searchsorted(columns, matched)
        active.sort_indices()
    settled = _spare_owners(instance, ~wanted & ~contested)
    settled[scarce_columns] = scarce_rows

    scale = float(weights[rows].sum()) if len(rows) else 1.0
    problem, exponents = _rescaled(active, weights[rows] / scale, matched)
    terms[rows] = weights[rows] * exponents * math.log(2)
    return Reduction(problem, rows, columns, settled, scarce_rows, scarce_columns, terms, scale)


def _short_supply(values: csr_array, matched: Ints) -> tuple[Flags, Flags]:
    """The agents and the items on alternating paths from unmatched agents."""
    short, contested = matched < 0, np.zeros(values.shape[1], np.bool_)
    holder = np.full(values.shape[1], -1)
    holder[matched[~short]] = np.flatnonzero(~short)
    waiting = np.flatnonzero(short).tolist()
    while waiting:
        agent = waiting.pop()
        items = values.indices[values.indptr[agent] : values.indptr[agent + 1]]
        items = items[~contested[items]]
        contested[items] = short[holder[items]] = True
        waiting += holder[items].tolist()
    return short, contested


def _spare_owners(instance: Instance, spare: Flags) -> Ints:
    """An item that no entitled agent values goes to whoever else values it most, or to the heaviest agent."""
    owner = np.full(len(spare), np.argmax(instance.weights), np.int64)
    if spare.any() and not instance.weights.all():
        bids = instance.values[:, np.flatnonzero(spare)]
        owner[spare] = np.where(bids.sum(axis=0) > 0, bids.argmax(axis=0), owner[spare])
    return owner


def _rescaled(values: csr_array, weights: Floats, matched: Ints) -> tuple[Problem, Ints]:
    """Centre each row on 1 with a power of two, which loses no bit."""
    sizes = np.diff(values.indptr)
    starts = offsets(sizes)
    least = np.frexp(np.minimum.reduceat(values.data, starts[:-1]))[1]
    most = np.frexp(np.maximum.reduceat(values.data, starts[:-1]))[1]
    exponents = (least + most) // 2
    scaled = np.ldexp(values.data, np.repeat(-exponents, sizes))
    return Problem(weights, starts, values.indices.astype(np.uint32), scaled, values.shape[1], matched), exponents
