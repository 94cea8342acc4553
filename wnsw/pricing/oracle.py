"""What both oracles promise, and how one call is spread over tasks."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.columns import Columns
from wnsw.core.problem import Problem
from wnsw.core.run import OutOfTimeError, Run


class Demand(NamedTuple):
    """For each agent asked: a good bundle, and an upper bound on `w ln v(S) - prices(S)` over all bundles S."""

    columns: Columns
    surpluses: Floats


class Oracle(Protocol):
    def __call__(self, problem: Problem, agents: Ints, prices: Floats, tolerance: float) -> Demand:
        """Return the demand. A bundle is within `w * tolerance` of its agent's bound, unless the time is up."""


def task_count(run: Run, entries: int) -> int:
    """Return into how many jobs to split a call that looks at this many entries."""
    return run.threads_for(entries) if run.executor is None else run.executor.tasks


def balanced(work: np.ndarray, tasks: int) -> list[Ints]:
    """Deal the indices of `work` out to at most `tasks` parts, largest first and back and forth."""
    if tasks == 1:
        return [np.arange(len(work))]
    largest_first = np.argsort(-work, kind="stable")
    turn = np.arange(len(work)) % (2 * tasks)
    task = np.minimum(turn, 2 * tasks - 1 - turn)
    return [np.sort(largest_first[task == each]) for each in range(min(tasks, len(work)))]


def run_jobs(run: Run, function: Callable[[Problem, Any], Any], problem: Problem, jobs: Sequence[Any]) -> list[Any]:
    """Return each job's result. A job returns `None` if it ran out of time, which raises `OutOfTimeError`."""
    if run.executor is None or len(jobs) == 1:
        results = run.in_threads(partial(function, problem), jobs)
    else:
        run.stats.oracle_tasks += len(jobs)
        results = run.executor.map(function, problem, jobs)
    if any(result is None for result in results):
        raise OutOfTimeError
    return results
