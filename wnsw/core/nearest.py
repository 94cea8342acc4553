"""A problem as a flow's pairs and back; and by that flow, the feasible allocation that is nearest to any pairs."""

import numpy as np

from wnsw.core.arrays import Flags, Ints, row_of_each
from wnsw.core.assignment import BottleneckError, Pairs, best_assignment
from wnsw.core.problem import Problem
from wnsw.core.rules import Rules, seated
from wnsw.core.run import Run


def pairs_of(problem: Problem, rules: Rules) -> Pairs:
    """Return the problem without its blanks, for a flow. An agent that has no blank must be served."""
    agents = row_of_each(problem.starts)
    real = ~problem.blanks
    needy = np.bincount(agents[~real], minlength=problem.agent_count) == 0
    items = problem.items[real].astype(np.int64)
    quotas = rules.quotas.take(np.flatnonzero(real)) if rules.quotas.size else rules.quotas
    return Pairs(agents[real], items, problem.values[real] > 0, rules.forced[real], rules.limits, needy, quotas)


def owner_of(rules: Rules, pairs: Pairs, taken: Flags) -> Ints | None:
    """Return these pairs as an allocation, with blanks for the unserved; `None` if those are too many."""
    served = np.bincount(pairs.agents[taken & pairs.positive], minlength=len(pairs.needy))
    unserved = np.flatnonzero(served == 0)
    blank = len(rules.limits.max_owners) - 1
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
    gains = problem.values / np.maximum(2 * tops, 1e-300)[row_of_each(problem.starts)] - 1
    entries = problem.entries_at(*problem.held(owner))
    gains[entries[entries >= 0]] = 1
    pairs = pairs_of(problem, rules)
    above_any_path = 2.0 * (problem.agent_count + problem.item_count)
    try:
        taken, _ = best_assignment(pairs, gains[~problem.blanks], np.where(pairs.needy, 0.0, above_any_path), Run())
    except BottleneckError:
        return None
    return owner_of(rules, pairs, taken)


def as_it_stands(problem: Problem, rules: Rules, owner: Ints) -> Ints | None:
    """Return `owner` with its blanks handed out, if its pairs obey all rules and serve enough agents; else `None`."""
    pairs = pairs_of(problem, rules)
    taken = np.zeros(len(problem.values), np.bool_)
    limits = rules.limits
    entries = problem.entries_at(*problem.held(owner))
    taken[entries[entries >= 0]] = True
    taken = taken[~problem.blanks]
    sizes = np.bincount(pairs.agents[taken], minlength=problem.agent_count)
    loads = np.bincount(pairs.items[taken], minlength=problem.item_count)
    served = np.bincount(pairs.agents[taken & pairs.positive], minlength=problem.agent_count) > 0
    agents_fit = (limits.min_items <= sizes) & (sizes <= limits.max_items) & (served | ~pairs.needy)
    obeys = agents_fit.all() and (loads >= limits.min_owners).all() and taken[pairs.forced].all()
    return owner_of(rules, pairs, taken) if obeys and pairs.quotas.hold_for(np.flatnonzero(taken)) else None
