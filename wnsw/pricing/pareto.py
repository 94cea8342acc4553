"""The default oracle, `pareto`: each agent's best trade of value against cost, in batches that heed the clock."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.columns import join, room_for_columns
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.pricing.bundle_search import front_budget, search_for
from wnsw.pricing.demand import serve, with_minimal_bundles
from wnsw.pricing.front import front_for
from wnsw.pricing.oracle import Demand, balanced, run_jobs, task_count
from wnsw.pricing.tangent import offers_for

_FIRST_BUDGET = 4096  # steps of the front: enough for most searches, and cheaper than a few nodes
_WORK_BETWEEN_CLOCK_CHECKS = 2_000_000  # scores: some hundredths of a second


@dataclass
class ParetoOracle:
    """An infinite tolerance asks for no search, and takes one or two passes. So does any call once the time is up."""

    run: Run
    hints: Floats  # by agent: roughly the log of its best bundle's value. They affect speed alone.
    spread: bool = True  # use the run's executor?

    def __call__(self, problem: Problem, agents: Ints, prices: Floats, tolerance: float) -> Demand:
        run = self.run
        run.stats.oracle_calls += 1
        tasks = task_count(run, len(problem.values)) if self.spread else 1
        if tasks == 1:
            return _demand(problem, _Job(agents, prices, self.hints, tolerance, run.remaining))
        parts = balanced(problem.starts[agents + 1] - problem.starts[agents], tasks)
        jobs = [_Job(agents[part], prices, self.hints, tolerance, run.remaining) for part in parts]
        demands = run_jobs(run, _demand, problem, jobs)
        as_asked = np.argsort(np.concatenate(parts))
        columns, surpluses = zip(*demands, strict=True)
        return Demand(join(*columns).take(as_asked), np.concatenate(surpluses)[as_asked])


class _Job(NamedTuple):
    agents: Ints
    prices: Floats
    hints: Floats
    tolerance: float
    seconds: float


def _demand(problem: Problem, job: _Job) -> Demand:
    """Serve the agents in batches. At the deadline, every open node is closed with the bound that it has."""
    deadline = time.perf_counter() + job.seconds
    demand = Demand(room_for_columns(problem, job.agents), np.empty(len(job.agents)))
    offers = offers_for(problem.item_count)
    search = search_for(problem.item_count, _FIRST_BUDGET)
    budget, done = _FIRST_BUDGET, 0
    while done < len(job.agents):
        tolerance = job.tolerance if time.perf_counter() < deadline else math.inf
        room = offers, search, front_for(problem.item_count, budget)
        done = serve(problem, job.prices, job.hints, tolerance, *room, done, _WORK_BETWEEN_CLOCK_CHECKS, demand)
        budget = max(budget, front_budget(search))
    columns = demand.columns
    demand = Demand(columns._replace(items=columns.items[: columns.starts[-1]].copy()), demand.surpluses)
    return demand if problem.rules is None else with_minimal_bundles(problem, problem.rules, job.prices, demand)
