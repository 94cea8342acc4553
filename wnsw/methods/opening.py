"""The first step of the fast route: levels, and from them prices, a bound and an allocation."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.outcome import Certificate, certificate_of
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.improvement.incumbent import THOROUGH, Incumbent
from wnsw.pricing.dual import zero_price_certificate
from wnsw.pricing.levels import find_levels
from wnsw.pricing.pareto import ParetoOracle
from wnsw.pricing.ruled_levels import PATIENT, QUICK, LevelFinder, Schedule
from wnsw.rounding.first_allocation import first_allocation, first_ruled_allocation

# Prices add up to about 1 where items are small beside the bundles, and to more where agents vie for single items.
_HIGH_REVENUE = 1.5


class Opening(NamedTuple):
    log_levels: Floats
    certificate: Certificate
    bid_ratios: Floats  # by entry: how near the agent's bid comes to the item's price
    owner: Ints
    # Returns a more patient opening, given a good allocation. It is `None` where that would hardly do better.
    refine: "Callable[[Ints], Opening] | None" = None


def opening_of(problem: Problem, run: Run, target_gap: float = 0.0) -> Opening:
    """Return the opening, which is valid however little time is left. `target_gap` is as for `find_levels`."""
    with run.phase("prices"):
        if problem.rules is not None:
            finder = LevelFinder(problem, run)
            return _by_flow(problem, finder, run, finder.start(), problem.rules.feasible)
        levels = find_levels(problem, run, target_gap)
        owner = first_allocation(problem, levels)
        refine = partial(as_under_rules, problem, run) if levels.certificate.prices.sum() > _HIGH_REVENUE else None
        return Opening(levels.log_levels, levels.certificate, levels.bid_ratios, owner, refine)


def as_under_rules(problem: Problem, run: Run, owner: Ints) -> Opening:
    """Return a patient opening of a problem without rules, by the slower means for those with rules.

    The error of `find_levels` grows with the prices, and that of `LevelFinder` does not.
    """
    finder = LevelFinder(problem.with_default_rules(owner), run)
    finder.find(owner, QUICK)
    return _by_flow(problem, finder, run, PATIENT, owner)


def _by_flow(problem: Problem, finder: LevelFinder, run: Run, schedule: Schedule, owner: Ints) -> Opening:
    """Return an opening with a flow's allocation, and the better of the smoothed prices and those of the flow."""
    levels = finder.find(owner, schedule)
    candidates = [levels.prices]
    with run.until_time_is_up():
        owner, prices = first_ruled_allocation(finder.problem, levels, run)
        candidates.append(prices)
    oracle = ParetoOracle(run, levels.log_levels)
    everyone = np.arange(problem.agent_count)
    certificate = zero_price_certificate(problem)
    for prices in candidates:
        prices = prices[: problem.price_count]  # a problem without rules has no blank
        other = certificate_of(problem, prices, oracle(problem, everyone, prices, math.inf).surpluses)
        if other.bound < certificate.bound:
            certificate = other
    run.report(bound=certificate.bound)
    refine = partial(_by_flow, problem, finder, run, PATIENT)
    return Opening(levels.log_levels, certificate, levels.bid_ratios, owner, refine)


def improved(problem: Problem, run: Run, owner: Ints) -> Ints:
    """Return `owner` after local search. Only prices are taken from the opening, and not its allocation."""
    with run.phase("improvement"):
        opening = opening_of(problem, run)
    incumbent = Incumbent(problem, run, owner, opening.bid_ratios)
    incumbent.improve(opening.certificate, effort=THOROUGH)
    return incumbent.owner
