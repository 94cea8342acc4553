"""What a method is given: an instance reduced to sparse rows, in which every agent gets a bundle of some value."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import allocating_kernel, inlined_kernel, kernel
from wnsw.core.arrays import Flags, Floats, Ints, offsets, row_of_each
from wnsw.core.quota_rows import NO_QUOTAS, QuotaRows
from wnsw.core.rules import NOBODY, Limits, Rules, item_of, rules_of, seated


class Problem(NamedTuple):
    """Sparse values by agent. Kernels take the tuple as it is.

    An *entry* is a pair that an allocation may use. Agent i's are `starts[i]:starts[i + 1]`, sorted by item.
    Each row is scaled by a power of two, to lie around 1. The weights sum to 1.

    Without rules, weights and values are positive, some agent values each item, and `matched` gives every agent an
    item of its own. Under rules, either can be 0, and `rules.feasible` takes the place of `matched`.
    """

    weights: Floats
    starts: Ints
    items: Ints
    values: Floats
    item_count: int
    matched: Ints
    rules: Rules | None = None

    @property
    def agent_count(self) -> int:
        return len(self.weights)

    @property
    def ruled(self) -> Rules:
        """The rules of a problem that is known to have some."""
        if self.rules is None:
            raise ValueError("the problem has no rules")
        return self.rules

    @property
    def seat_count(self) -> int:
        """The length of an allocation."""
        return self.item_count if self.rules is None else len(self.rules.seat_items)

    @property
    def blank(self) -> int:
        """The item that an agent holds in place of being served. Without rules, no item has this number."""
        return self.item_count - (self.rules is not None)

    @property
    def blanks(self) -> Flags:
        """Which entries are for the blank."""
        return self.items == self.blank

    @property
    def owner_limits(self) -> tuple[Ints, Ints]:
        """The least and the most owners of each item in the LP, which without rules may leave an item over."""
        if self.rules is None:
            return np.zeros(self.item_count, np.int64), np.ones(self.item_count, np.int64)
        return self.rules.limits.min_owners, self.rules.limits.max_owners

    @property
    def quotas(self) -> QuotaRows:
        return NO_QUOTAS if self.rules is None else self.rules.quotas

    @property
    def price_count(self) -> int:
        """There is a price for each item, and then for each row of the quotas."""
        return self.item_count + self.quotas.size

    @property
    def price_limits(self) -> tuple[Ints, Ints]:
        """The least and the most that can be sold at each price."""
        least, most = self.owner_limits
        quotas = self.quotas
        return (np.append(least, quotas.least), np.append(most, quotas.most)) if quotas.size else (least, most)

    @property
    def price_floors(self) -> Floats:
        """The lowest that each price may be: minus infinity where its item or quota has a minimum, and else 0."""
        return np.zeros(self.item_count) if self.rules is None else np.where(self.price_limits[0] > 0, -np.inf, 0.0)

    def keeps_quotas(self, owner: Ints) -> bool:
        return self.quotas.size == 0 or self.quotas.hold_for(self.entries_at(*self.held(owner)))

    def dense(self) -> Floats:
        table = np.zeros((self.agent_count, self.item_count))
        table[row_of_each(self.starts), self.items] = self.values
        return table

    def entries_at(self, agents: Ints, items: Ints) -> Ints:
        """Return the entry of each pair, or -1 where there is none."""
        entries = np.empty(len(agents), np.int64)
        _look_up(self, agents.astype(np.int64, copy=False), items.astype(np.int64, copy=False), entries)
        return entries

    def values_at(self, agents: Ints, items: Ints) -> Floats:
        entries = self.entries_at(agents, items)
        return np.where(entries >= 0, self.values[entries], 0.0)

    def agents_of(self, entries: Ints) -> Ints:
        return np.searchsorted(self.starts, entries, side="right") - 1

    def held(self, owner: Ints) -> tuple[Ints, Ints]:
        """Return the agent and the item of each seat that has an owner."""
        seats = (owner != NOBODY).nonzero()[0]
        return owner[seats], seats if self.rules is None else self.rules.seat_items[seats]

    def seated(self, agents: Ints, items: Ints) -> Ints:
        """Return each seat's owner when these agents hold these items: the inverse of `held`."""
        if self.rules is not None:
            return seated(self.rules, agents, items)
        owner = np.full(self.item_count, NOBODY)
        owner[items] = agents
        return owner

    def keeping(self, entries: Ints) -> "Problem":
        """Return the problem with only these entries, given in ascending order. The caller must keep it feasible."""
        starts = entries.searchsorted(self.starts)
        rules = self.rules and self.rules._replace(forced=self.rules.forced[entries], quotas=self.quotas.take(entries))
        return self._replace(starts=starts, items=self.items[entries], values=self.values[entries], rules=rules)

    def with_default_rules(self, feasible: Ints) -> "Problem":
        """Return this problem, which has no rules, with rules that forbid nothing.

        Its entries and seats stay the same. `feasible` is an allocation, which becomes `rules.feasible`.
        """
        none = np.zeros(self.agent_count, np.int64)
        most_owners = np.append(np.ones(self.item_count, np.int64), 0)  # the blank has no seat
        limits = Limits(none, none + self.item_count, 0 * most_owners, most_owners)
        rules = rules_of(limits, np.zeros(len(self.values), np.bool_), NO_QUOTAS)._replace(feasible=feasible)
        return self._replace(item_count=self.item_count + 1, rules=rules)

    def objective(self, owner: Ints) -> float:
        """Return the sum of `w_i ln(utility_i)`: minus infinity if someone gets nothing."""
        return _objective(self, owner)


@inlined_kernel
def first_entry_from(problem: Problem, agent: int, item: int) -> int:
    """Return where an agent's entries for this item and later ones start. Only a sparse row is bisected."""
    low, high = problem.starts[agent], problem.starts[agent + 1]
    if high - low == problem.item_count or item == 0:
        return low + item
    if item == problem.item_count:
        return high
    while low < high:
        middle = (low + high) >> 1
        if problem.items[middle] < item:
            low = middle + 1
        else:
            high = middle
    return low


@inlined_kernel
def entry_of(problem: Problem, agent: int, item: int) -> int:
    """Return one pair's entry, or -1 if there is none."""
    entry = first_entry_from(problem, agent, item)
    end = problem.starts[agent + 1]
    if end - problem.starts[agent] == problem.item_count:
        return entry
    return entry if entry < end and problem.items[entry] == item else -1


@inlined_kernel
def value_of(problem: Problem, agent: int, item: int) -> float:
    entry = entry_of(problem, agent, item)
    return problem.values[entry] if entry >= 0 else 0.0


@kernel
def _look_up(problem: Problem, agents: Ints, items: Ints, entries: Ints) -> None:
    for index in range(len(entries)):
        entries[index] = entry_of(problem, agents[index], items[index])


@allocating_kernel
def utilities(problem: Problem, owner: Ints) -> Floats:
    """Return each agent's value for the seats that it owns."""
    worth = np.zeros(len(problem.weights))
    for seat in range(len(owner)):
        if owner[seat] != NOBODY:
            worth[owner[seat]] += value_of(problem, owner[seat], item_of(problem.rules, seat))
    return worth


@allocating_kernel
def _objective(problem: Problem, owner: Ints) -> float:
    total = 0.0
    for agent, worth in enumerate(utilities(problem, owner)):
        total += problem.weights[agent] * math.log(worth) if worth > 0 else -math.inf
    return total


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


@kernel
def _transpose(problem: Problem, free: Ints, bidders: Bidders) -> None:
    """Fill in `bidders`. `free` has each item's next free place in them."""
    for agent in range(len(problem.weights)):
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            place = free[problem.items[entry]]
            bidders.agents[place], bidders.entries[place] = agent, entry
            free[problem.items[entry]] += 1
