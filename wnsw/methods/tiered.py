"""The fast route's step for instances with ties: column generation over tiers, which are split until they suffice."""

import numpy as np

from wnsw.core.columns import NO_COLUMNS, Columns, Fractional, as_fractional, join
from wnsw.core.completion import completed
from wnsw.core.run import Run
from wnsw.improvement.incumbent import BRIEF, DEEP, Incumbent
from wnsw.lp.column_generation import generate_columns
from wnsw.lp.master import Master
from wnsw.lp.symmetry import Symmetry
from wnsw.lp.tiers import allocation_near, real_columns, realised, tiers_of
from wnsw.pricing.dual import Dual

_FIRST_SPACING = 0.02  # above the error of the opening's prices
_MOST_TIERS = 0.25  # for each item: with more, the real master is no slower
_GOOD_ENOUGH = 0.1  # of the tiers' own excess over the incumbent: how exactly a master is solved before it is split


def solve_over_tiers(dual: Dual, incumbent: Incumbent, run: Run, accuracy: float) -> Columns:
    """Lower the bound and raise the incumbent. If a gap is left, return real columns that solve the LP, or nearly."""
    problem = dual.problem
    prices = dual.certificate.prices
    agents = Symmetry.of(problem).agents
    tiers = tiers_of(problem, prices, _FIRST_SPACING)
    columns = as_fractional(problem, incumbent.owner).columns
    exactly = False
    while True:
        symmetry = Symmetry(agents, tiers, tiered=True)
        master = Master(problem, symmetry)
        master.add(join(as_fractional(problem, incumbent.owner).columns, columns))
        solution, prices, exactly = _solve_master(master, dual, prices, incumbent.objective, run, accuracy, exactly)
        if dual.bound - incumbent.objective <= accuracy:
            return NO_COLUMNS
        solution = symmetry.to_members(solution)
        realisation = realised(problem, tiers, solution, run)
        columns = real_columns(problem, solution, realisation)
        finer = tiers.split(realisation.pressure)
        start = completed(problem, allocation_near(problem, tiers, solution, run)[0])
        incumbent.improve(
            dual.certificate._replace(prices=prices), start, effort=BRIEF, goal=dual.bound - accuracy, reach=DEEP
        )
        suffice = len(finer.sizes) == len(tiers.sizes)
        too_many = len(finer.sizes) > _MOST_TIERS * problem.item_count
        if (suffice and exactly) or too_many or dual.bound - incumbent.objective <= accuracy:
            return columns
        columns = join(columns, master.columns)
        tiers = finer
        exactly = suffice


def _solve_master(
    master: Master, dual: Dual, prices: np.ndarray, value: float, run: Run, accuracy: float, exactly: bool
) -> tuple[Fractional, np.ndarray, bool]:
    """Return the master's solution, the best prices by tier, and whether the two are within `accuracy`."""
    problem = dual.problem
    agents = master.symmetry.agents
    tiers = master.symmetry.items
    by_tier = Dual(problem, dual.oracle, dual.certificate._replace(bound=np.inf), run, whole=False)
    master.add(by_tier.price(tiers.mean(prices)[tiers.of], (dual.bound - value) / 20, agents)[0])
    for solution in generate_columns(master, by_tier, run, value, accuracy / 2):
        dual.offer(by_tier.certificate)
        gap = by_tier.bound - solution.fractional.value
        excess = solution.fractional.value - value
        enough = accuracy / 2 if exactly else max(accuracy / 2, _GOOD_ENOUGH * excess)
        if dual.bound - value <= accuracy or (solution.feasible and gap <= enough):
            break
    return solution.fractional, by_tier.certificate.prices, exactly or gap <= accuracy / 2
