"""Feng and Li's algorithm: solve the configuration LP, round it, and if asked, improve the result."""

import math

from wnsw.core.columns import NO_COLUMNS
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError
from wnsw.improvement.incumbent import THOROUGH
from wnsw.methods.exact.method import Proof
from wnsw.methods.relaxation import Relaxation
from wnsw.paper.guessing import GuessingOracle

_ROUNDING_LOSS = 1 / math.e  # of the objective, at most
_MANY_ENTRIES = 500_000  # from here on, proving more than was asked takes a noticeable time


def feng_li(
    problem: Problem, run: Run, *, epsilon: float = 0.005, oracle: str = "pareto", improve: bool = True
) -> Outcome:
    """Return an allocation within `e^(1/e) (1 + epsilon)` of the optimum. Without `improve`, no local search runs."""
    accuracy = math.log1p(epsilon)
    if problem.quotas.size and oracle == "guessing":
        raise NotApplicableError("the guessing oracle cannot price quotas or clashes: use oracle='pareto'")
    if problem.quotas.cross and not improve:
        raise NotApplicableError("with improve=False there is only the rounding, which could break these quotas")

    # 1. The LP, by the fast route.
    guessing = GuessingOracle(problem, run, epsilon) if oracle == "guessing" else None
    stop_early = improve and len(problem.values) >= _MANY_ENTRIES
    relaxation = Relaxation(problem, run, accuracy, guessing, local_search=improve, stop_early=stop_early)
    with run.until_time_is_up():
        relaxation.solve()
    certificate = relaxation.dual.certificate

    # 2. The rounding.
    outcome = relaxation.outcome()

    # 3. The improvement.
    if improve:
        incumbent = relaxation.incumbent
        incumbent.improve(certificate, outcome.owner, effort=THOROUGH, goal=certificate.bound - accuracy)
        outcome.owner = incumbent.owner
    # 4. Where there was no rounding, a search proves its factor.
    if problem.quotas.cross and certificate.bound - relaxation.incumbent.objective > _ROUNDING_LOSS + accuracy:
        proof = Proof(relaxation, run, _ROUNDING_LOSS + accuracy)
        with run.until_time_is_up():
            relaxation.finish(NO_COLUMNS)
            proof.search()
        outcome.owner, outcome.bound = relaxation.incumbent.owner, proof.bound
    return outcome
