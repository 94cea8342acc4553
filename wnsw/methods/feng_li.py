"""Feng and Li's algorithm: solve the configuration LP, round it, and if asked, improve the result."""

import math

from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.improvement.incumbent import THOROUGH
from wnsw.methods.relaxation import Relaxation
from wnsw.paper.guessing import GuessingOracle
from wnsw.rounding.outcome import rounded

_MANY_ENTRIES = 500_000  # from here on, proving more than was asked takes a noticeable time


def feng_li(
    problem: Problem, run: Run, *, epsilon: float = 0.005, oracle: str = "pareto", improve: bool = True
) -> Outcome:
    """Within `e^(1/e) (1 + epsilon)` of the optimum. Without `improve`, no local search runs in any step."""
    accuracy = math.log1p(epsilon)

    # 1. The LP, by the fast route.
    guessing = GuessingOracle(problem, run, epsilon) if oracle == "guessing" else None
    hasty = improve and len(problem.values) >= _MANY_ENTRIES
    relaxation = Relaxation(problem, run, accuracy, guessing, local_search=improve, hasty=hasty)
    with run.until_time_is_up():
        relaxation.solve()
    run.stats.lp_source = relaxation.source
    certificate = relaxation.dual.certificate

    # 2. The rounding.
    outcome = rounded(problem, run, relaxation.solution, certificate)

    # 3. The improvement.
    if improve:
        incumbent = relaxation.incumbent
        incumbent.improve(certificate, outcome.owner, effort=THOROUGH, goal=certificate.bound - accuracy)
        outcome.owner = incumbent.owner
    return outcome
