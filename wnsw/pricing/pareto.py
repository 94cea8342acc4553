"""The Pareto oracle: each agent's best bundle by dynamic programming, in batches that heed the clock and the memory."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.columns import join, room_for_columns
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError
from wnsw.pricing.free_demand import has_nearly_equal_values, serve
from wnsw.pricing.front import Front, front_for, offers_for
from wnsw.pricing.oracle import Demand, balanced, run_jobs, task_count
from wnsw.pricing.ruled_demand import or_bare_bundles, serve_by_size
from wnsw.pricing.tangent import menu_for

_FIRST_CAPACITY, _MAX_CAPACITY = 1 << 13, 1 << 25  # states, of 48 bytes each
# These two only cut a search short at the time limit.
_WORK_PER_SECOND = 3e7  # on a slow machine
_SECONDS_LATE = 0.1


@dataclass
class ParetoOracle:
    run: Run
    hints: Floats  # by agent: roughly the log of its best bundle's value. They affect speed alone.
    spread: bool = True  # use the run's executor?

    def __call__(self, problem: Problem, agents: Ints, prices: Floats, tolerance: float) -> Demand:
        run = self.run
        run.check_clock()
        run.stats.oracle_calls += 1
        tasks = task_count(run, len(problem.values)) if self.spread else 1
        parts = balanced(problem.starts[agents + 1] - problem.starts[agents], tasks)
        jobs = [_Job(agents[part], prices, self.hints, tolerance, run.remaining) for part in parts]
        demands = run_jobs(run, _demand, problem, jobs)
        if len(demands) == 1:
            return demands[0]
        as_asked = np.argsort(np.concatenate(parts))
        columns, surpluses = zip(*demands, strict=True)
        return Demand(join(*columns).take(as_asked), np.concatenate(surpluses)[as_asked])


class _Job(NamedTuple):
    agents: Ints
    prices: Floats
    hints: Floats
    tolerance: float
    seconds: float


def _demand(problem: Problem, job: _Job) -> Demand | None:
    """Serve the agents in batches, with a look at the clock between them and more memory where it runs out."""
    deadline = time.perf_counter() + job.seconds
    demand = Demand(room_for_columns(problem, job.agents), np.empty(len(job.agents)))
    front, done = front_for(_FIRST_CAPACITY), 0
    while (seconds := deadline - time.perf_counter()) > 0:
        budget = int(min(front.budget, (seconds + _SECONDS_LATE) * _WORK_PER_SECOND))
        before, done = done, _serve_batch(problem, job, front._replace(budget=budget), done, demand)
        if done == len(job.agents):
            columns = demand.columns
            demand = demand._replace(columns=columns._replace(items=columns.items[: columns.starts[-1]].copy()))
            return demand if problem.rules is None else or_bare_bundles(problem, problem.rules, job.prices, demand)
        if done > before:
            continue
        if len(front.parents) < _MAX_CAPACITY:
            front = front_for(4 * len(front.parents))
        elif deadline < math.inf:
            break
        else:
            raise NotApplicableError(
                f"the pareto oracle needs more than {_MAX_CAPACITY:,} states at this accuracy: raise epsilon or gap, "
                "or set a time limit"
            )
    return None


def _serve_batch(problem: Problem, job: _Job, front: Front, first: int, demand: Demand) -> int:
    question = problem, job.prices, job.hints, job.tolerance
    offers, stop = offers_for(problem), len(job.agents)
    if problem.rules is None:
        done = serve(*question, offers, front, first, demand)
        if done > first or not has_nearly_equal_values(problem, job.agents[first]):
            return done
        stop = first + 1
    return serve_by_size(*question, menu_for(problem), offers, front, first, stop, demand)
