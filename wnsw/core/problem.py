"""What a method is given and what it returns: the part of an instance in which everyone can be served."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets, run_of
from wnsw.core.columns import Columns
from wnsw.core.jit import kernel

Lottery = list[tuple[float, Ints]]


class Problem(NamedTuple):
    """Sparse values by agent. Kernels take the tuple as it is.

    Weights are positive and sum to 1, some agent values each item, and `matched` gives every agent
    an item of its own that it values. Agent i's entries are `starts[i]:starts[i + 1]`, sorted by item.
    Each row is scaled by a power of two, to lie around 1.
    """

    weights: Floats
    starts: Ints
    items: Ints
    values: Floats
    item_count: int
    matched: Ints

    @property
    def agent_count(self) -> int:
        return len(self.weights)

    def dense(self) -> Floats:
        table = np.zeros((self.agent_count, self.item_count))
        table[run_of(self.starts), self.items] = self.values
        return table

    def values_at(self, agents: Ints, items: Ints) -> Floats:
        values = np.empty(len(agents))
        _look_up(self, agents, items, values)
        return values

    def keeping(self, entries: Ints) -> "Problem":
        """Only these entries, given in ascending order. It is for the caller to see that `matched` survives."""
        starts = np.searchsorted(entries, self.starts)
        return self._replace(starts=starts, items=self.items[entries], values=self.values[entries])

    def objective(self, owner: Ints) -> float:
        """The sum of `w_i ln(utility_i)`: minus infinity if someone gets nothing."""
        worth = utilities(self, owner)
        return float(self.weights @ np.log(worth)) if worth.all() else -np.inf


class Certificate(NamedTuple):
    """A feasible dual solution: no bundle S gives agent i more than `surpluses[i]` in `w_i ln v_i(S) - prices(S)`."""

    prices: Floats
    surpluses: Floats

    @property
    def bound(self) -> float:
        return float(self.prices.sum() + self.surpluses.sum())


class Fractional(NamedTuple):
    """A feasible solution of the configuration LP: column k is taken to the extent `shares[k]`."""

    columns: Columns
    shares: Floats

    @property
    def value(self) -> float:
        return float(self.shares @ self.columns.gains)


@dataclass
class Outcome:
    """A method's answer, in the problem's own units. `owner` gives every item an agent."""

    owner: Ints
    bound: float | None = None
    fractional: Fractional | None = None
    certificate: Certificate | None = None
    rounded_objective: float | None = None
    lottery: Callable[[], Lottery] | None = None


@kernel
def value_of(problem: Problem, agent: int, item: int) -> float:
    """One value: by position in a full row, by bisection in others."""
    low, high = problem.starts[agent], problem.starts[agent + 1]
    if high - low == problem.item_count:
        return problem.values[low + item]
    end = high
    while low < high:
        middle = (low + high) >> 1
        if problem.items[middle] < item:
            low = middle + 1
        else:
            high = middle
    return problem.values[low] if low < end and problem.items[low] == item else 0.0


class Bidders(NamedTuple):
    """A problem's entries by item: those of item j are `entries[starts[j]:starts[j + 1]]`, with their `agents`."""

    starts: Ints
    agents: Ints
    entries: Ints


def bidders_of(problem: Problem) -> Bidders:
    starts = offsets(np.bincount(problem.items, minlength=problem.item_count))
    bidders = Bidders(starts, np.empty(starts[-1], np.int64), np.empty(starts[-1], np.int64))
    _transpose(problem, starts.copy(), bidders)
    return bidders


def as_fractional(problem: Problem, owner: Ints) -> Fractional:
    """An allocation that serves everyone is a solution of the LP, with one column for each agent."""
    starts = offsets(np.bincount(owner, minlength=problem.agent_count))
    gains = problem.weights * np.log(utilities(problem, owner))
    columns = Columns(np.arange(problem.agent_count), starts, np.argsort(owner, kind="stable"), gains)
    return Fractional(columns, np.ones(problem.agent_count))


def singletons(problem: Problem, agents: Ints, items: Ints) -> Columns:
    return valued(problem, agents, np.arange(len(agents) + 1), items.astype(np.int64))


def valued(problem: Problem, agents: Ints, starts: Ints, items: Ints) -> Columns:
    """Columns with their gains. One that holds an item its agent does not value gains minus infinity."""
    values = problem.values_at(agents[run_of(starts)], items)
    worth = np.add.reduceat(np.where(values > 0, values, -np.inf), starts[:-1])
    logs = np.log(worth, out=np.full(len(worth), -np.inf), where=worth > 0)
    return Columns(agents, starts, items, problem.weights[agents] * logs)


@kernel
def _transpose(problem: Problem, free: Ints, bidders: Bidders) -> None:
    for agent in range(len(problem.weights)):
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            place = free[problem.items[entry]]
            bidders.agents[place], bidders.entries[place] = agent, entry
            free[problem.items[entry]] += 1


@kernel
def _look_up(problem: Problem, agents: Ints, items: Ints, values: Floats) -> None:
    for index in range(len(values)):
        values[index] = value_of(problem, agents[index], items[index])


@kernel
def utilities(problem: Problem, owner: Ints) -> Floats:
    """Each agent's value for the items that it owns. An owner of -1 is nobody."""
    worth = np.zeros(len(problem.weights))
    for item in range(len(owner)):
        if owner[item] >= 0:
            worth[owner[item]] += value_of(problem, owner[item], item)
    return worth
