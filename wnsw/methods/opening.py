"""The first step of the fast route: levels, and from them prices, a bound and an allocation."""

from typing import NamedTuple

from wnsw.core.arrays import Floats, Ints
from wnsw.core.outcome import Certificate
from wnsw.core.problem import Problem
from wnsw.core.rules import Rules
from wnsw.core.run import Run
from wnsw.improvement.incumbent import THOROUGH, Incumbent
from wnsw.pricing.dual import Dual, free_of_charge
from wnsw.pricing.levels import find_levels
from wnsw.pricing.pareto import ParetoOracle
from wnsw.pricing.ruled_levels import find_ruled_levels
from wnsw.rounding.first_allocation import first_allocation, first_ruled_allocation

_FIRST_TOLERANCE = float('inf')  # about the error of the smoothed prices


class Opening(NamedTuple):
    log_levels: Floats
    certificate: Certificate
    bid_ratios: Floats  # by entry: how near the agent's bid comes to the item's price
    owner: Ints


def opening_of(problem: Problem, run: Run, haste: float = 0.0) -> Opening:
    """It returns something valid however little time is left. `haste` is as for `find_levels`."""
    with run.phase("prices"):
        if problem.rules is not None:
            return _under_rules(problem, problem.rules, run)
        levels = find_levels(problem, run, haste)
        return Opening(levels.log_levels, levels.certificate, levels.bid_ratios, first_allocation(problem, levels))


def _under_rules(problem: Problem, rules: Rules, run: Run) -> Opening:
    """There are two sets of prices here, the smoothed ones and the flow's. The oracle tells which proves more."""
    levels, owner = find_ruled_levels(problem, rules, run), rules.feasible
    dual = Dual(problem, ParetoOracle(run, levels.log_levels), free_of_charge(problem), run)
    with run.until_time_is_up():
        dual.price(levels.prices, _FIRST_TOLERANCE)
        owner, prices = first_ruled_allocation(problem, levels, run)
        dual.price(prices, _FIRST_TOLERANCE)
    return Opening(levels.log_levels, dual.certificate, levels.bid_ratios, owner)


def improved(problem: Problem, run: Run, owner: Ints) -> Ints:
    """Return `owner` after local search. Only prices are taken from the opening, and not its allocation."""
    with run.phase("improvement"):
        opening = opening_of(problem, run)
    incumbent = Incumbent(problem, run, owner, opening.bid_ratios)
    incumbent.improve(opening.certificate, effort=THOROUGH)
    return incumbent.owner
