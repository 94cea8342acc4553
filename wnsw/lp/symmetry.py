"""Identical agents and identical items. The LP needs one row for each class, and the oracle one agent of each."""

import math
from collections.abc import Hashable, Iterable
from fractions import Fraction
from itertools import pairwise

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets, row_of_each
from wnsw.core.classes import Classes
from wnsw.core.columns import Columns, Fractional, as_fractional
from wnsw.core.problem import Problem, bidders_of
from wnsw.core.rules import NOBODY


class Symmetry:
    """Agents are identical if their weights and rows are, and items if their columns are; with their rules.

    In a solution over classes, a column stands for its agent's class and for as many copies of each
    class of items as it holds. Its share counts agents, so it may exceed 1.
    Under quotas, none are taken to be identical. `prices` has the classes of items, and then each row of the quotas.
    """

    def __init__(self, agents: Classes, items: Classes, tiered: bool = False, quota_rows: int = 0) -> None:
        """If `tiered`, the items of a class are not identical, and only share a price: see `tiers.py`."""
        self.agents = agents
        self.items = items
        self.tiered = tiered
        self.trivial = agents.trivial and items.trivial
        self.prices = Classes(np.append(items.of, len(items.sizes) + np.arange(quota_rows))) if quota_rows else items

    @staticmethod
    def none(problem: Problem) -> "Symmetry":
        agents = Classes(np.arange(problem.agent_count))
        items = Classes(np.arange(problem.item_count))
        return Symmetry(agents, items, quota_rows=problem.quotas.size)

    @staticmethod
    def of(problem: Problem, within: "Symmetry | None" = None) -> "Symmetry":
        """Return the classes of `problem`; or those of `within`, split where its members now differ."""
        if within is not None and within.trivial:
            return within
        if problem.quotas.size:
            return Symmetry.none(problem)
        bidders = bidders_of(problem)
        rules = problem.rules
        # The sign marks a forced pair. The keys are bytes, so that holds for a value of 0 too.
        values = problem.values if rules is None else np.where(rules.forced, -problem.values, problem.values)
        rows = _keys(problem.starts, problem.items, values)
        columns = _keys(bidders.starts, bidders.agents, values[bidders.entries])
        if within is not None:
            return Symmetry(_classes(rows, within.agents.of), _classes(columns, within.items.of))
        if rules is None:
            return Symmetry(_classes(rows, problem.weights), _classes(columns))
        is_blank = np.arange(problem.item_count) == problem.blank
        return Symmetry(
            _classes(rows, problem.weights, *rules.limits[:2]), _classes(columns, is_blank, *rules.limits[2:])
        )

    def same_as(self, other: "Symmetry") -> bool:
        return np.array_equal(self.agents.of, other.agents.of) and np.array_equal(self.items.of, other.items.of)

    def place(self, problem: Problem, columns: Columns, order: Iterable[int]) -> Ints:
        """Return each seat's owner after giving out these columns in turn, passing over any that no longer fits.

        The copies of an item are taken round and round, so that their loads stay level.
        """
        owner = np.full(problem.seat_count, NOBODY)
        seat_starts = np.arange(problem.item_count + 1) if problem.rules is None else problem.rules.seat_starts
        supply = self.items.sizes * np.diff(seat_starts)[self.items.firsts]
        agents_used = np.zeros_like(self.agents.sizes)
        items_used = np.zeros_like(self.items.sizes)
        item_classes, ranks = self._copies(columns)
        for column in order:
            span = slice(columns.starts[column], columns.starts[column + 1])
            agent_class = self.agents.of[columns.agents[column]]
            classes = item_classes[span]
            copies = items_used[classes] + ranks[span]
            if agents_used[agent_class] < self.agents.sizes[agent_class] and (copies < supply[classes]).all():
                seats = seat_starts[self.items.member(classes, copies)] + copies // self.items.sizes[classes]
                owner[seats] = self.agents.members(agent_class)[agents_used[agent_class]]
                agents_used[agent_class] += 1
                np.add.at(items_used, classes, 1)
        return owner

    def spread(self, problem: Problem, solution: Fractional) -> Fractional:
        """Return a solution of the same value for real agents and items, given one over classes.

        A column takes consecutive copies from a uniformly random start, so that all copies are loaded alike.
        """
        if self.trivial:
            return solution
        copies = np.rint(solution.shares).astype(np.int64)
        if abs(solution.shares - copies).max() < 1e-11:
            return as_fractional(problem, self.place(problem, solution.columns, row_of_each(offsets(copies))))
        columns, shares = self.to_members(solution)
        item_classes, ranks = self._copies(columns)
        sources, bundles, parts = [], [], []
        for column, (start, end) in enumerate(pairwise(columns.starts)):
            classes = item_classes[start:end]
            sizes = self.items.sizes[item_classes[start:end]]
            cuts = sorted({Fraction(step, size) for size in set(sizes.tolist()) for step in range(size + 1)})
            for low, high in pairwise(cuts):
                bundles.append(self.items.member(classes, sizes * low.numerator // low.denominator + ranks[start:end]))
                sources.append(column)
                parts.append(shares[column] * float(high - low))
        copied = columns.take(np.array(sources))
        return Fractional(copied._replace(items=np.concatenate(bundles)), np.array(parts))

    def to_members(self, solution: Fractional) -> Fractional:
        """Lay each class's shares end to end, and cut them at whole agents."""
        filled = np.zeros(len(self.agents.sizes))
        sources, agents, shares = [], [], []
        for column, share in enumerate(solution.shares):
            index = self.agents.of[solution.columns.agents[column]]
            start = filled[index]
            end = filled[index] + share
            filled[index] = end
            for rank in range(math.floor(start), min(math.ceil(end), self.agents.sizes[index])):
                if (part := min(end, rank + 1) - max(start, rank)) > 1e-12:
                    sources.append(column)
                    agents.append(self.agents.members(index)[rank])
                    shares.append(part)
        return Fractional(solution.columns.take(np.array(sources))._replace(agents=np.array(agents)), np.array(shares))

    def _copies(self, columns: Columns) -> tuple[Ints, Ints]:
        """Return the class of each item of each column, and how many of that class come before it there."""
        classes = self.items.of[columns.items]
        keys = row_of_each(columns.starts) * len(self.items.sizes) + classes
        order = np.argsort(keys, kind="stable")
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order)) - np.searchsorted(keys[order], keys[order])
        return classes, ranks


def _keys(starts: Ints, indices: Ints, values: Floats) -> Iterable[Hashable]:
    return (indices[start:end].tobytes() + values[start:end].tobytes() for start, end in pairwise(starts.tolist()))


def _classes(keys: Iterable[Hashable], *labels: np.ndarray) -> Classes:
    numbers: dict[Hashable, int] = {}
    labelled = zip(keys, *(each.tolist() for each in labels), strict=True)
    return Classes(np.array([numbers.setdefault(key, len(numbers)) for key in labelled]))


def common_values(problem: Problem) -> Floats | None:
    """Return each item's part of the total value if all agents agree on that, and else `None`.

    They are the best prices wherever the items can be split by the weights. Other means near them only slowly.
    """
    if problem.rules is not None or len(problem.values) != problem.agent_count * problem.item_count:
        return None
    rows = problem.values.reshape(problem.agent_count, -1)
    parts = rows[0] / rows[0].sum()
    return parts if all(np.allclose(row / row.sum(), parts, rtol=1e-12, atol=0) for row in rows) else None
