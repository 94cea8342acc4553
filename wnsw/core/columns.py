"""Columns of the configuration LP: bundles, each with the agent it is for."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints, offsets, positions, row_of_each
from wnsw.core.problem import Problem, entry_of
from wnsw.core.rules import NOBODY, item_of


class Columns(NamedTuple):
    """Column k gives `agents[k]` the items `items[starts[k]:starts[k + 1]]`, for `gains[k] = w ln v(bundle)`."""

    agents: Ints
    starts: Ints
    items: Ints
    gains: Floats

    @property
    def size(self) -> int:
        return len(self.agents)

    def bundle(self, column: int) -> Ints:
        return self.items[self.starts[column] : self.starts[column + 1]]

    def take(self, columns: Ints) -> "Columns":
        starts, entries = positions(self.starts, columns)
        return Columns(self.agents[columns], starts, self.items[entries], self.gains[columns])

    def totals(self, per_item: np.ndarray) -> np.ndarray:
        """Return the sum of `per_item` over each bundle. No bundle is empty."""
        return np.add.reduceat(per_item[self.items], self.starts[:-1]) if self.size else per_item[:0]


def join(*parts: Columns) -> Columns:
    return Columns(
        np.concatenate([part.agents for part in parts]),
        offsets(np.concatenate([part.starts[1:] - part.starts[:-1] for part in parts])),
        np.concatenate([part.items for part in parts]),
        np.concatenate([part.gains for part in parts]),
    )


def room_for_columns(problem: Problem, agents: Ints) -> Columns:
    """Return one column for each of these agents, for a kernel to fill in."""
    starts = np.zeros(len(agents) + 1, np.int64)
    return Columns(agents, starts, np.empty(len(problem.items), np.int64), np.empty(len(agents)))


NO_COLUMNS = Columns(np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))


class Fractional(NamedTuple):
    """A feasible solution of the configuration LP: column k is taken to the extent `shares[k]`."""

    columns: Columns
    shares: Floats

    @property
    def value(self) -> float:
        return float(self.shares @ self.columns.gains)


def as_fractional(problem: Problem, owner: Ints) -> Fractional:
    """Return an allocation that serves everyone as a solution of the LP, with one column for each agent.

    Without rules, local search can leave an item with an agent that has no entry for it. That item is left over.
    """
    count = problem.agent_count
    columns = Columns(np.arange(count), np.zeros(count + 1, np.int64), np.empty(len(owner), np.int64), np.zeros(count))
    size = _fill_bundles(problem, owner, np.empty(len(owner), np.int64), columns)
    return Fractional(Columns(columns.agents, columns.starts, columns.items[:size], columns.gains), np.ones(count))


@kernel
def _fill_bundles(problem: Problem, owner: Ints, entries: Ints, columns: Columns) -> int:
    """Sort the seats' items by their owners, by counting. Returns the number of items."""
    starts, worth = columns.starts, columns.gains
    for seat, agent in enumerate(owner):
        entries[seat] = entry_of(problem, agent, item_of(problem.rules, seat)) if agent != NOBODY else -1
        if entries[seat] >= 0:
            starts[agent] += 1
            worth[agent] += problem.values[entries[seat]]
    for agent, weight in enumerate(problem.weights):
        starts[agent + 1] += starts[agent]
        columns.gains[agent] = weight * math.log(worth[agent])
    for seat in range(len(owner) - 1, -1, -1):
        if entries[seat] >= 0:
            starts[owner[seat]] -= 1
            columns.items[starts[owner[seat]]] = problem.items[entries[seat]]
    return starts[-1]


def with_quota_rows(problem: Problem, columns: Columns) -> Columns:
    """Return columns that list all that each bundle pays for: its items, and a quota's row for each time it counts."""
    if problem.quotas.size == 0:
        return columns
    column_of = row_of_each(columns.starts)
    quotas = problem.quotas.take(problem.entries_at(columns.agents[column_of], columns.items))
    payers = np.concatenate([column_of, column_of[row_of_each(quotas.starts)]])
    paid_for = np.concatenate([columns.items, problem.item_count + quotas.rows])[np.argsort(payers, kind="stable")]
    return columns._replace(starts=offsets(np.bincount(payers, minlength=columns.size)), items=paid_for)


def singletons(problem: Problem, agents: Ints, items: Ints) -> Columns:
    return valued(problem, agents, np.arange(len(agents) + 1), items.astype(np.int64))


def feasible_columns(problem: Problem) -> Columns:
    """Return one column for each agent, which together solve the LP, however badly."""
    if problem.rules is None:
        return singletons(problem, np.arange(problem.agent_count), problem.matched)
    return as_fractional(problem, problem.rules.feasible).columns


def valued(problem: Problem, agents: Ints, starts: Ints, items: Ints) -> Columns:
    """Return these bundles as columns. One with a pair that is no entry, or without a forced one, gains -inf."""
    column_of = row_of_each(starts)
    entries = problem.entries_at(agents[column_of], items)
    worth = np.add.reduceat(np.where(entries >= 0, problem.values[entries], -np.inf), starts[:-1])
    allowed = worth > 0
    if problem.rules is not None:
        forced = problem.rules.forced
        needed = np.bincount(problem.agents_of(np.flatnonzero(forced)), minlength=problem.agent_count)
        allowed &= np.bincount(column_of, forced[entries], len(agents)) == needed[agents]
    gains = problem.weights[agents] * np.log(np.where(allowed, worth, 1.0))
    return Columns(agents, starts, items, np.where(allowed, gains, -np.inf))
