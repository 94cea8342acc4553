"""From LP columns to x, the fraction of each item that each agent gets, in whole units."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, row_of_each
from wnsw.core.assignment import Pairs, balanced_units
from wnsw.core.columns import Fractional
from wnsw.core.problem import Problem
from wnsw.core.quota_rows import QuotaRows
from wnsw.core.rules import Limits

# The units in one item. Every fraction with a denominator up to 16 is exact.
UNIT = math.lcm(*range(1, 17)) << 12


class Marginals(NamedTuple):
    """Agent `agents[k]` gets `units[k]` of `items[k]`, which is worth `values[k]` to it as a whole.

    Sorted by agent, and without blanks. Every limit holds exactly, and an agent that the LP always serves has at least
    `UNIT` units of positive value. Without rules, each item has exactly `UNIT` units.
    """

    agents: Ints
    items: Ints
    units: Ints
    values: Floats
    quotas: QuotaRows


def marginals_of(problem: Problem, solution: Fractional) -> Marginals:
    """Return x on the integer grid. In floats, a first group of size 1 - 1e-12 would leave its agent with nothing."""
    columns, shares = solution
    units: Ints = np.rint(shares * UNIT).astype(np.int64)
    largest = np.zeros(problem.agent_count, np.int64)
    ascending = np.argsort(units, kind="stable")
    largest[columns.agents[ascending]] = ascending
    units[largest] += UNIT - _sums(columns.agents, units)

    column_of = row_of_each(columns.starts)
    pairs, pair_of = np.unique(columns.agents[column_of] * problem.item_count + columns.items, return_inverse=True)
    agents, items = np.divmod(pairs, problem.item_count)
    units = _sums(pair_of, units[column_of])
    entries = problem.entries_at(agents, items)
    real = items != problem.blank
    needy = np.bincount(agents[~real], minlength=problem.agent_count) == 0
    agents = agents[real]
    items = items[real]
    units = units[real]
    entries = entries[real]
    values = np.where(entries >= 0, problem.values[entries], 0.0)

    # Rounding to the grid keeps each agent's own rules, but can leave an item a few units outside its limits.
    limits = _limits_of(problem)
    loads = np.bincount(items, units, problem.item_count)
    quotas = problem.quotas.take(entries)
    if quotas.size or ((loads < UNIT * limits.min_owners) | (loads > UNIT * limits.max_owners)).any():
        forced = np.zeros(len(units), np.bool_) if problem.rules is None else problem.rules.forced[entries]
        units = balanced_units(Pairs(agents, items, values > 0, forced, limits, needy, quotas), units, UNIT)
    kept = np.flatnonzero(units)
    return Marginals(agents[kept], items[kept], units[kept], values[kept], quotas.take(kept))


def _limits_of(problem: Problem) -> Limits:
    if problem.rules is not None:
        return problem.rules.limits
    none = np.zeros(problem.agent_count, np.int64)
    one = np.ones(problem.item_count, np.int64)
    return Limits(none, none + problem.item_count, one, one)


def _sums(groups: Ints, amounts: Ints) -> Ints:
    totals = np.zeros(groups.max() + 1, np.int64)
    np.add.at(totals, groups, amounts)
    return totals
