"""Under rules: from any pairs to a feasible allocation, by a flow; and from that to one that wastes no seat."""

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Flags, Floats, Ints, run_of
from wnsw.core.assignment import BottleneckError, Pairs, best_assignment
from wnsw.core.problem import Problem, utilities
from wnsw.core.quota_rows import NO_QUOTAS, QuotaRows
from wnsw.core.rules import NOBODY, Limits, Rules, seated
from wnsw.core.run import Run

_SORTED_AT_ONCE = 500_000  # entries, in a tenth of a second. A sample of that many fills most seats.


def pairs_of(problem: Problem, rules: Rules) -> Pairs:
    """Return the problem without its blanks, for a flow. An agent that has no blank must be served."""
    agents, real = run_of(problem.starts), ~problem.blanks
    needy = np.bincount(agents[~real], minlength=problem.agent_count) == 0
    items = problem.items[real].astype(np.int64)
    quotas = rules.quotas.take(np.flatnonzero(real)) if rules.quotas.size else rules.quotas
    return Pairs(agents[real], items, problem.values[real] > 0, rules.forced[real], rules.limits, needy, quotas)


def owner_of(rules: Rules, pairs: Pairs, taken: Flags) -> Ints | None:
    """Return these pairs as an allocation, with blanks for the unserved; `None` if those are too many."""
    served = np.bincount(pairs.agents[taken & pairs.positive], minlength=len(pairs.needy))
    unserved, blank = np.flatnonzero(served == 0), len(rules.limits.max_owners) - 1
    if len(unserved) > rules.limits.max_owners[blank]:
        return None
    agents = np.concatenate([pairs.agents[taken], unserved])
    return seated(rules, agents, np.concatenate([pairs.items[taken], np.full(len(unserved), blank)]))


def nearest_feasible(problem: Problem, rules: Rules, owner: Ints) -> Ints | None:
    """Return a feasible allocation that changes few of `owner`'s pairs, or `None` if there is none at all.

    It may break quotas that do not nest.
    """
    if (np.diff(problem.starts) == 0).any():
        return None
    tops = np.maximum.reduceat(problem.values, problem.starts[:-1])
    # A pair that is kept gains 1. A new one costs 1, or as little as half of that if the agent likes it.
    gains = problem.values / np.maximum(2 * tops, 1e-300)[run_of(problem.starts)] - 1
    entries = problem.entries_at(*problem.held(owner))
    gains[entries[entries >= 0]] = 1
    pairs, above_any_path = pairs_of(problem, rules), 2.0 * (problem.agent_count + problem.item_count)
    try:
        taken, _ = best_assignment(pairs, gains[~problem.blanks], np.where(pairs.needy, 0.0, above_any_path), Run())
    except BottleneckError:
        return None
    return owner_of(rules, pairs, taken)


def as_it_stands(problem: Problem, rules: Rules, owner: Ints) -> Ints | None:
    """Return `owner` with its blanks handed out, if its pairs obey all rules and serve enough agents; else `None`."""
    pairs, taken, limits = pairs_of(problem, rules), np.zeros(len(problem.values), np.bool_), rules.limits
    entries = problem.entries_at(*problem.held(owner))
    taken[entries[entries >= 0]] = True
    taken = taken[~problem.blanks]
    sizes = np.bincount(pairs.agents[taken], minlength=problem.agent_count)
    loads = np.bincount(pairs.items[taken], minlength=problem.item_count)
    served = np.bincount(pairs.agents[taken & pairs.positive], minlength=problem.agent_count) > 0
    agents_fit = (limits.min_items <= sizes) & (sizes <= limits.max_items) & (served | ~pairs.needy)
    obeys = agents_fit.all() and (loads >= limits.min_owners).all() and taken[pairs.forced].all()
    return owner_of(rules, pairs, taken) if obeys and pairs.quotas.hold_for(np.flatnonzero(taken)) else None


def topped_up(problem: Problem, owner: Ints) -> Ints:
    """Return the allocation with its empty seats given to agents who value them and have room."""
    if problem.rules is None or owner.min(initial=0) != NOBODY:
        return owner
    limits, (agents, items) = problem.rules.limits, problem.held(owner)
    room, seats = room_left(limits, agents[items != problem.blank], items)
    if not room.any():
        return owner
    useful = np.repeat(room > 0, np.diff(problem.starts)) & (seats > 0)[problem.items] & (problem.values > 0)
    held, quotas = problem.entries_at(agents, items), problem.quotas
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


def room_left(limits: Limits, agents: Ints, items: Ints) -> tuple[Ints, Ints]:
    """Return how many more items each agent may get, and how many more owners each item."""
    sizes = np.bincount(agents, minlength=len(limits.max_items))
    return limits.max_items - sizes, limits.max_owners - np.bincount(items, minlength=len(limits.max_owners))


def first_come(
    pairs: Ints, by_agent: Ints, by_item: Ints, quotas: QuotaRows = NO_QUOTAS, by_row: Ints = NO_QUOTAS.most
) -> Flags:
    """Return which pairs are granted, in turn, while their agent, their item and their quotas have allowance left."""
    granted = np.empty(len(pairs), np.bool_)
    _grant(pairs[:, 0].copy(), pairs[:, 1].copy(), by_agent.copy(), by_item.copy(), quotas, by_row.copy(), granted)
    return granted


@kernel
def _grant(
    agents: Ints, items: Ints, by_agent: Ints, by_item: Ints, quotas: QuotaRows, by_row: Ints, granted: Flags
) -> None:
    for pair in range(len(agents)):
        rows = quotas.rows[quotas.starts[pair] : quotas.starts[pair + 1]] if len(by_row) else quotas.rows[:0]
        granted[pair] = by_agent[agents[pair]] > 0 and by_item[items[pair]] > 0
        for row in rows:
            granted[pair] &= by_row[row] > 0
        by_agent[agents[pair]] -= granted[pair]
        by_item[items[pair]] -= granted[pair]
        for row in rows:
            by_row[row] -= granted[pair]


def _by_gain(problem: Problem, entries: Ints, worth: Floats) -> Ints:
    """Return these entries, with the one that would add most to the objective first."""
    agents = problem.agents_of(entries)
    gains = problem.weights[agents] * (np.log(worth[agents] + problem.values[entries]) - np.log(worth[agents]))
    return entries[np.argsort(gains, kind="stable")[::-1]]
