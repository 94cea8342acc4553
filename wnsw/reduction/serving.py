"""The matching test: who can be served, and what is left to optimise once that is settled.

The paper stops if no matching covers the agents. We serve as many as possible instead. The agents that
alternating paths reach from an unmatched one are short of items: they get one each at most, and the best
such matching is optimal for them. The other agents and items form an ordinary problem.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.matchings import best_matching, largest_matching
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.instance import Instance
from wnsw.reduction.feasibility import allowed_values
from wnsw.reduction.scaling import rescaled
from wnsw.reduction.translation import NONE_SCARCE, Reduction, Scarce


def reduce(instance: Instance, run: Run | None = None) -> Reduction:
    """Return the problem of an instance that has no rules, or only forbids pairs."""
    values = allowed_values(instance)
    weights = instance.weights
    run = run or Run()
    rows = weights.nonzero()[0]
    active = values if len(rows) == len(weights) else values[rows]
    matched = largest_matching(active)
    columns = np.arange(values.shape[1])
    scarce = NONE_SCARCE
    settled = NONE_SCARCE.pairs
    has_enough_items = 0 < len(rows) <= len(columns)
    all_value_all = len(active.data) == len(rows) * len(columns)
    if not (has_enough_items and all_value_all):
        short, contested = _short_supply(active, matched)
        if short.any():
            scarce = _match_scarce(values, weights, rows[short], matched[short], contested.nonzero()[0], run)
            rows = rows[~short]
            matched = matched[~short]
            active = active[np.flatnonzero(~short)]
        taken = contested.copy()
        taken[active.indices] = True
        columns = (taken & ~contested).nonzero()[0]
        if len(columns) < values.shape[1]:
            active = active[:, columns]
            matched = np.searchsorted(columns, matched)
            active.sort_indices()
            settled = np.concatenate([scarce.pairs, spare_pairs(values, weights, np.flatnonzero(~taken))])

    shares = weights[rows]
    scale = float(shares.sum()) if len(rows) else 1.0
    starts = active.indptr.astype(np.int64)
    scaled, exponents = rescaled(starts, active.data, run)
    problem = Problem(shares / scale, starts, active.indices.astype(np.uint32), scaled, len(columns), matched)
    terms = np.zeros(len(weights))
    terms[scarce.pairs[:, 0]] = scarce.gains
    terms[rows] = shares * exponents * math.log(2)
    return Reduction(instance, problem, rows, columns, terms, scale, settled, scarce)


def _match_scarce(values: csr_array, weights: Floats, rows: Ints, matched: Ints, columns: Ints, run: Run) -> Scarce:
    """Return the best matching of each of `columns` to one of `rows`. If the time is up first, `matched` stands."""
    if len(columns) == 0:
        return NONE_SCARCE
    bids = csr_array(values[rows][:, columns].T)
    gains = weights[rows][bids.indices] * np.log(bids.data)
    winners: Ints = np.argsort(matched, kind="stable")[-len(columns) :]
    optimal = False
    with run.until_time_is_up():
        winners = best_matching(bids.indptr, bids.indices, gains, len(rows), run)
        optimal = True
    won = weights[rows[winners]] * np.log(values[rows[winners], columns])
    doubts = np.zeros(len(columns)) if optimal else np.maximum.reduceat(gains, bids.indptr[:-1]) - won
    return Scarce(np.column_stack([rows[winners], columns]), won, doubts)


def _short_supply(values: csr_array, matched: Ints) -> tuple[Flags, Flags]:
    """Return the agents and the items on alternating paths from unmatched agents."""
    short = matched < 0
    contested = np.zeros(values.shape[1], np.bool_)
    if not short.any():
        return short, contested
    holder = np.full(values.shape[1], -1)
    holder[matched[~short]] = np.flatnonzero(~short)
    waiting = np.flatnonzero(short).tolist()
    while waiting:
        agent = waiting.pop()
        items = values.indices[values.indptr[agent] : values.indptr[agent + 1]]
        items = items[~contested[items]]
        contested[items] = True
        short[holder[items]] = True
        waiting += holder[items].tolist()
    return short, contested


def spare_pairs(values: csr_array, weights: Floats, columns: Ints) -> Ints:
    """Return an (agent, item) pair for each of these items, which no agent of positive weight values.

    It goes to the agent of weight 0 who values it most, or else to the agent of the greatest weight.
    """
    owners = np.full(len(columns), np.argmax(weights), np.int64)
    if len(columns) and not weights.all():
        bids = values[:, columns]
        owners = np.where(bids.sum(axis=0) > 0, bids.argmax(axis=0), owners)
    return np.column_stack([owners, columns])
