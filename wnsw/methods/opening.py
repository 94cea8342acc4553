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
from wnsw.pricing.ruled_levels import PATIENT, LevelFinder, Schedule
from wnsw.rounding.first_allocation import first_allocation, first_ruled_allocation


class Opening(NamedTuple):
    log_levels: Floats
    certificate: Certificate
    bid_ratios: Floats  # by entry: how near the agent's bid comes to the item's price
    owner: Ints
    # Under rules: a more patient opening that goes on from this one, given a good allocation.
    refine: "Callable[[Ints], Opening] | None" = None


def opening_of(problem: Problem, run: Run, target_gap: float = 0.0) -> Opening:
    """Return the opening, which is valid however little time is left. `target_gap` is as for `find_levels`."""
    with run.phase("prices"):
        if problem.rules is not None:
            finder = LevelFinder(problem, run)
            return _under_rules(problem, finder, run, finder.start(), problem.rules.feasible)
        levels = find_levels(problem, run, target_gap)
        return Opening(levels.log_levels, levels.certificate, levels.bid_ratios, first_allocation(problem, levels))


def _under_rules(problem: Problem, finder: LevelFinder, run: Run, schedule: Schedule, owner: Ints) -> Opening:
    """Return an opening with the better of two sets of prices: the smoothed ones, and those of the flow."""
    levels = finder.find(owner, schedule)
    oracle = ParetoOracle(run, levels.log_levels)
    everyone = np.arange(problem.agent_count)
    candidates = [levels.prices]
    with run.until_time_is_up():
        owner, prices = first_ruled_allocation(problem, levels, run)
        candidates.append(prices)
    certificates = [
        certificate_of(problem, each, oracle(problem, everyone, each, math.inf).surpluses) for each in candidates
    ]
    certificate = min(zero_price_certificate(problem), *certificates, key=lambda each: each.bound)
    run.report(bound=certificate.bound)
    refine = partial(_under_rules, problem, finder, run, PATIENT)
    return Opening(levels.log_levels, certificate, levels.bid_ratios, owner, refine)


def improved(problem: Problem, run: Run, owner: Ints) -> Ints:
    """Return `owner` after local search. Only prices are taken from the opening, and not its allocation."""
    with run.phase("improvement"):
        opening = opening_of(problem, run)
    incumbent = Incumbent(problem, run, owner, opening.bid_ratios)
    incumbent.improve(opening.certificate, effort=THOROUGH)
    return incumbent.owner
