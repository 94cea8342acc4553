"""Branch and price, on agent-item pairs."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Flags, run_of
from wnsw.core.completion import completed
from wnsw.core.problem import Certificate
from wnsw.methods.exact.nodes import Node, Nodes


class _Open(NamedTuple):
    negated_bound: float
    age: int  # negative, so that the newest of equals comes first
    allowed: np.ndarray  # packed bits
    certificate: Certificate


class Tree:
    """Takes the node with the highest bound, and plunges from it. `bound` is true at every moment."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes, self._ages = nodes, itertools.count(0, -1)
        self._open: list[_Open] = []
        self._closed = -math.inf  # the highest bound of a node that was settled
        self._current: _Open | None = self._entry(nodes.root.allowed, nodes.root.certificate)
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
            allowed = np.unpackbits(entry.allowed, count=len(nodes.agents)).view(np.bool_)
            bound, node = nodes.solve(allowed, entry.certificate)
        if node is None:
            self._closed = max(self._closed, bound)
        elif children := _split(nodes, node):
            self.node, following = node, self._entry(children[0], node.certificate)
            heapq.heappush(self._open, self._entry(children[1], node.certificate))
        self._current = following

    def _entry(self, allowed: Flags, certificate: Certificate) -> _Open:
        return _Open(-certificate.bound, next(self._ages), np.packbits(allowed), certificate)


def _split(nodes: Nodes, node: Node) -> tuple[Flags, Flags] | None:
    """One child reserves an item for an agent. The other bars everyone like that agent from all copies of it.

    An allocation that the second child excludes has a mirror image in the first (orbital branching).
    If no item is left to compete for, the node is a single allocation: it is offered, and there are no children.
    """
    problem, symmetry, (columns, shares) = nodes.problem, node.symmetry, node.solution
    bidders = np.bincount(problem.items[node.allowed], minlength=problem.item_count)
    if bidders.max() <= 1:
        owner = np.full(problem.item_count, -1)
        owner[problem.items[node.allowed]] = nodes.agents[node.allowed]
        nodes.incumbent.offer(completed(problem, owner))
        return None
    column_of = run_of(columns.starts)
    keys = symmetry.agents.of[columns.agents[column_of]] * problem.item_count + symmetry.items.of[columns.items]
    pairs, pair_of = np.unique(keys, return_inverse=True)
    agents, items = (
        symmetry.agents.firsts[pairs // problem.item_count],
        symmetry.items.firsts[pairs % problem.item_count],
    )
    amounts, prices = np.bincount(pair_of, shares[column_of]), node.certificate.prices
    scores = (np.abs(amounts - np.rint(amounts)) + 1e-7) * (prices[items] + 0.01 * prices.mean() + 1e-30)
    chosen = np.argmax(scores * (bidders[items] > 1))
    agent, item = agents[chosen], items[chosen]
    if bidders[item] <= 1:
        entry = np.argmax(node.allowed & (bidders[problem.items] > 1))
        agent, item = nodes.agents[entry], problem.items[entry]
    reserved = node.allowed & ((problem.items != item) | (nodes.agents == agent))
    alike = (symmetry.agents.of == symmetry.agents.of[agent])[nodes.agents]
    return reserved, node.allowed & ~(alike & (symmetry.items.of == symmetry.items.of[item])[problem.items])
