"""The fractional matching of groups and items, as a lottery over matchings (Birkhoff and von Neumann)."""

from collections.abc import Iterator

import numpy as np

from wnsw.core.arrays import Ints, offsets, run_of
from wnsw.core.jit import kernel
from wnsw.core.problem import Fractional, Lottery, Problem
from wnsw.rounding.groups import Groups, cut_at_units, groups_of
from wnsw.rounding.marginals import UNIT, marginals_of


def lottery_of(problem: Problem, solution: Fractional) -> Lottery:
    """`solution` must use all of every item."""
    return list(matchings(groups_of(marginals_of(problem, solution)), problem.item_count))


def best_matching(problem: Problem, solution: Fractional) -> Ints:
    """The paper's output: the best allocation in the lottery."""
    owners = (owner for _, owner in matchings(groups_of(marginals_of(problem, solution)), problem.item_count))
    return max(owners, key=problem.objective)


def matchings(groups: Groups, item_count: int) -> Iterator[tuple[float, Ints]]:
    """`(probability, owner)` pairs, in which each group gets each item with just the probability it holds of it.

    Each matching uses up an edge, so there are no more matchings than edges. It is repaired into the next.
    """
    starts, items, units = _filled_up(groups, item_count)
    edge_of, group_of, left = np.full(len(groups.agents), -1), np.full(len(groups.agents), -1), UNIT
    while left > 0:
        _repair(starts, items, units, edge_of, group_of)
        amount = int(units[edge_of].min())
        units[edge_of] -= amount
        left -= amount
        yield amount / UNIT, groups.agents[group_of[:item_count]]


def _filled_up(groups: Groups, item_count: int) -> tuple[Ints, Ints, Ints]:
    """Fill each agent's last group with made-up items. All degrees are then equal, so perfect matchings exist."""
    missing = UNIT - np.add.reduceat(groups.units, groups.starts[:-1])
    fillers, short_groups, amounts = cut_at_units(offsets(missing)[:-1], missing)
    owners = np.concatenate([run_of(groups.starts), short_groups])
    order = np.argsort(owners, kind="stable")
    items, units = np.concatenate([groups.items, item_count + fillers]), np.concatenate([groups.units, amounts])
    return offsets(np.bincount(owners)), items[order], units[order]


@kernel
def _repair(starts: Ints, items: Ints, units: Ints, edge_of: Ints, group_of: Ints) -> None:
    """Drop the edges that are used up, then match every group again by shortest augmenting paths."""
    count = len(edge_of)
    queue, seen, via_edge, via_group = np.empty((4, count), np.int64)
    for group in range(count):
        seen[group] = -1
        if edge_of[group] >= 0 and units[edge_of[group]] == 0:
            group_of[items[edge_of[group]]] = edge_of[group] = -1
    for root in range(count):
        queue[0], head, tail, free = root, 0, 1, -1
        while edge_of[root] < 0 and free < 0:
            if head == tail:
                raise AssertionError
            group, head = queue[head], head + 1
            for edge in range(starts[group], starts[group + 1]):
                item = items[edge]
                if units[edge] > 0 and seen[item] != root:
                    seen[item], via_edge[item], via_group[item] = root, edge, group
                    if group_of[item] < 0:
                        free = item
                        break
                    queue[tail], tail = group_of[item], tail + 1
        while free >= 0:
            group = via_group[free]
            released = items[edge_of[group]] if group != root else -1
            edge_of[group], group_of[free], free = via_edge[free], group, released
