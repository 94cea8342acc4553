"""The fast route: the configuration LP, solved by the cheapest means that reach the accuracy asked.

Any prices give a bound, and any allocation is a feasible solution. So the LP is solved as soon as the two are close,
whatever produced them. docs/paper.md lists the steps:

1. The opening gives prices and an allocation, as a `Relaxation` is made.
2. Local search and a call of the oracle improve both, in `approach`.
3. Subgradient steps, or an LP over tiers, improve the prices, also in `approach`.
4. The master, or on a large problem the average demand, closes the gap that is left, in `solve` or `finish`.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import islice

from wnsw.core.arrays import Ints
from wnsw.core.columns import NO_COLUMNS, Columns, Fractional, as_fractional, feasible_columns, join
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.improvement.incumbent import BRIEF, DEEP, LONG, WIDE, Incumbent
from wnsw.lp.averaging import averaged
from wnsw.lp.column_generation import generate_columns
from wnsw.lp.master import Master
from wnsw.lp.symmetry import Symmetry, common_values
from wnsw.lp.tiers import has_ties
from wnsw.methods.opening import Opening, opening_of
from wnsw.methods.price_diving import dive_by_prices
from wnsw.methods.tiered import solve_over_tiers
from wnsw.pricing.dual import Dual
from wnsw.pricing.levels import FEW_ENTRIES
from wnsw.pricing.oracle import Oracle
from wnsw.pricing.pareto import ParetoOracle
from wnsw.pricing.subgradient import adjust_prices, settling_rounds
from wnsw.rounding.outcome import rounded

# Without local search, the master gets the opening's bundles only after this many rounds.
_ROUNDS_ALONE = 5  # most masters need fewer; one over nearly identical agents can need a hundred
# Sizes, in agents and items together, which are the master's rows.
_SOME_ROWS = 250  # from here on, a second opening or many kicks cost less than the subgradient steps that they spare
_MANY_ROWS = 1000  # the master's cost grows much faster than the oracle's, so from here on it is put off,
_SPARSE_MASTER = 2.5  # unless bundles have fewer items than this, which keeps its factors sparse
_MOST_OPENINGS = 4  # after the first: one in three or so is unlucky
_FINE_TOLERANCE = 1e-7  # of the oracle: it costs a small problem nothing, and often proves the optimum
_AVERAGED_DEMANDS = 16  # the rounding works in whole units, which hold sixteenths exactly
_MOST_AVERAGES = 12  # the aim has shrunk a hundredfold by then


class Relaxation:
    """A bound from above and feasible solutions from below. All are valid whenever the time runs out.

    Without `local_search`, the solution is always a fractional one: the master's, or the average demand. The opening's
    allocation then sizes the steps, gives its bundles to a master that is slow to converge, and stands in if the time
    runs out.

    The first two steps often prove far more than was asked, at little cost.
    With `stop_early`, they stop at the `accuracy`.
    Unless it is `symmetric`, the master tells identical agents and items apart.
    """

    def __init__(
        self,
        problem: Problem,
        run: Run,
        accuracy: float,
        oracle: Oracle | None = None,
        local_search: bool = True,
        stop_early: bool = False,
        symmetric: bool = True,
    ) -> None:
        opening = opening_of(problem, run, accuracy if stop_early else 0.0)
        self.problem = problem
        self.accuracy = accuracy
        self.hints = opening.log_levels
        self.incumbent = Incumbent(problem, run, opening.owner, opening.bid_ratios if local_search else None, accuracy)
        self.dual = Dual(problem, oracle or ParetoOracle(run, self.hints), opening.certificate, run)
        self._run = run
        self._refine = opening.refine
        self._local_search = local_search
        self._stop_early = stop_early
        self._symmetry_of = Symmetry.of if symmetric else Symmetry.none
        self._oracle_is_fast = oracle is None  # another is called as seldom as possible
        self._rows = problem.agent_count + problem.price_count
        self._best_fractional: Fractional | None = None
        self._fractional_source = "master"

    @cached_property
    def master(self) -> Master:
        master = Master(self.problem, self._symmetry_of(self.problem))
        start = as_fractional(self.problem, self.incumbent.owner).columns
        master.add(start if self._local_search else feasible_columns(self.problem))
        return master

    @property
    def source(self) -> str:
        """What stands as the LP's solution: see `Stats.lp_source`."""
        best = self._best_fractional
        is_best = best is not None and (self._needs_fractional or best.value >= self.incumbent.objective - 1e-9)
        return self._fractional_source if is_best else "allocation"

    @property
    def over_classes(self) -> Fractional:
        """The best feasible solution so far, the integral one on a tie. The master's is over its classes."""
        best = self._best_fractional
        if best is not None and (self._needs_fractional or best.value > self.incumbent.objective + 1e-13):
            return best
        return as_fractional(self.problem, self.incumbent.owner)

    @property
    def solution(self) -> Fractional:
        """The same, for real agents and items."""
        best = self.over_classes
        is_masters = best is self._best_fractional and self._fractional_source == "master"
        return self.master.symmetry.spread(self.problem, best) if is_masters else best

    @property
    def _needs_fractional(self) -> bool:
        return not self._local_search and not self._run.cut_short

    @property
    def _gap(self) -> float:
        return self.dual.bound - self.incumbent.objective

    @property
    def _goal(self) -> float:
        """The objective at which an allocation solves the LP."""
        return self.dual.bound - self.accuracy

    @property
    def _master_is_slow(self) -> bool:
        items_in_bundle = self.problem.seat_count / self.problem.agent_count
        is_large = self._rows >= _MANY_ROWS and self._rows * items_in_bundle >= _SPARSE_MASTER * _MANY_ROWS
        return is_large and self._oracle_is_fast

    def solve(self) -> None:
        """Go on until the bound is within the accuracy of a feasible solution."""
        found = self.approach() if self._local_search else NO_COLUMNS
        if self._local_search and self._gap <= self.accuracy:
            return
        if self._master_is_slow and self.problem.quotas.cross:  # its solution could not be rounded
            return
        with self._run.phase("lp"):
            if not self._local_search:
                found = self._tighten_bound()
            if self._master_is_slow and self.problem.rules is None and self._average_demands():
                return
            if not self._local_search and self._oracle_is_fast:
                # The master is solved however small the gap is, and wants varied columns: so no early stop.
                found = adjust_prices(self.dual, min(self.incumbent.objective, self._goal), 0.0)
            self._generate_columns(found)

    def outcome(self) -> Outcome:
        """Return the rounding of the solution. Where quotas do not nest there is none, and the incumbent stands."""
        self._run.stats.lp_source = self.source
        certificate = self.dual.certificate
        if self.problem.quotas.cross:
            return Outcome(self.incumbent.owner, certificate.bound, self.solution, certificate)
        return rounded(self.problem, self._run, self.solution, certificate)

    def approach(self) -> Columns:
        """Take steps 2 and 3, which mostly suffice. Returns good first columns for the master."""
        with self._run.phase("lp"):
            goal = self._goal if self._stop_early else math.inf
            self.incumbent.improve(self.dual.certificate, goal=goal, stop_at_goal=self._stop_early)
            if self._stop_early and self._gap <= self.accuracy:
                return NO_COLUMNS
            found = self._tighten_bound()
            if self._gap <= self.accuracy:
                return found
            tiers_follow = self._oracle_is_fast and has_ties(self.problem)
            if self._refine is not None and self._rows >= _SOME_ROWS:
                is_last_resort = self._master_is_slow and not tiers_follow and not self.problem.quotas.cross
                found = self._open_again(self._refine, is_last_resort)
            if self._gap <= self.accuracy:
                return found
            if tiers_follow:
                return solve_over_tiers(self.dual, self.incumbent, self._run, self.accuracy)
            return self._adjust_prices(found)

    def finish(self, found: Columns) -> None:
        """Solve the master, if the approach has left a gap."""
        if self._gap > self.accuracy:
            with self._run.phase("lp"):
                self._generate_columns(found)

    def _tighten_bound(self) -> Columns:
        """Return the demand at the opening's prices, and at the agents' common values if they have any.

        Each call of the oracle may lower `dual.bound`.
        """
        tolerance = max(self.accuracy, self._gap) / 20
        if self._oracle_is_fast and len(self.problem.values) <= FEW_ENTRIES:
            tolerance = min(tolerance, _FINE_TOLERANCE)
        found, _ = self.dual.price(self.dual.certificate.prices, tolerance)
        if self._gap > self.accuracy and (common := common_values(self.problem)) is not None:
            return join(found, self.dual.price(common, self.accuracy / 4)[0])
        return found

    def _open_again(self, refine: Callable[[Ints], Opening], is_last_resort: bool) -> Columns:
        """Refine the prices by the opening's own means, and search from their allocation. Returns the demand.

        Which agents hold the dearest items is a matter of luck there, and local search hardly changes it.
        So if only a slow master could follow, several allocations are tried.
        """
        incumbent = self.incumbent
        for attempt in range(_MOST_OPENINGS if is_last_resort else 1):
            with self._run.phase("prices"):
                opening = refine(incumbent.owner)
            refine = opening.refine or refine
            found, _ = self.dual.price(opening.certificate.prices, self._gap / 20)
            incumbent.bid_ratios = opening.bid_ratios
            search = partial(incumbent.improve, self.dual.certificate, goal=self._goal, stop_at_goal=True)
            search(opening.owner, reach=WIDE)
            if attempt == 0 and is_last_resort:
                search(reach=DEEP)
            if self._gap <= self.accuracy:
                break
        return found

    def _adjust_prices(self, found: Columns) -> Columns:
        """Take kicks and subgradient steps. If the master is slow, dives follow. Returns the bundles in demand."""
        dual = self.dual
        incumbent = self.incumbent
        if self._rows >= _SOME_ROWS:
            if self._refine is None:  # the prices have had no second opening, so the gap is more likely theirs
                found = self._step_prices(found)
            incumbent.improve(dual.certificate, effort=LONG, goal=self._goal)
        found = self._step_prices(found)
        incumbent.improve(dual.certificate, effort=BRIEF, goal=self._goal)
        if self._master_is_slow and self._gap > self.accuracy and self.problem.quotas.size == 0:
            dive_by_prices(dual, incumbent, self._run, self.accuracy)
            found = self._step_prices(found)
        return found

    def _step_prices(self, found: Columns) -> Columns:
        """Return the demand after subgradient steps, or `found` if none are due."""
        if self._oracle_is_fast and self._gap > self.accuracy:
            return adjust_prices(self.dual, self.incumbent.objective, self.accuracy)
        return found

    def _average_demands(self) -> bool:
        """Return whether the average demand, as the prices settle, has solved the LP."""
        rounds = settling_rounds(self.dual, max(self._gap, self.accuracy) / 5, self.accuracy / 4)
        for demands, _ in islice(rounds, _MOST_AVERAGES):
            average = averaged(self.problem, demands[-_AVERAGED_DEMANDS:], self.dual.certificate.prices)
            if average is not None and average.value >= self._goal:
                self._best_fractional = average
                self._fractional_source = "average"
                return True
        return False

    def _generate_columns(self, found: Columns) -> None:
        self.master.add(found)
        value = self.incumbent.objective if self._local_search else -math.inf
        solutions = generate_columns(self.master, self.dual, self._run, self.incumbent.objective, self.accuracy)
        for rounds, solution in enumerate(solutions, 1):
            best = self._best_fractional
            if solution.feasible and (best is None or solution.fractional.value > best.value):
                self._best_fractional = solution.fractional
                value = max(value, solution.fractional.value)
            if self.dual.bound - value <= self.accuracy:
                return
            if rounds == _ROUNDS_ALONE and not self._local_search:
                self.master.add(as_fractional(self.problem, self.incumbent.owner).columns)
