"""A fractional matching as a combination of matchings (Birkhoff and von Neumann), in exact units."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Ints, offsets
from wnsw.rounding.groups import cut_into_cells
from wnsw.rounding.marginals import UNIT

_UNMATCHED = -1


class Edges(NamedTuple):
    """A bipartite graph in which no node has more than `UNIT` units."""

    lefts: Ints
    rights: Ints
    units: Ints


def matchings(edges: Edges, least_rights: int) -> Iterator[tuple[int, Ints]]:
    """Yield `(units, each right node's left node)`, so that each edge is matched for just its own units.

    Nodes beyond the given ones are made up. Each matching uses up an edge, so there are no more matchings than edges,
    and each is repaired into the next.
    """
    lefts, rights, units = _filled_up(edges, least_rights)
    order = np.argsort(lefts, kind="stable")
    starts = offsets(np.bincount(lefts))
    rights = rights[order]
    units = units[order]
    edge_of, left_of = np.full((2, len(starts) - 1), _UNMATCHED)
    remaining = UNIT
    room = np.empty((4, len(edge_of)), np.int64)
    while remaining > 0:
        _repair(starts, rights, units, edge_of, left_of, room)
        amount = int(units[edge_of].min(initial=remaining))
        units[edge_of] -= amount
        remaining -= amount
        yield amount, left_of


def _filled_up(edges: Edges, least_rights: int) -> Edges:
    """Fill every node to `UNIT` with edges to made-up nodes. All degrees are then equal, so perfect matchings exist."""
    left_gaps = UNIT - np.bincount(edges.lefts, edges.units).astype(np.int64)
    right_gaps = UNIT - np.bincount(edges.rights, edges.units, least_rights).astype(np.int64)
    new_rights, short_lefts, to_right = cut_into_cells(np.zeros_like(left_gaps), left_gaps, np.array([len(right_gaps)]))
    new_lefts, short_rights, to_left = cut_into_cells(np.zeros_like(right_gaps), right_gaps, np.array([len(left_gaps)]))
    parts = [edges, (short_lefts, new_rights, to_right), (new_lefts, short_rights, to_left)]
    if gap := -left_gaps.sum() % UNIT:  # the last made-up nodes on both sides lack the same amount
        parts.append((new_lefts[-1:], new_rights[-1:], np.array([gap])))
    return Edges(*map(np.concatenate, zip(*parts, strict=True)))


@kernel
def _repair(starts: Ints, rights: Ints, units: Ints, edge_of: Ints, left_of: Ints, room: Ints) -> None:
    """Drop the edges that are used up, then match every left node again by shortest augmenting paths."""
    queue = room[0]
    seen = room[1]
    via_edge = room[2]
    via_left = room[3]
    for left in range(len(edge_of)):
        seen[left] = _UNMATCHED
        if edge_of[left] != _UNMATCHED and units[edge_of[left]] == 0:
            left_of[rights[edge_of[left]]] = edge_of[left] = _UNMATCHED
    for root in range(len(edge_of)):
        queue[0], head, tail, free = root, 0, 1, _UNMATCHED
        while edge_of[root] == _UNMATCHED and free == _UNMATCHED:
            if head == tail:
                raise AssertionError
            left = queue[head]
            head += 1
            for edge in range(starts[left], starts[left + 1]):
                right = rights[edge]
                if units[edge] > 0 and seen[right] != root:
                    seen[right], via_edge[right], via_left[right] = root, edge, left
                    if left_of[right] == _UNMATCHED:
                        free = right
                        break
                    queue[tail] = left_of[right]
                    tail += 1
        while free != _UNMATCHED:
            left = via_left[free]
            released = rights[edge_of[left]] if left != root else _UNMATCHED
            edge_of[left], left_of[free] = via_edge[free], left
            free = released
