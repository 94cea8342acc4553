"""Without rules, the paper assumes that an LP solution uses all of every item. This makes it so."""

import numpy as np

from wnsw.core.arrays import offsets, row_of_each
from wnsw.core.columns import Fractional, valued
from wnsw.core.problem import Problem

_SLIVER = 1e-10  # of an item: below the LP's tolerance


def hand_out_leftovers(problem: Problem, solution: Fractional) -> Fractional:
    """Add what is left of each item to bundles, so that all of it is used, as the paper assumes."""
    columns, shares = solution
    if len(shares) == problem.agent_count and len(columns.items) == problem.item_count:  # a complete allocation
        return solution
    left = 1 - np.bincount(columns.items, shares[row_of_each(columns.starts)], problem.item_count)
    if left.max() <= _SLIVER:
        return solution
    bundles_of: list[list[tuple[set[int], float]]] = [[] for _ in problem.weights]
    for column, agent in enumerate(columns.agents):
        bundles_of[agent].append((set(columns.bundle(column).tolist()), shares[column]))
    for item, agent in _best_takers(problem, solution, left > _SLIVER):
        bundles_of[agent] = _with_item(bundles_of[agent], item, left[item])
    bundles, parts = zip(*(pair for pairs in bundles_of for pair in pairs), strict=True)
    agents = row_of_each(offsets(np.array([len(pairs) for pairs in bundles_of])))
    starts = offsets(np.array([len(bundle) for bundle in bundles]))
    items = np.array([item for bundle in bundles for item in sorted(bundle)])
    return Fractional(valued(problem, agents, starts, items), np.array(parts))


def _best_takers(problem: Problem, solution: Fractional, wanted: np.ndarray) -> list[tuple[int, int]]:
    """Return each wanted item, with the agent whose term it would raise most."""
    columns, shares = solution
    log_worth = np.bincount(columns.agents, shares * columns.gains) / problem.weights
    entries = np.flatnonzero(wanted[problem.items])
    agents = problem.agents_of(entries)
    gains = problem.weights[agents] * np.logaddexp(0, np.log(problem.values[entries]) - log_worth[agents])
    best_last = np.argsort(gains, kind="stable")
    return list(dict(zip(problem.items[entries[best_last]].tolist(), agents[best_last].tolist(), strict=True)).items())


def _with_item(bundles: list[tuple[set[int], float]], item: int, amount: float) -> list[tuple[set[int], float]]:
    """Add the item to the agent's columns. There is room: it lacks the item at least as often as that is left over."""
    changed = []
    for bundle, share in bundles:
        if item in bundle or amount <= _SLIVER:
            changed.append((bundle, share))
        elif share <= amount + _SLIVER:
            changed.append((bundle | {item}, share))
            amount -= share
        else:
            changed += [(bundle | {item}, amount), (bundle, share - amount)]
            amount = 0.0
    return changed
