"""From a partial allocation to a valid one that stays near it."""

import math

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Flags, Floats, Ints, as_int
from wnsw.core.first_come import first_come, room_left
from wnsw.core.nearest import as_it_stands, nearest_feasible
from wnsw.core.problem import Problem, utilities, value_of
from wnsw.core.rules import NOBODY, seated

_SORTED_AT_ONCE = 500_000  # entries, in a tenth of a second. A sample of that many fills most seats.


def completed(problem: Problem, owner: Ints) -> Ints:
    """Return an allocation that serves every agent, and obeys the rules or else gives out every item.

    If `owner` is not feasible itself, the result may break quotas that do not nest.
    """
    if problem.rules is not None:
        nearest = as_it_stands(problem, problem.rules, owner) if problem.quotas.size else None
        if nearest is None and (owner != NOBODY).any():
            nearest = nearest_feasible(problem, problem.rules, owner)
        return topped_up(problem, problem.rules.feasible if nearest is None else nearest)
    worth = utilities(problem, owner)
    if not worth.all():
        counts = np.zeros(problem.agent_count, np.int64)
        final = np.zeros(problem.item_count, np.bool_)
        _serve_everyone(problem, owner, worth, counts, final)
        worth = utilities(problem, owner)
    if owner.min() == NOBODY:
        _give_leftovers(problem, worth, np.where(owner == NOBODY, 0.0, np.inf), owner)
    return owner


def topped_up(problem: Problem, owner: Ints) -> Ints:
    """Return the allocation with its empty seats given to agents who value them and have room."""
    if problem.rules is None or owner.min(initial=0) != NOBODY:
        return owner
    limits = problem.rules.limits
    agents, items = problem.held(owner)
    room, seats = room_left(limits, agents[items != problem.blank], items)
    if not room.any():
        return owner
    useful = np.repeat(room > 0, np.diff(problem.starts)) & (seats > 0)[problem.items] & (problem.values > 0)
    held = problem.entries_at(agents, items)
    quotas = problem.quotas
    useful[held] = False
    quota_room = quotas.most - quotas.counts(held)
    if quotas.size:
        useful &= quotas.charges(np.where(quota_room <= 0, 1.0, 0.0)) == 0
    if not useful.any():
        return owner
    entries: Ints = np.flatnonzero(useful)
    stride = len(entries) // _SORTED_AT_ONCE + 1
    entries = _by_gain(problem, entries[::stride], utilities(problem, owner))
    wanted = np.column_stack([problem.agents_of(entries), problem.items[entries]])
    takers, taken = wanted[first_come(wanted, room, seats, quotas.take(entries), quota_room)].T
    owner = seated(problem.rules, np.append(agents, takers), np.append(items, taken))
    return owner if stride == 1 else topped_up(problem, owner)


def _by_gain(problem: Problem, entries: Ints, worth: Floats) -> Ints:
    """Return these entries, with the one that would add most to the objective first."""
    agents = problem.agents_of(entries)
    gains = problem.weights[agents] * (np.log(worth[agents] + problem.values[entries]) - np.log(worth[agents]))
    return entries[np.argsort(gains, kind="stable")[::-1]]


@kernel
def _give_leftovers(problem: Problem, worth: Floats, best_gains: Floats, owner: Ints) -> None:
    """Give each item to the agent that gains most by it, if that is no less than its `best_gains`."""
    for agent, weight in enumerate(problem.weights):
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            item = problem.items[entry]
            growth = min(problem.values[entry] / worth[agent], 1e300)
            if weight * growth >= best_gains[item] and weight * math.log1p(growth) >= best_gains[item]:
                owner[item], best_gains[item] = agent, weight * math.log1p(growth)


@kernel
def _serve_everyone(problem: Problem, owner: Ints, worth: Floats, counts: Ints, final: Flags) -> None:
    """Give each agent with nothing the item that is missed least, or else, for good, its item in the matching.

    An agent that holds its matched item for good is never in need again, so this ends.
    """
    for item in range(len(owner)):
        if owner[item] != NOBODY and value_of(problem, owner[item], item) > 0:
            counts[owner[item]] += 1
        else:
            owner[item] = NOBODY
    for first in range(len(worth)):
        agent = first
        while agent != NOBODY and counts[agent] == 0:
            item = _least_missed(problem, agent, owner, worth, counts, final)
            if item < 0:
                item = problem.matched[agent]
                final[item] = True
            loser, owner[item] = owner[item], agent
            counts[agent], worth[agent] = 1, value_of(problem, agent, item)
            if loser != NOBODY:
                counts[loser] -= 1
                worth[loser] -= value_of(problem, loser, item)
            agent = loser


@kernel
def _least_missed(problem: Problem, agent: int, owner: Ints, worth: Floats, counts: Ints, final: Flags) -> int:
    """Return the best item for `agent` that leaves nobody else with nothing, or -1."""
    best, chosen = -math.inf, as_int(-1)
    for entry in range(problem.starts[agent], problem.starts[agent + 1]):
        item = as_int(problem.items[entry])
        loser = owner[item]
        if loser == NOBODY or (counts[loser] > 1 and not final[item]):
            gain = problem.weights[agent] * math.log(problem.values[entry])
            if loser != NOBODY:
                left = 1 - value_of(problem, loser, item) / worth[loser]
                gain += problem.weights[loser] * math.log(left if left > 1e-16 else 1e-16)
            if gain > best:
                best, chosen = gain, item
    return chosen
