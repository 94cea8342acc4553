"""Feng and Li's algorithm: solve the configuration LP, round it, and if asked, improve the result."""

import math

from wnsw.core.problem import Outcome, Problem
from wnsw.core.run import Run
from wnsw.methods.relaxation import Relaxation
from wnsw.paper.ellipsoid import oracle_loss
from wnsw.paper.guessing import GuessingOracle
from wnsw.rounding.outcome import rounded

_KICKS = 30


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
