"""Feng and Li's algorithm: solve the configuration LP, round it, and if asked, improve the result."""

import math

import numpy as np

from wnsw.improvement.incumbent import Incumbent
from wnsw.lp.ellipsoid import EllipsoidMethod, oracle_loss
from wnsw.lp.levels import find_levels
from wnsw.lp.relaxation import Relaxation
from wnsw.oracles.guessing import GuessingOracle
from wnsw.oracles.oracle import Oracle
from wnsw.oracles.pareto import ParetoOracle
from wnsw.problem import Outcome, Problem
from wnsw.rounding.outcome import rounded
from wnsw.run import Run

_KICKS = 30
_SECONDS_FOR_THE_LAST_LP = 0.2


def feng_li(
    problem: Problem, run: Run, *, epsilon: float = 0.005, oracle: str = "pareto", improve: bool = True
) -> Outcome:
    """The fast route: the LP by prices and column generation."""
    accuracy = math.log1p(epsilon)
    guessing = GuessingOracle(problem, run, oracle_loss(min(accuracy, 1.0)), epsilon) if oracle == "guessing" else None
    relaxation = Relaxation(problem, run, guessing)
    with run.until_time_is_up():
        relaxation.solve(accuracy)
    certificate, incumbent = relaxation.dual.certificate, relaxation.incumbent
    outcome = rounded(problem, run, relaxation.solution, certificate)
    if improve:
        incumbent.improve(certificate.prices, outcome.owner, effort=_KICKS, goal=certificate.bound - accuracy)
        outcome.owner = incumbent.owner
    return outcome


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
