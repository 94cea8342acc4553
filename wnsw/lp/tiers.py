"""Ties. With few distinct values, the best prices take few distinct values too, and the master is very degenerate.

A *tier* is a set of items that share one price, and one row of the master. That relaxes the LP, so its prices give a
true bound. To an agent, the items of one tier and one value are all of one *kind*, and a column only says how many of
each kind it holds. A flow tells whether real items can meet such columns. If not, its cut splits the tiers.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets, positions, row_of_each
from wnsw.core.classes import Classes
from wnsw.core.columns import Columns, Fractional, valued
from wnsw.core.first_come import first_come
from wnsw.core.flow import circulate, network_of
from wnsw.core.problem import Problem
from wnsw.core.run import Run

_FEWEST_ITEMS = 50  # a smaller master is quick however degenerate it is
_ROWS_SAMPLED = 9  # a few tell the typical row, at no cost
_MOST_VALUES = 12  # distinct ones, in a typical row
_UNIT = 1 << 32  # of a whole item, in a flow
_SLACK = 32  # units by which a load may miss its limits, for the LP's tolerance


def has_ties(problem: Problem) -> bool:
    if problem.item_count < _FEWEST_ITEMS or problem.quotas.size:  # quotas tell the items of a tier apart
        return False
    agents = np.linspace(0, problem.agent_count - 1, _ROWS_SAMPLED).astype(np.int64)
    rows = [problem.values[problem.starts[agent] : problem.starts[agent + 1]] for agent in agents]
    return 2 * sum(len(set(row.tolist())) <= min(_MOST_VALUES, len(row) / 2) for row in rows) > len(rows)


def tiers_of(problem: Problem, prices: Floats, spacing: float) -> Classes:
    """Return tiers that part wherever the sorted prices differ by more than `spacing`, relative to their size."""
    order = np.argsort(prices, kind="stable")
    ascending = prices[order]
    labels = np.zeros(len(prices), np.int64)
    labels[order[1:]] = np.cumsum(np.diff(ascending) > spacing * (abs(ascending[1:]) + 0.1 / problem.seat_count))
    sorts = (problem.price_floors < 0).astype(np.int64)
    sorts[-1] += 2 * (problem.rules is not None)  # the blank is a tier by itself
    return Classes(labels).split(sorts)


def kinds_of(problem: Problem, tiers: Classes) -> Ints:
    """Return a number for each entry, which it shares with its agent's other entries of the same kind."""
    values = np.searchsorted(np.unique(problem.values), problem.values)
    kinds = values * len(tiers.sizes) + tiers.of[problem.items]
    if problem.rules is not None:
        kinds = np.where(problem.rules.forced, kinds.max() + 1 + problem.items, kinds)
    return kinds


class Realisation(NamedTuple):
    """Real items for some columns over tiers: column `columns[k]` gets `units[k]` of `items[k]`, sorted by column."""

    columns: Ints
    items: Ints
    units: Ints
    pressure: Ints  # by item: 1 in a set that is demanded too much, -1 in one that is demanded too little, else 0


def realised(problem: Problem, tiers: Classes, solution: Fractional, run: Run) -> Realisation:
    """Meet each column's demand for each kind, and overload or underload the items as little as possible.

    The solution must be for real agents. If it is integral, so is the answer.
    """
    columns, shares = solution
    kinds = kinds_of(problem, tiers)
    unit, slack = (1, 0) if (shares == 1).all() else (_UNIT, _SLACK)
    share_units = np.rint(shares * unit).astype(np.int64)
    holders = row_of_each(columns.starts)
    # A demand is a (column, kind) pair. It has an arc to each item of that kind in the column's agent's row.
    width = kinds.max() + 1
    held = problem.entries_at(columns.agents[holders], columns.items)
    demands, counts = np.unique(holders * width + kinds[held], return_counts=True)
    row_starts, entries = positions(problem.starts, columns.agents)
    keys = row_of_each(row_starts) * width + kinds[entries]
    sources = np.minimum(np.searchsorted(demands, keys), len(demands) - 1)
    wanted = np.flatnonzero(demands[sources] == keys)
    wanted = wanted[np.argsort(sources[wanted], kind="stable")]
    sources = sources[wanted]
    items = problem.items[entries[wanted]].astype(np.int64)
    takers = keys[wanted] // width

    hub = len(demands) + problem.item_count
    item_nodes = len(demands) + np.arange(problem.item_count)
    least, most = problem.owner_limits
    needed = counts * share_units[demands // width]
    network = network_of(
        (item_nodes, hub, np.maximum(unit * least - slack, 0), unit * most + slack, 0.0),
        (hub, np.arange(len(demands)), needed, needed, 0.0),
        (item_nodes, hub, 0, unit * problem.agent_count + slack, 1.0),
        (hub, item_nodes, 0, unit * least, 1.0),
        (sources, item_nodes[items], 0, share_units[takers], 0.0),
    )
    amounts, potentials = np.zeros(len(network.tails), np.int64), np.zeros(hub + 1)
    circulate(network, amounts, potentials, run)
    units = amounts[len(amounts) - len(items) :]
    pressure = np.rint(potentials[item_nodes]).astype(np.int64)
    strained = amounts[network.costs > 0].any()
    return Realisation(takers[units > 0], items[units > 0], units[units > 0], pressure * strained)


def real_columns(problem: Problem, solution: Fractional, realisation: Realisation) -> Columns:
    """Return bundles of which the realisation is a mixture.

    A column's units are laid end to end. From any offset, steps of the column's share then meet each kind as often
    as the column holds it, and no item twice.
    """
    agents, bundles = [], []
    starts = offsets(np.bincount(realisation.columns, minlength=solution.columns.size))
    for column, (start, end) in enumerate(pairwise(starts)):
        if start < end:
            ends = np.cumsum(realisation.units[start:end])
            step = ends[-1] // len(solution.columns.bundle(column))
            for offset in np.unique(ends % step):
                places = start + np.searchsorted(ends, np.arange(offset, ends[-1], step), "right")
                agents.append(solution.columns.agents[column])
                bundles.append(realisation.items[places])
    return valued(problem, np.array(agents), offsets(np.array(list(map(len, bundles)))), np.concatenate(bundles))


def allocation_near(problem: Problem, tiers: Classes, solution: Fractional, run: Run) -> tuple[Ints, Ints]:
    """Return a partial allocation from each agent's largest column, and the pressure that it met."""
    columns, shares = solution
    largest = np.full(problem.agent_count, -1)
    ascending = np.argsort(shares, kind="stable")
    largest[columns.agents[ascending]] = ascending
    chosen = columns.take(largest[largest >= 0])
    holders, items, _, pressure = realised(problem, tiers, Fractional(chosen, np.ones(chosen.size)), run)
    pairs = np.column_stack([chosen.agents[holders], items])
    fits = first_come(pairs, np.full(problem.agent_count, problem.item_count), problem.owner_limits[1])
    return problem.seated(*pairs[fits].T), pressure
