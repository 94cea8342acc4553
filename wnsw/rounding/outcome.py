"""The last step that all LP methods share."""

from functools import partial

from wnsw.core.arrays import row_of_each
from wnsw.core.columns import Fractional
from wnsw.core.outcome import Certificate, Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.rounding.leftovers import hand_out_leftovers
from wnsw.rounding.lottery import best_outcome, lottery_of


def rounded(problem: Problem, run: Run, solution: Fractional, certificate: Certificate) -> Outcome:
    """Return the best outcome of the rounding. Its objective is at least the solution's value less 1/e."""
    with run.phase("rounding"):
        if problem.rules is None:
            solution = hand_out_leftovers(problem, solution)
        columns, shares = solution
        if (shares == 1).all():  # an integral solution is its own rounding
            owner = problem.seated(columns.agents[row_of_each(columns.starts)], columns.items)
        else:
            owner = best_outcome(problem, solution)
        objective = problem.objective(owner)
    run.report(objective, certificate.bound)
    lottery = partial(lottery_of, problem, solution)
    return Outcome(owner, certificate.bound, solution, certificate, objective, lottery)
