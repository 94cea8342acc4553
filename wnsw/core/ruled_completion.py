"""Under rules: from any pairs to a feasible allocation, by a flow; and from that to one that wastes no seat."""

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints, run_of
from wnsw.core.assignment import BottleneckError, Pairs, best_assignment
from wnsw.core.jit import kernel
from wnsw.core.problem import Problem, utilities
from wnsw.core.rules import NOBODY, Limits, Rules, seated
from wnsw.core.run import Run

_SORTED_AT_ONCE = 500_000  # entries, in a tenth of a second. A sample of that many fills most seats.


def pairs_of(problem: Problem, rules: Rules) -> Pairs:
    """Return the problem without its blanks, for a flow. An agent that has no blank must be served."""
    agents, real = run_of(problem.starts), ~problem.blanks
    needy = np.bincount(agents[~real], minlength=problem.agent_count) == 0
    items = problem.items[real].astype(np.int64)
    return Pairs(agents[real], items, problem.values[real] > 0, rules.forced[real], rules.limits, needy)


def owner_of(rules: Rules, pairs: Pairs, taken: Flags) -> Ints | None:
    """Return these pairs as an allocation, with blanks for the unserved; `None` if those are too many."""
    served = np.bincount(pairs.agents[taken & pairs.positive], minlength=len(pairs.needy))
    unserved, blank = np.flatnonzero(served == 0), len(rules.limits.max_owners) - 1
    if len(unserved) > rules.limits.max_owners[blank]:
        return None
    agents = np.concatenate([pairs.agents[taken], unserved])
    return seated(rules, agents, np.concatenate([pairs.items[taken], np.full(len(unserved), blank)]))


def nearest_feasible(problem: Problem, rules: Rules, owner: Ints) -> Ints | None:
    """Return a feasible allocation that changes few of `owner`'s pairs, or `None` if there is none at all."""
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


def topped_up(problem: Problem, owner: Ints) -> Ints:
    """Return the allocation with its empty seats given to agents who value them and have room."""
    if problem.rules is None or owner.min(initial=0) != NOBODY:
        return owner
    limits, (agents, items) = problem.rules.limits, problem.held(owner)
    room, seats = room_left(limits, agents[items != problem.blank], items)
    if not room.any():
        return owner
    useful = np.repeat(room > 0, np.diff(problem.starts)) & (seats > 0)[problem.items] & (problem.values > 0)
    useful[problem.entries_at(agents, items)] = False
    if not useful.any():
        return owner
    entries = np.flatnonzero(useful)
    stride = len(entries) // _SORTED_AT_ONCE + 1
    takers, wanted = _by_gain(problem, entries[::stride], utilities(problem, owner))
    taken = first_come(np.column_stack([takers, wanted]), room, seats)
    owner = seated(problem.rules, np.append(agents, takers[taken]), np.append(items, wanted[taken]))
    return owner if stride == 1 else topped_up(problem, owner)


def room_left(limits: Limits, agents: Ints, items: Ints) -> tuple[Ints, Ints]:
    """Return how many more items each agent may get, and how many more owners each item."""
    sizes = np.bincount(agents, minlength=len(limits.max_items))
    return limits.max_items - sizes, limits.max_owners - np.bincount(items, minlength=len(limits.max_owners))


def first_come(pairs: Ints, by_agent: Ints, by_item: Ints) -> Flags:
    """Return which pairs are granted, in turn, while both their agent and their item have some allowance left."""
    granted = np.empty(len(pairs), np.bool_)
    _grant(pairs[:, 0].copy(), pairs[:, 1].copy(), by_agent.copy(), by_item.copy(), granted)
    return granted


@kernel
def _grant(agents: Ints, items: Ints, by_agent: Ints, by_item: Ints, granted: Flags) -> None:
    for pair in range(len(agents)):
        granted[pair] = by_agent[agents[pair]] > 0 and by_item[items[pair]] > 0
        by_agent[agents[pair]] -= granted[pair]
        by_item[items[pair]] -= granted[pair]


def _by_gain(problem: Problem, entries: Ints, worth: Floats) -> tuple[Ints, Ints]:
    """Return these entries' agents and items, with the one that would add most to the objective first."""
    agents = problem.agents_of(entries)
    gains = problem.weights[agents] * (np.log(worth[agents] + problem.values[entries]) - np.log(worth[agents]))
    order = np.argsort(gains, kind="stable")[::-1]
    return agents[order], problem.items[entries[order]].astype(np.int64)
