"""Section 3 of the paper: the configuration LP by the ellipsoid method on its dual."""

import math

import numpy as np

from wnsw.core.arrays import Floats, row_of_each
from wnsw.core.columns import NO_COLUMNS, Fractional, feasible_columns, join, singletons
from wnsw.core.matchings import one_item_each
from wnsw.core.problem import Problem
from wnsw.core.rules import Rules
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError
from wnsw.lp.master import Master, MasterSolution
from wnsw.lp.symmetry import Symmetry
from wnsw.paper.cuts import ASK_ORACLE, TOO_SMALL, KnownCuts, around_cuboid, shrink
from wnsw.paper.guessing import oracle_loss
from wnsw.pricing.dual import Dual, zero_price_certificate
from wnsw.pricing.oracle import Oracle

MAX_DIMENSION = 5000  # the ellipsoid is a dense square matrix, of 200 MB at this size
_WORK_BETWEEN_CLOCK_CHECKS = 20_000_000  # cells of that matrix: a small part of a second
_NOISE = 1e-13  # a smaller violation is rounding, and its cut may be known already
_SECONDS_FOR_THE_LAST_LP = 0.2  # beyond the time limit, so that the cuts found are not wasted


class EllipsoidMethod:
    """Finds a solution within `accuracy`, the paper's eps, of the LP's optimum.

    A quarter of that goes to the bisection on the objective (the paper's o), a quarter to stopping at a small volume,
    and the rest to the oracle.
    """

    def __init__(self, problem: Problem, run: Run, oracle: Oracle, accuracy: float) -> None:
        self._problem = problem
        self._run = run
        self._accuracy = accuracy
        self._dimension = problem.agent_count + problem.item_count
        if self._dimension > MAX_DIMENSION:
            raise NotApplicableError(
                f"the ellipsoid method takes {MAX_DIMENSION} agents and items together, not {self._dimension}: "
                "use feng_li"
            )
        self.dual = Dual(problem, oracle, zero_price_certificate(problem), run)
        if problem.rules is None:
            columns = singletons(problem, np.arange(problem.agent_count), one_item_each(problem, run))
            self._lower, self._upper = dual_bounds(problem, accuracy)
        else:
            columns = feasible_columns(problem)
            self._lower, self._upper = _guessed_bounds(problem, problem.rules, 1.0)
        self.start = Fractional(columns, np.ones(problem.agent_count))
        self._cuts = NO_COLUMNS

    def solve(self) -> Fractional:
        """Return the LP's solution, or a worse one if the time runs out.

        Under rules, the lemma that bounds the duals does not hold. A cuboid that is too small shows in the restricted
        LP, which then trades items at its ends, and the search is run again in a larger one.
        """
        run = self._run
        problem = self._problem
        growth = 1.0
        with run.until_time_is_up():
            while True:
                with run.until_time_is_up():
                    self.search()
                solution = self.restricted_lp(Run(run.remaining + _SECONDS_FOR_THE_LAST_LP))
                if solution.feasible or problem.rules is None:
                    return solution.fractional
                run.check_clock()
                growth *= 4  # each try is a whole search, so there should be few
                self._lower, self._upper = _guessed_bounds(problem, problem.rules, growth)
        return self.start

    def search(self) -> None:
        """Bisect on the objective. Without rules, the optimum lies between the best matching and m times it."""
        low = self.start.value
        high = math.inf
        if self._problem.rules is None:
            high = low + math.log(self._problem.item_count) + 2 * self._accuracy
        self._run.report(low, self.dual.bound)
        while (high := min(high, self.dual.bound)) - low > self._accuracy / 4:
            middle = (low + high) / 2
            if self._dual_is_feasible(middle):
                high = middle
            else:
                low = middle

    def restricted_lp(self, run: Run) -> MasterSolution:
        """Return the best solution over the cuts found and the single items.

        The paper leaves the single items out, but its bound on the duals holds only for an LP that has them.
        """
        problem = self._problem
        master = Master(problem, Symmetry.none(problem))
        lower = self._lower[: problem.item_count]
        upper = self._upper[: problem.item_count]
        if problem.rules is not None:
            master.add(join(self.start.columns, self._cuts))
            return master.solve(lower, upper, run)
        master.add(join(singletons(problem, row_of_each(problem.starts), problem.items), self._cuts))
        never_worth_buying = 2 * upper
        return master.solve(lower, never_worth_buying, run)

    def _dual_is_feasible(self, objective: float) -> bool:
        """Return true if prices turn up that prove a bound of `objective`, and false if the cuts leave no room."""
        run = self._run
        items = self._problem.item_count
        loss = oracle_loss(self._accuracy)
        least, most = (each.astype(float) for each in self._problem.owner_limits)
        # If any point is feasible, so is a cube with this side, for a quarter of the accuracy more.
        side = self._accuracy / (4 * (most.sum() + self._problem.agent_count))
        ellipsoid = around_cuboid(self._lower, self._upper + side)
        least_volume = self._dimension * math.log(side)
        slack = loss * self._problem.weights
        while self.dual.bound > objective:
            run.check_clock()
            allowed = _WORK_BETWEEN_CLOCK_CHECKS // (self._dimension**2 + len(self._cuts.items)) + 1
            known = KnownCuts(least, most, objective, self._cuts, slack)
            reason, steps = shrink(ellipsoid, known, least_volume, allowed)
            run.stats.ellipsoid_steps += steps
            if reason == TOO_SMALL:
                return False
            if reason == ASK_ORACLE:
                prices = ellipsoid.centre[:items].copy()
                surpluses = ellipsoid.centre[items:]
                found, _ = self.dual.price(prices, loss)
                violated = np.flatnonzero(found.gains + slack - found.totals(prices) - surpluses > _NOISE)
                if len(violated) == 0:
                    break
                self._cuts = join(self._cuts, found.take(violated))
        return True


def dual_bounds(problem: Problem, accuracy: float) -> tuple[Floats, Floats]:
    """Return the corners of a cuboid that holds an optimal (prices, surpluses), by the paper's last lemma.

    It is applied with each agent's least value scaled to 2, which shifts that agent's surplus.
    """
    firsts = problem.starts[:-1]
    log_scales = math.log(2) - np.log(np.minimum.reduceat(problem.values, firsts))
    log_top = (np.log(np.maximum.reduceat(problem.values, firsts)) + log_scales).max() + oracle_loss(accuracy)
    radius = math.log(problem.item_count) + 2 * log_top
    shifts = -problem.weights * log_scales
    prices = np.zeros(problem.item_count)
    return np.concatenate([prices, shifts - radius]), np.concatenate([prices, shifts]) + radius


def _guessed_bounds(problem: Problem, rules: Rules, growth: float) -> tuple[Floats, Floats]:
    """Return a cuboid with prices up to `growth` times the range of an agent's term, and any surplus at such prices."""
    firsts = problem.starts[:-1]
    least = problem.weights * np.log(np.minimum.reduceat(np.where(problem.values > 0, problem.values, np.inf), firsts))
    most = problem.weights * np.log(np.add.reduceat(problem.values, firsts))
    radius = growth * (1 + (most - least).max())
    spending = radius * (rules.limits.max_items + 2)
    radii = np.full(problem.item_count, radius)
    lower = np.concatenate([np.maximum(-radii, problem.price_floors), least - spending])
    return lower, np.concatenate([radii, most + spending])
