"""The configuration LP, solved by the cheapest means that reach the accuracy asked."""

from functools import cached_property

from wnsw.core.columns import Columns, join
from wnsw.core.problem import Fractional, Problem, as_fractional
from wnsw.core.run import Run
from wnsw.improvement.incumbent import Incumbent
from wnsw.improvement.start import first_allocation
from wnsw.lp.column_generation import generate_columns
from wnsw.lp.master import Master
from wnsw.lp.symmetry import Symmetry, common_values
from wnsw.pricing.dual import Dual
from wnsw.pricing.levels import find_levels
from wnsw.pricing.oracle import Oracle
from wnsw.pricing.pareto import ParetoOracle
from wnsw.pricing.subgradient import adjust_prices

_PRICE_STEPS = 60
_KICKS, _LATER_KICKS = 10, 100
# The master's cost grows much faster than the oracle's, so a larger problem gets more turns without it.
_ROWS_PER_TURN = 1000
_STALLED = 0.95  # of the gap, left by a turn


class Relaxation:
    """A bound from above and feasible solutions from below. All are valid whenever the time runs out.

    An allocation is itself a feasible solution, so the LP is solved once one is close enough to the bound.
    """

    def __init__(self, problem: Problem, run: Run, oracle: Oracle | None = None) -> None:
        self.problem, self._run = problem, run
        with run.phase("prices"):
            levels = find_levels(problem, run)
            self.incumbent = Incumbent(problem, run, levels.appeal, first_allocation(problem, levels))
        self.dual = Dual(problem, oracle or ParetoOracle(run, levels.logs), levels.certificate, run)
        self.hints = levels.logs
        self._best_of_master: Fractional | None = None
        self._calls_are_cheap = oracle is None

    @cached_property
    def master(self) -> Master:
        master = Master(self.problem, Symmetry.of(self.problem))
        master.add(as_fractional(self.problem, self.incumbent.owner).columns)
        return master

    @property
    def over_classes(self) -> Fractional:
        """The best feasible solution so far, over the master's classes; on a tie, the integral one."""
        best = self._best_of_master
        if best is None or best.value <= self.incumbent.objective + 1e-13:
            return as_fractional(self.problem, self.incumbent.owner)
        return best

    @property
    def solution(self) -> Fractional:
        """The same, for real agents and items."""
        best = self.over_classes
        return self.master.symmetry.spread(best) if best is self._best_of_master else best

    def solve(self, accuracy: float) -> None:
        """Go on until the bound is within `accuracy` of a feasible solution."""
        dual, incumbent = self.dual, self.incumbent
        with self._run.phase("lp"):
            incumbent.improve(dual.certificate.prices)
            found = [dual.price(dual.certificate.prices, max(accuracy, self._gap) / 20)[0]]
            if self._gap > accuracy and (common := common_values(self.problem)) is not None:
                found.append(dual.price(common, accuracy / 4)[0])
            for turn in range(1 + (self.problem.agent_count + self.problem.item_count) // _ROWS_PER_TURN):
                before, effort = self._gap, _LATER_KICKS if turn else _KICKS
                if self._calls_are_cheap and before > accuracy:
                    found = adjust_prices(dual, incumbent.objective, accuracy, _PRICE_STEPS)
                incumbent.improve(dual.certificate.prices, effort=effort, goal=dual.bound - accuracy)
                if self._gap <= accuracy:
                    return
                if self._gap > _STALLED * before:
                    break
            self._generate(join(*found), accuracy)

    @property
    def _gap(self) -> float:
        return self.dual.bound - self.incumbent.objective

    def _generate(self, found: Columns, accuracy: float) -> None:
        dual, value = self.dual, self.incumbent.objective
        self.master.add(found)
        for solution in generate_columns(self.master, dual, self._run, value, accuracy):
            if not solution.overdrawn and solution.fractional.value > value:
                self._best_of_master, value = solution.fractional, solution.fractional.value
            if dual.bound - value <= accuracy:
                return
