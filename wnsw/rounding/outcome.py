"""The last step that all LP methods share."""

from functools import partial

from wnsw.core.problem import Certificate, Fractional, Outcome, Problem
from wnsw.core.run import Run
from wnsw.rounding.lottery import best_matching, lottery_of
from wnsw.rounding.marginals import hand_out_leftovers


def rounded(problem: Problem, run: Run, solution: Fractional, certificate: Certificate) -> Outcome:
    """The best matching of the rounding: its objective is at least the solution's value less 1/e."""
    with run.phase("rounding"):
        solution = hand_out_leftovers(problem, solution)
        owner = best_matching(problem, solution)
        objective = problem.objective(owner)
    run.report(objective, certificate.bound)
    lottery = partial(lottery_of, problem, solution)
    return Outcome(owner, certificate.bound, solution, certificate, objective, lottery)
