"""Branch and price, on agent-item pairs."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Flags, run_of
from wnsw.core.completion import completed
from wnsw.core.outcome import Certificate
from wnsw.core.restriction import Restriction
from wnsw.methods.exact.nodes import Node, Nodes


class _Open(NamedTuple):
    negated_bound: float
    age: int  # negative, so that the newest of equals comes first
    bits: np.ndarray  # the restriction, packed
    certificate: Certificate


class Tree:
    """Takes the node with the highest bound, and plunges from it. `bound` is true at every moment."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes, self._ages = nodes, itertools.count(0, -1)
        self._open: list[_Open] = []
        self._closed = -math.inf  # the highest bound of a node that was settled
        self._current: _Open | None = self._entry(nodes.root.restriction, nodes.root.certificate)
        self.node = nodes.root  # the latest that was left unsettled

    @property
    def bound(self) -> float:
        waiting = self._open[:1] + ([self._current] if self._current else [])
        return max(self._closed, self._nodes.incumbent.objective, *(-each.negated_bound for each in waiting))

    def step(self) -> None:
        """Settle one node, or branch on it."""
        nodes = self._nodes
        entry = self._current = self._current or heapq.heappop(self._open)
        bound, node, following = -entry.negated_bound, None, None
        if bound > nodes.cutoff:
            restriction = Restriction(*np.unpackbits(entry.bits, axis=1, count=len(nodes.agents)).view(np.bool_))
            bound, node = nodes.solve(restriction, entry.certificate)
        if node is None:
            self._closed = max(self._closed, bound)
        elif children := _split(nodes, node):
            self.node, following = node, self._entry(children[0], node.certificate)
            heapq.heappush(self._open, self._entry(children[1], node.certificate))
        self._current = following

    def _entry(self, restriction: Restriction, certificate: Certificate) -> _Open:
        return _Open(-certificate.bound, next(self._ages), np.packbits(restriction, axis=1), certificate)


def _split(nodes: Nodes, node: Node) -> tuple[Restriction, Restriction] | None:
    """One child forces a pair. The other bars everyone like that agent from all copies of that item.

    An allocation that the second child excludes has a mirror image in the first (orbital branching).
    If no pair is left undecided, the node is a single allocation: it is offered, and there are no children.
    """
    problem, symmetry, restriction = nodes.problem, node.symmetry, node.restriction
    undecided = restriction.undecided(problem)
    if not undecided.any():
        held = restriction.allowed & ~problem.blanks
        nodes.incumbent.offer(completed(problem, problem.seated(nodes.agents[held], problem.items[held])))
        return None
    entry = _most_fractional(nodes, node, undecided)
    alike = (symmetry.agents.of == symmetry.agents.of[nodes.agents[entry]])[nodes.agents]
    copies = (symmetry.items.of == symmetry.items.of[problem.items[entry]])[problem.items]
    return restriction.forcing(problem, np.array([entry])), restriction.barring(problem, alike & copies)


def _most_fractional(nodes: Nodes, node: Node, undecided: Flags) -> int:
    """Return the undecided entry whose amount in the LP is furthest from whole, weighted by the item's price."""
    problem, symmetry, (columns, shares) = nodes.problem, node.symmetry, node.solution
    column_of = run_of(columns.starts)
    keys = symmetry.agents.of[columns.agents[column_of]] * problem.item_count + symmetry.items.of[columns.items]
    pairs, pair_of = np.unique(keys, return_inverse=True)
    agents, items = (
        symmetry.agents.firsts[pairs // problem.item_count],
        symmetry.items.firsts[pairs % problem.item_count],
    )
    entries, amounts = problem.entries_at(agents, items), np.bincount(pair_of, shares[column_of])
    prices = abs(node.certificate.prices)
    scores = (np.abs(amounts - np.rint(amounts)) + 1e-7) * (prices[items] + 0.01 * prices.mean() + 1e-30)
    usable = (entries >= 0) & undecided[entries]
    return int(entries[np.argmax(scores * usable)] if usable.any() else np.argmax(undecided))
