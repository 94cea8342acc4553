"""A solution of the LP without a master, for problems without rules: the average of some rounds of demand, mended.

At good prices, each item is demanded about once in a round. So over k rounds it has about k holders. Taking it from
those that miss it least, or giving it to those that gain most, makes that exact.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints, as_int, offsets, row_of_each
from wnsw.core.columns import Columns, Fractional, join, valued
from wnsw.core.problem import Bidders, Problem, bidders_of, value_of


class _Holders(NamedTuple):
    """Item j is in the columns `columns[starts[j]:starts[j] + counts[j]]`. Round r has agent i in column `r n + i`."""

    starts: Ints
    counts: Ints
    columns: Ints
    worth: Floats  # by column
    sizes: Ints  # by column
    marks: Ints  # by column: the last item that it was seen to hold


def averaged(problem: Problem, rounds: Sequence[Columns], prices: Floats) -> Fractional | None:
    """Return the solution, or `None` if some bundle had to be emptied. A round has all agents, in order."""
    columns, copies = join(*rounds), len(rounds)
    column_of = row_of_each(columns.starts)
    counts = np.bincount(columns.items, minlength=problem.item_count)
    starts = offsets(np.maximum(counts, copies))
    by_item = np.argsort(columns.items, kind="stable")
    listed = np.empty(starts[-1], np.int64)
    listed[np.arange(len(by_item)) + np.repeat(starts[:-1] - offsets(counts)[:-1], counts)] = column_of[by_item]
    worth = np.bincount(column_of, problem.values_at(columns.agents[column_of], columns.items)).astype(np.float64)
    holders = _Holders(starts, counts, listed, worth, np.diff(columns.starts), np.full(columns.size, -1))
    if not _mend(problem, bidders_of(problem), prices, np.argsort(-prices, kind="stable"), copies, holders):
        return None
    kept = listed[(starts[:-1, None] + np.arange(copies)).ravel()]
    items = np.argsort(kept, kind="stable") // copies
    mended = valued(problem, columns.agents, offsets(holders.sizes), items)
    firsts: dict[tuple[int, bytes], int] = {}
    keys = ((agent, mended.bundle(column).tobytes()) for column, agent in enumerate(mended.agents.tolist()))
    distinct, repeats = np.unique([firsts.setdefault(key, k) for k, key in enumerate(keys)], return_counts=True)
    return Fractional(mended.take(distinct), repeats / copies)


@kernel
def _mend(problem: Problem, bidders: Bidders, prices: Floats, order: Ints, copies: int, holders: _Holders) -> bool:
    """Take away, and then give. The dearest items come first, so that small ones can make up for them."""
    for item in order:
        while holders.counts[item] > copies:
            column = _take_away(problem, item, holders)
            if holders.sizes[column] == 0 and not _refill(problem, prices, copies, column, holders):
                return False
    for item in order:
        while holders.counts[item] < copies:
            _give(problem, bidders, item, holders)
    return True


@kernel
def _take_away(problem: Problem, item: int, holders: _Holders) -> int:
    """Take the item from the column that misses it least, and return that column."""
    start = holders.starts[item]
    count = holders.counts[item]
    least, chosen = math.inf, start
    for place in range(start, start + count):
        column = holders.columns[place]
        agent = column % len(problem.weights)
        loss = -problem.weights[agent] * math.log1p(-value_of(problem, agent, item) / holders.worth[column])
        if holders.sizes[column] > 1 and loss < least:
            least, chosen = loss, place
    column = holders.columns[chosen]
    holders.worth[column] -= value_of(problem, column % len(problem.weights), item)
    holders.sizes[column] -= 1
    holders.columns[chosen], holders.counts[item] = holders.columns[start + count - 1], count - 1
    return column


@kernel
def _refill(problem: Problem, prices: Floats, copies: int, column: int, holders: _Holders) -> bool:
    """Give an empty column the best buy among the items with too few holders. Returns whether there was one."""
    agent = column % len(problem.weights)
    best = -math.inf
    chosen = -1
    for entry in range(problem.starts[agent], problem.starts[agent + 1]):
        item = problem.items[entry]
        if holders.counts[item] < copies:
            surplus = problem.weights[agent] * math.log(problem.values[entry]) - prices[item]
            if surplus > best:
                best, chosen = surplus, entry
    if chosen >= 0:
        holders.worth[column] = 0.0
        _add(holders, column, as_int(problem.items[chosen]), problem.values[chosen])
    return chosen >= 0


@kernel
def _add(holders: _Holders, column: int, item: int, value: float) -> None:
    holders.worth[column] += value
    holders.sizes[column] += 1
    holders.columns[holders.starts[item] + holders.counts[item]] = column
    holders.counts[item] += 1


@kernel
def _give(problem: Problem, bidders: Bidders, item: int, holders: _Holders) -> None:
    start = holders.starts[item]
    count = holders.counts[item]
    for column in holders.columns[start : start + count]:
        holders.marks[column] = item
    most, chosen, added = -1.0, as_int(-1), 0.0
    for place in range(bidders.starts[item], bidders.starts[item + 1]):
        agent = bidders.agents[place]
        value = problem.values[bidders.entries[place]]
        for column in range(agent, len(holders.worth), len(problem.weights)):
            growth = value / max(holders.worth[column], 1e-300)  # a huge item may have cancelled the rest
            if holders.marks[column] != item and problem.weights[agent] * growth > most:
                gain = problem.weights[agent] * math.log1p(growth)
                if gain > most:
                    most, chosen, added = gain, column, value
    _add(holders, chosen, item, added)
