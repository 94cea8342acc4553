"""Who holds what, with names as they are shown.

A divisible item is 100 columns of the instance. A *whole* is the item that they make up, or an item that is not split.
"""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wnsw.answers.words import shown
from wnsw.core.arrays import Floats, Ints, row_of_each
from wnsw.divisible import Wholes
from wnsw.methods.registry import METHODS, record_of
from wnsw.short_names import short_names
from wnsw.solution import Solution


class Holding(NamedTuple):
    """An item, or a part of one, in an agent's hands."""

    row: int
    whole: int  # the index of the whole item
    label: str  # such as "piano" or "35% of cash"
    part: float  # the fraction of it that is held, up to 1
    value: float
    choice: int  # 1 for what the agent values most; 0 if it is worth nothing


class Wishes(NamedTuple):
    """The whole items that an agent values, best first."""

    wholes: Ints
    values: Floats
    choices: Ints  # equal values share a number; 0 for an item that is forbidden


class Account:
    """A solution as people read it. `quote` turns each name into text."""

    def __init__(self, solution: Solution, quote: Callable[[object], str] = shown) -> None:
        self.solution = solution
        self.instance = solution.instance
        self.rules = solution.instance.constraints
        self.quote = quote
        self.wholes = Wholes(self.instance.items)
        self.agents = list(map(quote, short_names(self.instance.agents)))
        self.items = list(map(quote, short_names(self.wholes.names)))  # by whole
        self.totals: Floats = self.instance.values.sum(axis=1)
        self.sizes = np.bincount(solution.pairs[:, 0], minlength=self.instance.shape[0])
        self.loads = np.bincount(solution.pairs[:, 1], minlength=self.instance.shape[1])  # by column
        self.has_equal_weights = bool(np.ptp(self.instance.weights) == 0)
        # `max_sum` pursues another aim. A user's own method has no record.
        self.maximises_total = solution.method in METHODS and record_of(solution.method).maximises_total
        self._starts = np.concatenate([[0], np.cumsum(self.sizes)])

    def columns_of(self, row: int) -> Ints:
        """Return the columns that an agent holds."""
        return self.solution.pairs[self._starts[row] : self._starts[row + 1], 1]

    def labels(self, columns: Ints | list[int]) -> list[str]:
        """Return what these columns come to, such as `["piano", "35% of cash"]`."""
        return self.wholes.labels(np.asarray(columns, np.int64), self.items)

    def bundle(self, row: int) -> str:
        return ", ".join(self.labels(self.columns_of(row))) or "nothing"

    def best_choices(self, lowest: int) -> Ints:
        """Return the rank of each agent's best item, among its own values.

        It is 1 for a first choice, `lowest` for that rank or a worse one, and 0 for nothing of value.
        """
        rows, columns = self.solution.pairs.T
        held = self.instance.values_at(self.solution.pairs) * self.wholes.sizes[self.wholes.of_column[columns]]
        best_held = np.zeros(len(self.agents))
        np.maximum.at(best_held, rows, held)
        values, allowed = self._whole_values
        agents = row_of_each(values.indptr)
        is_better = allowed & (values.data > best_held[agents])
        agents = agents[is_better]
        better = values.data[is_better]
        choices = np.ones(len(self.agents), np.int64)
        for _ in range(lowest - 1):  # each round counts, and drops, every agent's highest value that it missed
            highest = np.zeros(len(self.agents))
            np.maximum.at(highest, agents, better)
            choices += highest > 0
            is_lower = better < highest[agents]
            agents = agents[is_lower]
            better = better[is_lower]
        return np.where(best_held > 0, choices, 0)

    def agent_named(self, name: Hashable) -> str:
        return self.agents[self.instance.agents.index(name)]

    def item_named(self, name: Hashable) -> str:
        return self.labels([self.instance.items.index(name)])[0]

    def wishes(self, row: int) -> Wishes:
        values, allowed = self._whole_values
        entries = slice(*values.indptr[row : row + 2])
        order = np.argsort(-values.data[entries], kind="stable")
        worth = values.data[entries][order]
        is_allowed = allowed[entries][order]
        choices = np.searchsorted(np.unique(-worth[is_allowed]), -worth) + 1
        return Wishes(values.indices[entries][order], worth, choices * is_allowed)

    @cached_property
    def holdings(self) -> list[list[Holding]]:
        """What each agent holds, by row, best first."""
        return [self._holdings_of(row) for row in range(len(self.agents))]

    @cached_property
    def holders(self) -> list[list[Holding]]:
        """Who holds each whole item."""
        holders: list[list[Holding]] = [[] for _ in self.items]
        for holdings in self.holdings:
            for holding in holdings:
                holders[holding.whole].append(holding)
        return holders

    def _holdings_of(self, row: int) -> list[Holding]:
        columns = self.columns_of(row)
        wishes = self.wishes(row)
        wholes, counts = np.unique(self.wholes.of_column[columns], return_counts=True)
        held = np.isin(wishes.wholes, wholes)
        valued = {whole: (value, choice) for whole, value, choice in zip(*(a[held] for a in wishes), strict=True)}
        holdings = []
        for whole, part, label in zip(wholes, counts / self.wholes.sizes[wholes], self.labels(columns), strict=True):
            value, choice = valued.get(whole, (0, 0))
            holdings.append(Holding(row, int(whole), label, float(part), float(value * part), int(choice)))
        return sorted(holdings, key=lambda holding: -holding.value)

    @cached_property
    def _whole_values(self) -> tuple[csr_array, np.ndarray]:
        """The values of the whole items, and whether each of those pairs is allowed."""
        firsts = self.wholes.starts[:-1]
        values = self.instance.values[:, firsts]
        values.data = values.data * self.wholes.sizes[values.indices]
        return values, ~self.instance.forbids(np.column_stack([row_of_each(values.indptr), firsts[values.indices]]))
