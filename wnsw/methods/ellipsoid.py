"""The paper as written: the LP by the ellipsoid method, then the rounding."""

import math

import numpy as np

from wnsw.core.problem import Outcome, Problem
from wnsw.core.run import Run
from wnsw.improvement.incumbent import Incumbent
from wnsw.paper.ellipsoid import EllipsoidMethod, oracle_loss
from wnsw.paper.guessing import GuessingOracle
from wnsw.pricing.levels import find_levels
from wnsw.pricing.oracle import Oracle
from wnsw.pricing.pareto import ParetoOracle
from wnsw.rounding.outcome import rounded

_KICKS = 30
_SECONDS_FOR_THE_LAST_LP = 0.2


def ellipsoid(
    problem: Problem, run: Run, *, epsilon: float = 0.1, oracle: str = "guessing", improve: bool = False
) -> Outcome:
    """The paper as written."""
    accuracy = min(math.log1p(epsilon), 1.0)
    separation: Oracle = ParetoOracle(run, np.zeros(problem.agent_count))
    if oracle == "guessing":
        separation = GuessingOracle(problem, run, oracle_loss(accuracy), epsilon)
    with run.phase("lp"):
        method = EllipsoidMethod(problem, run, separation, accuracy)
        with run.until_time_is_up():
            method.search()
        solution = method.matching
        with run.until_time_is_up():
            solution = method.restricted_lp(Run(run.remaining + _SECONDS_FOR_THE_LAST_LP))
    outcome = rounded(problem, run, solution, method.dual.certificate)
    if improve:
        with run.phase("improvement"):
            levels = find_levels(problem, run)
        incumbent = Incumbent(problem, run, levels.appeal, outcome.owner)
        incumbent.improve(levels.certificate.prices, effort=_KICKS)
        outcome.owner = incumbent.owner
    return outcome
