"""The fast route: the configuration LP, solved by the cheapest means that reach the accuracy asked.

Any prices give a bound, and any allocation is a feasible solution. So the LP is solved as soon as the two are close,
whatever produced them. The steps, which docs/paper.md lists, are the opening, then `approach`, then `finish`.
"""

import math
from collections.abc import Callable
from functools import cached_property

from wnsw.core.arrays import Ints
from wnsw.core.columns import NO_COLUMNS, Columns, Fractional, as_fractional, feasible_columns, join
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.improvement.incumbent import BRIEF, LONG, WIDE, Incumbent
from wnsw.lp.column_generation import generate_columns
from wnsw.lp.master import Master
from wnsw.lp.symmetry import Symmetry, common_values
from wnsw.lp.tiers import has_ties
from wnsw.methods.opening import Opening, opening_of
from wnsw.methods.price_diving import dive_by_prices
from wnsw.methods.tiered import solve_over_tiers
from wnsw.pricing.dual import Dual
from wnsw.pricing.oracle import Oracle
from wnsw.pricing.pareto import ParetoOracle
from wnsw.pricing.subgradient import adjust_prices

_ROUNDS_ALONE = 5  # most masters need fewer; one over nearly identical agents can need a hundred
_MANY_ROWS = 1000  # the master's cost grows much faster than the oracle's, so from here on it is put off


class Relaxation:
    """A bound from above and feasible solutions from below. All are valid whenever the time runs out.

    Without `local_search`, the solution is always the master's. The opening's allocation then sizes the steps, gives
    its bundles to a master that is slow to converge, and stands in if the time runs out.

    The first two steps often prove far more than was asked, at little cost. If `hasty`, they stop at the
    `accuracy` instead.
    """

    def __init__(
        self, problem: Problem, run: Run, accuracy: float, oracle: Oracle | None = None, local_search: bool = True, hasty: bool = False
    ) -> None:
        opening = opening_of(problem, run, accuracy if hasty else 0.0)
        self.problem = problem
        self.accuracy = accuracy
        self.hints = opening.log_levels
        self.incumbent = Incumbent(problem, run, opening.owner, opening.bid_ratios if local_search else None, accuracy)
        self.dual = Dual(problem, oracle or ParetoOracle(run, self.hints), opening.certificate, run)
        self._run = run
        self._sequel = opening.sequel
        self._local_search = local_search
        self._hasty = hasty
        self._oracle_is_fast = oracle is None  # another is called as seldom as possible
        self._best_of_master: Fractional | None = None

    @cached_property
    def master(self) -> Master:
        master = Master(self.problem, Symmetry.of(self.problem))
        start = as_fractional(self.problem, self.incumbent.owner).columns
        master.add(start if self._local_search else feasible_columns(self.problem))
        return master

    @property
    def source(self) -> str:
        """What stands as the LP's solution: see `Stats.lp_source`."""
        best = self._best_of_master
        is_best = best is not None and (self._master_is_alone or best.value >= self.incumbent.objective - 1e-9)
        return "master" if is_best else "allocation"

    @property
    def over_classes(self) -> Fractional:
        """The best feasible solution so far, over the master's classes; on a tie, the integral one."""
        best = self._best_of_master
        if best is not None and (self._master_is_alone or best.value > self.incumbent.objective + 1e-13):
            return best
        return as_fractional(self.problem, self.incumbent.owner)

    @property
    def _master_is_alone(self) -> bool:
        return not self._local_search and not self._run.cut_short

    @property
    def solution(self) -> Fractional:
        """The same, for real agents and items."""
        best = self.over_classes
        return self.master.symmetry.spread(self.problem, best) if best is self._best_of_master else best

    @property
    def _gap(self) -> float:
        return self.dual.bound - self.incumbent.objective

    @property
    def _is_large(self) -> bool:
        return self.problem.agent_count + self.problem.item_count >= _MANY_ROWS // 2

    def solve(self) -> None:
        """Go on until the bound is within `accuracy` of a feasible solution."""
        self.finish(self.approach() if self._local_search else self._varied_columns())

    def approach(self) -> Columns:
        """Take steps 2 and 3, which mostly suffice. Returns good first columns for the master."""
        with self._run.phase("lp"):
            goal = self.dual.bound - self.accuracy if self._hasty else math.inf
            self.incumbent.improve(self.dual.certificate, goal=goal, hasty=self._hasty)
            if self._hasty and self._gap <= self.accuracy:
                return NO_COLUMNS
            found = self._tighten_bound()
            if self._gap > self.accuracy and self._sequel is not None and self._is_large:
                found = self._open_again(self._sequel)
            if self._gap <= self.accuracy:
                return found
            if self._oracle_is_fast and has_ties(self.problem):
                return solve_over_tiers(self.dual, self.incumbent, self._run, self.accuracy)
            return self._adjust_prices(found)

    def finish(self, found: Columns) -> None:
        """Take step 4, if it is needed."""
        if self._gap > self.accuracy or not self._local_search:
            with self._run.phase("lp"):
                self._generate_columns(found)

    def _tighten_bound(self) -> Columns:
        """Call the oracle at the opening's prices, and at the agents' common values if they have any."""
        found, _ = self.dual.price(self.dual.certificate.prices, max(self.accuracy, self._gap) / 20)
        if self._gap > self.accuracy and (common := common_values(self.problem)) is not None:
            return join(found, self.dual.price(common, self.accuracy / 4)[0])
        return found

    def _open_again(self, sequel: Callable[[Ints], Opening]) -> Columns:
        """Refine the prices by the opening's own means, which are far cheaper than steps with the oracle."""
        dual, incumbent = self.dual, self.incumbent
        with self._run.phase("prices"):
            opening = sequel(incumbent.owner)
        found, _ = dual.price(opening.certificate.prices, self._gap / 20)
        incumbent.bid_ratios = opening.bid_ratios
        goal = dual.bound - self.accuracy
        for start in None, opening.owner:
            incumbent.improve(dual.certificate, start, goal=goal, hasty=True, breadth=WIDE)
        return found

    def _adjust_prices(self, found: Columns) -> Columns:
        """Take subgradient steps, then kicks. A large problem goes on with dives. Returns the bundles in demand."""
        dual, incumbent = self.dual, self.incumbent
        if self._is_large:
            incumbent.improve(dual.certificate, effort=LONG, goal=dual.bound - self.accuracy)
        if self._oracle_is_fast and self._gap > self.accuracy:
            found = adjust_prices(dual, incumbent.objective, self.accuracy)
        incumbent.improve(dual.certificate, effort=BRIEF, goal=dual.bound - self.accuracy)
        rows = self.problem.agent_count + self.problem.item_count
        is_large = rows >= _MANY_ROWS and rows * self.problem.seat_count / self.problem.agent_count >= 2.5 * _MANY_ROWS
        if is_large and self._oracle_is_fast and self._gap > self.accuracy:
            dive_by_prices(dual, incumbent, self._run, self.accuracy)
            found = adjust_prices(dual, incumbent.objective, self.accuracy) if self._gap > self.accuracy else found
        return found

    def _varied_columns(self) -> Columns:
        """Without local search the master is solved however small the gap is, so the steps do not stop early."""
        with self._run.phase("lp"):
            found, aim = self._tighten_bound(), min(self.incumbent.objective, self.dual.bound - self.accuracy)
            return adjust_prices(self.dual, aim, 0.0) if self._oracle_is_fast else found

    def _generate_columns(self, found: Columns) -> None:
        self.master.add(found)
        value = self.incumbent.objective if self._local_search else -math.inf
        solutions = generate_columns(self.master, self.dual, self._run, self.incumbent.objective, self.accuracy)
        for rounds, solution in enumerate(solutions, 1):
            best = self._best_of_master
            if solution.feasible and (best is None or solution.fractional.value > best.value):
                self._best_of_master, value = solution.fractional, max(value, solution.fractional.value)
            if self.dual.bound - value <= self.accuracy:
                return
            if rounds == _ROUNDS_ALONE and not self._local_search:
                self.master.add(as_fractional(self.problem, self.incumbent.owner).columns)
