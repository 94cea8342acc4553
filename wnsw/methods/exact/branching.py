"""Branch and price, on agent-item pairs."""

import heapq
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Flags, row_of_each
from wnsw.core.completion import completed
from wnsw.core.outcome import Certificate, SearchProof
from wnsw.core.restriction import Restriction
from wnsw.methods.exact.nodes import Node, Nodes


@dataclass
class _Part:
    """A part of the search: a leaf with its certificate, or a pair with the parts that have and lack it."""

    certificate: Certificate | None
    pair: tuple[int, int] = (0, 0)
    children: tuple["_Part", ...] = ()


class _Open(NamedTuple):
    negated_bound: float
    age: int  # negative, so that the newest of equals comes first
    bits: np.ndarray  # the restriction, packed
    certificate: Certificate
    part: _Part


class Tree:
    """Takes the node with the highest bound, and plunges from it. `bound` is true at every moment.

    If it `records`, it keeps every leaf's prices. The nodes must then have no symmetry, for plain pairs to cover all.
    """

    def __init__(self, nodes: Nodes, records: bool = False) -> None:
        self._nodes = nodes
        self._ages = itertools.count(0, -1)
        self._open: list[_Open] = []
        self._closed = -math.inf  # the highest bound of a node that was settled
        self._current: _Open | None = self._entry(nodes.root.restriction, nodes.root.certificate)
        self._root = self._current.part if records else None
        self.node = nodes.root  # the latest that was left unsettled

    @property
    def bound(self) -> float:
        waiting = self._open[:1] + ([self._current] if self._current else [])
        return max(self._closed, self._nodes.incumbent.objective, *(-each.negated_bound for each in waiting))

    def proof(self) -> SearchProof:
        steps: SearchProof = []
        waiting = [self._root] if self._root else []
        while waiting:
            part = waiting.pop()
            steps.append(part.pair if part.children else part.certificate)
            waiting += reversed(part.children)
        return steps

    def step(self) -> None:
        """Settle one node, or branch on it."""
        nodes = self._nodes
        entry = self._current = self._current or heapq.heappop(self._open)
        part, node = entry.part, None
        if -entry.negated_bound > nodes.cutoff:
            restriction = Restriction(*np.unpackbits(entry.bits, axis=1, count=len(nodes.agents)).view(np.bool_))
            part.certificate, node = nodes.solve(restriction, entry.certificate)
        if node is None:
            self._closed = max(self._closed, part.certificate.bound if part.certificate else -math.inf)
            self._current = None
        elif (undecided := node.restriction.undecided(nodes.problem)).any():
            self._branch(part, node, _most_fractional(nodes, node, undecided))
        else:
            self._settle_single(part, node)

    def _branch(self, part: _Part, node: Node, entry: int) -> None:
        """Add two children: one forces a pair, and one bars everyone like that agent from all copies of that item.

        An allocation that the second child excludes has a mirror image in the first (orbital branching).
        """
        problem = self._nodes.problem
        agents = self._nodes.agents
        symmetry = node.symmetry
        alike = (symmetry.agents.of == symmetry.agents.of[agents[entry]])[agents]
        copies = (symmetry.items.of == symmetry.items.of[problem.items[entry]])[problem.items]
        forcing = self._entry(node.restriction.forcing(problem, np.array([entry])), node.certificate)
        barring = self._entry(node.restriction.barring(problem, alike & copies), node.certificate)
        part.pair, part.children = (int(agents[entry]), int(problem.items[entry])), (forcing.part, barring.part)
        heapq.heappush(self._open, barring)
        self.node, self._current = node, forcing

    def _settle_single(self, part: _Part, node: Node) -> None:
        """Offer the one allocation of a node with nothing left to decide. A record needs prices that prove it too."""
        nodes = self._nodes
        problem = self._nodes.problem
        held = node.restriction.allowed & ~problem.blanks
        nodes.incumbent.offer(completed(problem, problem.seated(nodes.agents[held], problem.items[held])))
        if self._root is not None and (certificate := nodes.solve(node.restriction, node.certificate)[0]):
            part.certificate, self._closed = certificate, max(self._closed, min(certificate.bound, nodes.cutoff))
        self._current = None

    def _entry(self, restriction: Restriction, certificate: Certificate) -> _Open:
        bits = np.packbits(restriction, axis=1)
        return _Open(-certificate.bound, next(self._ages), bits, certificate, _Part(certificate))


def _most_fractional(nodes: Nodes, node: Node, undecided: Flags) -> int:
    """Return the undecided entry whose amount in the LP is furthest from whole, weighted by the item's price."""
    problem = nodes.problem
    symmetry = node.symmetry
    columns, shares = node.solution
    column_of = row_of_each(columns.starts)
    keys = symmetry.agents.of[columns.agents[column_of]] * problem.item_count + symmetry.items.of[columns.items]
    pairs, pair_of = np.unique(keys, return_inverse=True)
    agents = symmetry.agents.firsts[pairs // problem.item_count]
    items = symmetry.items.firsts[pairs % problem.item_count]
    entries = problem.entries_at(agents, items)
    amounts = np.bincount(pair_of, shares[column_of])
    prices = abs(node.certificate.prices)
    scores = (np.abs(amounts - np.rint(amounts)) + 1e-7) * (prices[items] + 0.01 * prices.mean() + 1e-30)
    usable = (entries >= 0) & undecided[entries]
    return int(entries[np.argmax(scores * usable)] if usable.any() else np.argmax(undecided))
