"""The LP of a node of the search: the problem with some of its agent-item pairs barred or forced."""

from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import row_of_each
from wnsw.core.columns import Fractional, feasible_columns, valued
from wnsw.core.completion import completed
from wnsw.core.outcome import Certificate
from wnsw.core.problem import Problem
from wnsw.core.restriction import Restriction
from wnsw.core.run import Run
from wnsw.lp.column_generation import generate_columns
from wnsw.lp.master import Master
from wnsw.lp.symmetry import Symmetry
from wnsw.methods.relaxation import Relaxation
from wnsw.pricing.dual import Dual
from wnsw.pricing.pareto import ParetoOracle


class Node(NamedTuple):
    restriction: Restriction
    certificate: Certificate  # valid for these pairs
    symmetry: Symmetry
    solution: Fractional  # over classes


class Nodes:
    """Solves nodes on one warm master. An allocation is good enough if no bound exceeds it by more than `slack`."""

    def __init__(self, relaxation: Relaxation, run: Run, slack: float) -> None:
        self.problem = relaxation.problem
        self.incumbent = relaxation.incumbent
        self.slack = slack
        self.run = run
        self.agents = row_of_each(self.problem.starts)
        self._oracle = ParetoOracle(run, relaxation.hints, spread=False)
        self._master = relaxation.master
        nothing = Restriction.none(self.problem)
        self.root = Node(nothing, relaxation.dual.certificate, self._master.symmetry, relaxation.over_classes)

    @property
    def cutoff(self) -> float:
        return self.incumbent.objective + self.slack

    def solve(self, restriction: Restriction, inherited: Certificate) -> tuple[Certificate | None, Node | None]:
        """Return the node's certificate, or `None` if it is infeasible; and the node, unless that settles it."""
        self.run.stats.nodes += 1
        problem = restriction.applied(self.problem, self.incumbent.owner)
        if problem is None:
            return None, None
        master = self._master_for(problem)
        dual = Dual(problem, self._oracle, inherited, self.run, whole=False)
        for solution in generate_columns(master, dual, self.run, self.incumbent.objective, self.slack / 2):
            if dual.bound <= self.cutoff:
                return dual.certificate, None
            # Once the node cannot be cut off, its exact bound matters little.
            enough = max(self.slack / 2, (dual.bound - self.cutoff) / 5)
            if solution.feasible and dual.bound - solution.fractional.value <= enough:
                break
        node = Node(restriction, dual.certificate, master.symmetry, solution.fractional)
        if np.abs(node.solution.shares - np.rint(node.solution.shares)).max() < 1e-6:
            self.incumbent.improve(dual.certificate, self.nearest_allocation(node))
        return dual.certificate, node if dual.bound > self.cutoff else None

    def nearest_allocation(self, node: Node) -> np.ndarray:
        return completed(
            self.problem, node.symmetry.place(self.problem, node.solution.columns, by_share(node.solution)[0])
        )

    def _master_for(self, problem: Problem) -> Master:
        symmetry = Symmetry.of(problem, within=self.root.symmetry)
        if symmetry.same_as(self._master.symmetry):
            self._master.restrict(problem)
        else:
            known = valued(problem, *self._master.columns[:3])
            self._master = Master(problem, symmetry)
            self._master.add(known.take(np.flatnonzero(np.isfinite(known.gains))))
        self._master.add(feasible_columns(problem))
        return self._master


def by_share(solution: Fractional) -> tuple[np.ndarray, int]:
    """Return the columns, once for each whole agent served and then by what is left; and how many are whole."""
    whole = np.floor(solution.shares + 1e-6).astype(np.int64)
    left = solution.shares - whole
    partial = np.argsort(-left, kind="stable")[: np.count_nonzero(left > 1e-6)]
    return np.concatenate([np.repeat(np.arange(len(whole)), whole), partial]), int(whole.sum())
