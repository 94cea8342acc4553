"""Keeping the time limit around an LP with a column for every positive value."""

from wnsw.core.problem import Problem
from wnsw.core.run import OutOfTimeError, Run

# Building such an LP and handing it to HiGHS takes about half of this, and cannot be interrupted.
_SECONDS_PER_ENTRY = 2e-6


def check_time_for_lp(problem: Problem, run: Run) -> None:
    """Give up at once if the time would be over before HiGHS had begun."""
    if run.remaining <= _SECONDS_PER_ENTRY * len(problem.values):
        raise OutOfTimeError
