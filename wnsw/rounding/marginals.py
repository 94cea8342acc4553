"""From LP columns to x, the fraction of each item that each agent gets, in whole units."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets, run_of
from wnsw.core.problem import Fractional, Problem, valued

# The units in one item. Every fraction with a denominator up to 16 is exact.
UNIT = math.lcm(*range(1, 17)) << 12
_SLIVER = 1e-10


class Marginals(NamedTuple):
    """Agent `agents[k]` gets `units[k]` of `items[k]`, which is worth `values[k]` to it as a whole.

    Each item has exactly `UNIT` units, and each agent at least as many. Sorted by agent.
    """

    agents: Ints
    items: Ints
    units: Ints
    values: Floats


def hand_out_leftovers(problem: Problem, solution: Fractional) -> Fractional:
    """Add what is left of each item to bundles, so that all of it is used, as the paper assumes."""
    columns, shares = solution
    left = 1 - np.bincount(columns.items, shares[run_of(columns.starts)], problem.item_count)
    if left.max() <= _SLIVER:
        return solution
    bundles_of: list[list[tuple[set[int], float]]] = [[] for _ in problem.weights]
    for column, agent in enumerate(columns.agents):
        bundles_of[agent].append((set(columns.bundle(column).tolist()), shares[column]))
    for item, agent in _keenest(problem, solution, left > _SLIVER):
        bundles_of[agent] = _with_item(bundles_of[agent], item, left[item])
    bundles, parts = zip(*(pair for pairs in bundles_of for pair in pairs), strict=True)
    agents = run_of(offsets(np.array([len(pairs) for pairs in bundles_of])))
    starts = offsets(np.array([len(bundle) for bundle in bundles]))
    items = np.array([item for bundle in bundles for item in sorted(bundle)])
    return Fractional(valued(problem, agents, starts, items), np.array(parts))


def _keenest(problem: Problem, solution: Fractional, wanted: np.ndarray) -> list[tuple[int, int]]:
    """Each wanted item, with the agent whose term it would raise most."""
    columns, shares = solution
    log_worth = np.bincount(columns.agents, shares * columns.gains) / problem.weights
    entries = np.flatnonzero(wanted[problem.items])
    agents = np.searchsorted(problem.starts, entries, side="right") - 1
    gains = problem.weights[agents] * np.logaddexp(0, np.log(problem.values[entries]) - log_worth[agents])
    best_last = np.argsort(gains, kind="stable")
    return list(dict(zip(problem.items[entries[best_last]].tolist(), agents[best_last].tolist(), strict=True)).items())


def _with_item(bundles: list[tuple[set[int], float]], item: int, amount: float) -> list[tuple[set[int], float]]:
    """There is always room: the agent lacks the item at least as often as it is left over."""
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


def marginals_of(problem: Problem, solution: Fractional) -> Marginals:
    """x on the integer grid. In floats, a first group of size 1 - 1e-12 would leave its agent with nothing."""
    columns, shares = solution
    units: Ints = np.rint(shares * UNIT).astype(np.int64)
    largest = np.zeros(problem.agent_count, np.int64)
    ascending = np.argsort(units, kind="stable")
    largest[columns.agents[ascending]] = ascending
    units[largest] += UNIT - _sums(columns.agents, units)

    column_of = run_of(columns.starts)
    pairs, pair_of = np.unique(columns.agents[column_of] * problem.item_count + columns.items, return_inverse=True)
    agents, items = np.divmod(pairs, problem.item_count)
    units = _sums(pair_of, units[column_of])
    _balance(agents, items, units)
    agents, items, units = agents[units > 0], items[units > 0], units[units > 0]
    return Marginals(agents, items, units, problem.values_at(agents, items))


def _sums(groups: Ints, amounts: Ints) -> Ints:
    totals = np.zeros(groups.max() + 1, np.int64)
    np.add.at(totals, groups, amounts)
    return totals


def _balance(agents: Ints, items: Ints, units: Ints) -> None:
    """Remove the few units by which rounding left items over or under `UNIT`, keeping each agent at `UNIT` or more."""
    excess = _sums(items, units) - UNIT
    if not excess.any():
        return
    spare = _sums(agents, units) - UNIT
    pairs_of_item = np.split(np.argsort(items, kind="stable"), np.cumsum(np.bincount(items))[:-1])
    pairs_of_agent = np.split(np.arange(len(agents)), np.cumsum(np.bincount(agents))[:-1])
    for item in np.flatnonzero(excess < 0).tolist():
        pair = max(pairs_of_item[item], key=units.__getitem__)
        units[pair] -= excess[item]
        spare[agents[pair]] -= excess[item]

    def path_to_spare(item: int) -> list[int]:
        """Pairs that alternately give and get units, up to an agent with some to spare.

        Were there none, a set of agents with `UNIT` each would hold a set of items with a little more than
        `UNIT` each, and nothing else; but the totals cannot differ by less than `UNIT`.
        """
        paths: deque[tuple[int, list[int]]] = deque([(item, [])])
        seen = {item}
        while True:
            reached, path = paths.popleft()
            for giving in pairs_of_item[reached]:
                if units[giving] > 0 and spare[agents[giving]] > 0:
                    return [*path, giving]
                for getting in pairs_of_agent[agents[giving]] if units[giving] > 0 else ():
                    if items[getting] not in seen:
                        seen.add(items[getting])
                        paths.append((items[getting], [*path, giving, getting]))

    for item in np.flatnonzero(excess > 0).tolist():
        while excess[item] > 0:
            path = path_to_spare(item)
            amount = min(excess[item], spare[agents[path[-1]]], units[path[::2]].min())
            units[path[::2]] -= amount
            units[path[1::2]] += amount
            spare[agents[path[-1]]] -= amount
            excess[item] -= amount
