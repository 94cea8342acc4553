"""An allocation proved to be within a gap of the optimum, by ever more costly means until one suffices."""

import math

import numpy as np

from wnsw.exact.branching import Tree
from wnsw.exact.diving import dive
from wnsw.exact.enumeration import cheap_bundles
from wnsw.exact.nodes import Node, Nodes
from wnsw.exact.packing import pack
from wnsw.lp.relaxation import Relaxation
from wnsw.problem import Certificate, Outcome, Problem
from wnsw.rounding.outcome import rounded
from wnsw.run import Run

# Floating point and the LP's tolerances prove no less.
LEAST_GAP = 1e-9
P = dict(first=0, limit=20, enum=1, dive=1, kicks=30)


def exact(problem: Problem, run: Run, *, gap: float = 1e-6) -> Outcome:
    slack = math.log1p(max(gap, LEAST_GAP)) * (1 - 1e-4)
    proof = _Proof(Relaxation(problem, run), run, slack)
    with run.until_time_is_up():
        proof.close()
    relaxation = proof.relaxation
    outcome = rounded(problem, run, relaxation.solution, relaxation.dual.certificate)
    relaxation.incumbent.offer(outcome.owner)
    outcome.owner, outcome.bound = relaxation.incumbent.owner, proof.bound
    run.cut_short = not proof.closed
    return outcome


class _Proof:
    def __init__(self, relaxation: Relaxation, run: Run, slack: float) -> None:
        self.relaxation, self._incumbent, self._run, self._slack = relaxation, relaxation.incumbent, run, slack
        self._searched = math.inf  # the bound that enumeration or branching has proved

    @property
    def bound(self) -> float:
        return max(min(self.relaxation.dual.bound, self._searched), self._incumbent.objective)

    @property
    def closed(self) -> bool:
        return self.bound <= self._incumbent.objective + self._slack

    def close(self) -> None:
        relaxation, incumbent, run = self.relaxation, self._incumbent, self._run
        relaxation.solve(self._slack)
        if self.closed:
            return
        master, certificate = relaxation.master, relaxation.dual.certificate
        with run.phase("search"):
            nodes = Nodes(relaxation, master, run, self._slack)
            root = Node(np.ones(len(nodes.agents), np.bool_), certificate, master.symmetry, relaxation.over_classes)
            incumbent.improve(certificate.prices, nodes.nearest_allocation(root), effort=P["kicks"], goal=self.bound - self._slack)
            if not self.closed and P["dive"]:
                dive(nodes, root)
            tree = Tree(nodes, root)
            self._branch(tree, P["first"])
            if P["enum"]:
                self._enumerate(root)
            self._branch(tree, math.inf)

    def _branch(self, tree: Tree, steps: float) -> None:
        while not self.closed and steps > 0:
            steps -= 1
            tree.step()
            self._proved(tree.bound)

    def _proved(self, bound: float) -> None:
        self._searched = min(self._searched, bound)
        self._run.report(bound=self.bound)

    def _enumerate(self, root: Node) -> None:
        problem, items = self.relaxation.problem, root.symmetry.items
        # Copies share a price. The surplus is convex in the prices and symmetric, so averaging cannot raise it.
        certificate = Certificate(items.mean(root.certificate.prices)[items.of], root.symmetry.agents.mean(root.certificate.surpluses)[root.symmetry.agents.of])
        limit = P["limit"] * (problem.agent_count + problem.item_count)
        while not self.closed:
            most = certificate.bound - self._incumbent.objective - self._slack / 2
            columns = cheap_bundles(problem, self._run, certificate, root.symmetry, most, limit)
            if columns is None:
                return
            owner, bound = pack(problem, self._run, certificate, root.symmetry, columns, most, self._slack, 10000)
            if owner is not None:
                self._incumbent.offer(owner)
            self._proved(bound)
            return
