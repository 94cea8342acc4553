"""An allocation proved to be within a gap of the optimum, by ever more costly means until one suffices.

1. The fast route, to the gap asked. With ties, enumeration over tiers comes before its last step, the master.
2. Kicks, and a dive on the LP, for a better allocation.
3. A few nodes of branch and price.
4. Enumeration of the bundles whose reduced cost is within the gap, and a set-packing MIP over them. It is left out
   under rules, and dropped if the bundles are too many.
5. Branch and price to the end.

For a certificate, only prices and branching on plain pairs may prove anything: no enumeration, and no symmetry.
"""

import math

import numpy as np

from wnsw.core.columns import Columns, Fractional
from wnsw.core.completion import completed
from wnsw.core.outcome import Certificate, Outcome, certificate_of
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.improvement.incumbent import THOROUGH
from wnsw.lp.symmetry import Symmetry
from wnsw.lp.tiers import allocation_near, has_ties, tiers_of
from wnsw.methods.exact.branching import Tree
from wnsw.methods.exact.diving import dive
from wnsw.methods.exact.enumeration import cheap_bundles, evened_out
from wnsw.methods.exact.nodes import Node, Nodes
from wnsw.methods.exact.packing import pack
from wnsw.methods.relaxation import Relaxation

# Floating point and the LP's tolerances prove no less.
LEAST_GAP = 1e-9
_LOOSE_GAP = 1e-3  # whoever allows a wider gap than this wants speed, so the first steps stop as soon as they reach it
_NODES_BEFORE_ENUMERATION = 6  # most trees end sooner than a MIP starts
_NODES_BETWEEN_KICKS = 20  # so that branching gets most of the time
# HiGHS beats branch and price only on a small packing problem.
_BUNDLES_PER_ROW = 5
_EQUAL_PRICES = 1e-7  # relative


def exact(problem: Problem, run: Run, *, gap: float = 1e-6, certificate: bool = False) -> Outcome:
    """Return an allocation and a bound that are within a factor of `1 + gap` in welfare, unless the time runs out.

    With `certificate`, the outcome keeps the proof of each step of the search, for `verify`.
    """
    slack = math.log1p(max(gap, LEAST_GAP)) * (1 - 1e-4)  # a little less, so that rounding cannot exceed `gap`
    relaxation = Relaxation(problem, run, slack, stop_early=slack > _LOOSE_GAP, symmetric=not certificate)
    proof = Proof(relaxation, run, slack, records=certificate)
    with run.until_time_is_up():
        proof.close()
    outcome = relaxation.outcome()
    relaxation.incumbent.offer(outcome.owner)
    outcome.owner = relaxation.incumbent.owner
    outcome.bound = proof.bound
    if certificate:
        outcome.search = proof.tree.proof() if proof.tree else [relaxation.dual.certificate]
    run.cut_short = not proof.closed
    return outcome


class Proof:
    """Brings the best allocation and a bound to within `slack` of each other. `bound` is true at every moment."""

    def __init__(self, relaxation: Relaxation, run: Run, slack: float, records: bool = False) -> None:
        self.relaxation = relaxation
        self._incumbent = relaxation.incumbent
        self._run = run
        self._slack = slack
        self.tree: Tree | None = None
        self._records = records
        self._may_enumerate = relaxation.problem.rules is None and not records
        self._searched = math.inf  # the bound that enumeration or branching has proved

    @property
    def bound(self) -> float:
        return max(min(self.relaxation.dual.bound, self._searched), self._incumbent.objective)

    @property
    def closed(self) -> bool:
        return self.bound <= self._incumbent.objective + self._slack

    def close(self) -> None:
        """Take steps 1 to 5, until the gap is closed."""
        relaxation = self.relaxation
        problem = self.relaxation.problem
        found = relaxation.approach()
        if not self.closed and self._may_enumerate and has_ties(problem):
            with self._run.phase("search"):
                self.enumerate_over_tiers()
        if not self.closed:
            relaxation.finish(found)
        self.search()

    def search(self) -> None:
        """Take steps 2 to 5."""
        if self.closed:
            return
        with self._run.phase("search"):
            nodes = Nodes(self.relaxation, self._run, self._slack)
            self._kick(nodes, nodes.root)
            if not self.closed:
                dive(nodes, nodes.root)
            tree = self.tree = Tree(nodes, self._records)
            self.branch(tree, _NODES_BEFORE_ENUMERATION)
            if self._may_enumerate:
                self.enumerate(nodes.root.certificate, nodes.root.symmetry)
            while not self.closed:
                self.branch(tree, _NODES_BETWEEN_KICKS)
                self._kick(nodes, tree.node)

    def branch(self, tree: Tree, steps: int) -> None:
        for _ in range(steps):
            if self.closed:
                return
            tree.step()
            self._proved(tree.bound)

    def enumerate(self, certificate: Certificate, symmetry: Symmetry) -> None:
        """Pack the bundles whose reduced cost is at most `most`, which doubles until it covers the gap.

        Short of that it is a restricted MIP, which finds good allocations. It gives up if the bundles are too many.
        """
        problem = self.relaxation.problem
        run = self._run
        certificate = evened_out(certificate, symmetry)
        limit = _BUNDLES_PER_ROW * (problem.agent_count + problem.item_count)
        most = 0.0
        while not self.closed and most < (gap := certificate.bound - self._incumbent.objective - self._slack / 2):
            most = min(2 * most, gap) if most else gap / 2
            while not self.closed:
                columns = cheap_bundles(problem, run, certificate, symmetry, most, limit)
                if columns is None:
                    return
                packed, bound = pack(run, certificate, symmetry, columns, most, self._slack)
                self._proved(bound)
                finer = None if packed is None else self._offer_packing(packed, symmetry)
                if finer is None:
                    break
                symmetry = finer

    def enumerate_over_tiers(self) -> None:
        """Enumerate bundles of tiers, in place of items.

        Ties make the bundles too many to list. Over tiers they are few, and their packing still gives a bound.
        """
        problem = self.relaxation.problem
        dual = self.relaxation.dual
        tiers = tiers_of(problem, dual.certificate.prices, _EQUAL_PRICES)
        prices = tiers.mean(dual.certificate.prices)[tiers.of]
        everyone = np.arange(problem.agent_count)
        surpluses = dual.oracle(problem, everyone, prices, self._slack / 10).surpluses
        symmetry = Symmetry(Symmetry.of(problem).agents, tiers, tiered=True)
        self.enumerate(certificate_of(problem, prices, surpluses), symmetry)

    def _offer_packing(self, packed: Columns, symmetry: Symmetry) -> Symmetry | None:
        """Make an allocation of these columns. Returns finer tiers, if real items could not meet the columns."""
        problem = self.relaxation.problem
        if not symmetry.tiered:
            self._incumbent.offer(completed(problem, symmetry.place(problem, packed, range(packed.size))))
            return None
        solution = symmetry.to_members(Fractional(packed, np.ones(packed.size)))
        owner, pressure = allocation_near(problem, symmetry.items, solution, self._run)
        self._incumbent.offer(completed(problem, owner))
        tiers = symmetry.items.split(pressure)
        return Symmetry(symmetry.agents, tiers, tiered=True) if len(tiers.sizes) > len(symmetry.items.sizes) else None

    def _kick(self, nodes: Nodes, node: Node) -> None:
        if not self.closed:
            start = nodes.nearest_allocation(node)
            goal = self.bound - self._slack
            self._incumbent.improve(node.certificate, start, effort=THOROUGH, goal=goal)

    def _proved(self, bound: float) -> None:
        self._searched = min(self._searched, bound)
        self._run.report(bound=self.bound)
