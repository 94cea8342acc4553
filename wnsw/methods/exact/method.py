"""An allocation proved to be within a gap of the optimum, by ever more costly means until one suffices."""

import math

from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.methods.exact.branching import Tree
from wnsw.methods.exact.diving import dive
from wnsw.methods.exact.enumeration import cheap_bundles, evened_out
from wnsw.methods.exact.nodes import Node, Nodes
from wnsw.methods.exact.packing import pack
from wnsw.methods.relaxation import Relaxation
from wnsw.rounding.outcome import rounded

# Floating point and the LP's tolerances prove no less.
LEAST_GAP = 1e-9
_KICKS = 30
_NODES_BEFORE_ENUMERATION = 6
_NODES_BETWEEN_KICKS = 20
# HiGHS beats branch and price only on a small packing problem.
_BUNDLES_PER_ROW = 5


def exact(problem: Problem, run: Run, *, gap: float = 1e-6) -> Outcome:
    proof = Proof(Relaxation(problem, run), run, math.log1p(max(gap, LEAST_GAP)) * (1 - 1e-4))
    with run.until_time_is_up():
        proof.close()
    relaxation = proof.relaxation
    run.stats.lp_source = relaxation.source
    outcome = rounded(problem, run, relaxation.solution, relaxation.dual.certificate)
    relaxation.incumbent.offer(outcome.owner)
    outcome.owner, outcome.bound = relaxation.incumbent.owner, proof.bound
    run.cut_short = not proof.closed
    return outcome


class Proof:
    """Brings the best allocation and a bound to within `slack` of each other. `bound` is true at every moment."""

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
        self.relaxation.solve(self._slack)
        if self.closed:
            return
        with self._run.phase("search"):
            nodes = Nodes(self.relaxation, self._run, self._slack)
            self._kick(nodes, nodes.root)
            if not self.closed:
                dive(nodes, nodes.root)
            tree = Tree(nodes)
            self.branch(tree, _NODES_BEFORE_ENUMERATION)
            if nodes.problem.rules is None:
                self.enumerate(nodes.root)
            while not self.closed:
                self.branch(tree, _NODES_BETWEEN_KICKS)
                self._kick(nodes, tree.node)

    def branch(self, tree: Tree, steps: int) -> None:
        for _ in range(steps):
            if self.closed:
                return
            tree.step()
            self._proved(tree.bound)

    def enumerate(self, root: Node) -> None:
        """Pack the bundles whose reduced cost is at most g, and double g until it covers the gap.

        Short of that it is a restricted MIP, which finds good allocations. It gives up if the bundles are too many.
        """
        problem, run, certificate = self.relaxation.problem, self._run, evened_out(root.certificate, root.symmetry)
        limit, most = _BUNDLES_PER_ROW * (problem.agent_count + problem.item_count), 0.0
        while not self.closed and most < (gap := certificate.bound - self._incumbent.objective - self._slack / 2):
            most = min(2 * most or gap / 2, gap)
            columns = cheap_bundles(problem, run, certificate, root.symmetry, most, limit)
            if columns is None:
                return
            owner, bound = pack(problem, run, certificate, root.symmetry, columns, most, self._slack)
            if owner is not None:
                self._incumbent.offer(owner)
            self._proved(bound)

    def _kick(self, nodes: Nodes, node: Node) -> None:
        if not self.closed:
            start, goal = nodes.nearest_allocation(node), self.bound - self._slack
            self._incumbent.improve(node.certificate.prices, start, effort=_KICKS, goal=goal)

    def _proved(self, bound: float) -> None:
        self._searched = min(self._searched, bound)
        self._run.report(bound=self.bound)
