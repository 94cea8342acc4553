"""The Pareto oracle: dynamic programming over undominated (value, cost) pairs, pruned by a fractional bound."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.columns import Columns, join
from wnsw.core.jit import kernel
from wnsw.core.primitives import sort_by
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError
from wnsw.pricing.front import TOO_WIDE, Front, Offers, front_for, offers_for, search_front
from wnsw.pricing.oracle import Demand, balanced, run_jobs, task_count

_FIRST_CAPACITY, _MAX_CAPACITY = 1 << 13, 1 << 25  # states, of 40 bytes each
_NARROW = 128  # states
_WORK_BETWEEN_CLOCK_CHECKS = 5_000_000
_WORK_PER_SECOND, _SECONDS_LATE = 3e7, 0.1  # on a slow machine; they only cut a search short at the time limit


@dataclass
class ParetoOracle:
    run: Run
    hints: Floats  # by agent: roughly the log of its best bundle's value. They affect speed alone.
    spread: bool = True  # use the run's executor?

    def __call__(self, problem: Problem, agents: Ints, prices: Floats, tolerance: float) -> Demand:
        self.run.check_clock()
        self.run.stats.oracle_calls += 1
        parts = balanced(
            problem.starts[agents + 1] - problem.starts[agents], task_count(self.run) if self.spread else 1
        )
        jobs = [_Job(agents[part], prices, self.hints, tolerance, self.run.remaining) for part in parts]
        demands = run_jobs(self.run, _demand, problem, jobs)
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
    deadline, count = time.perf_counter() + job.seconds, len(job.agents)
    columns = Columns(
        job.agents, np.zeros(count + 1, np.int64), np.empty(len(problem.items), np.int64), np.empty(count)
    )
    surpluses, offers, front, done = np.empty(count), offers_for(problem), front_for(_FIRST_CAPACITY), 0
    while (seconds := deadline - time.perf_counter()) > 0:
        budget = int(min(front.budget, (seconds + _SECONDS_LATE) * _WORK_PER_SECOND))
        before, done = done, _serve(problem, *job[1:4], offers, front._replace(budget=budget), done, columns, surpluses)
        if done == count:
            return Demand(columns._replace(items=columns.items[: columns.starts[-1]].copy()), surpluses)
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


@kernel
def _useful_entries(problem: Problem, agent: int, prices: Floats, hint: float, entries: Ints) -> int:
    """List the entries that can be in an optimal bundle, and return their number.

    A bundle worth less than `v (w / price - 1/2)` gains by adding that item. So for any threshold, an optimal
    bundle reaches it, or holds every item for which that figure does. That bounds its value from below,
    and a bundle worth more than `v (w / price + 1)` gains by dropping that item.
    """
    weight, items, values = problem.weights[agent], problem.items, problem.values
    count = problem.starts[agent + 1] - problem.starts[agent]
    for place in range(count):
        entries[place] = problem.starts[agent] + place
    low, high, threshold = 0.0, math.inf, 0.85 * math.exp(max(-600.0, min(hint, 600.0)))
    for _ in range(5):
        forced = 0.0
        for place in range(count):
            value, price = values[entries[place]], prices[items[entries[place]]]
            forced += value if value * weight >= price * (threshold + 0.5 * value) else 0.0
        low, high = max(low, min(threshold, forced)), min(high, max(threshold, forced))
        listed, count = count, 0
        for place in range(listed):
            entry = entries[count] = entries[place]
            count += values[entry] * weight * (1 + 1e-12) >= prices[items[entry]] * (low - values[entry])
        if count <= 8 or high < 1.05 * low:
            break
        threshold = math.sqrt(max(low, 0.3 * high)) * math.sqrt(high)
    return count


@kernel
def _collect_offers(problem: Problem, agent: int, prices: Floats, hint: float, offers: Offers) -> tuple[int, int]:
    """Sort the useful items by price per value. Returns their number, and the entry of the best single item."""
    weight, items, values, entries = problem.weights[agent], problem.items, problem.values, offers.entries
    listed, count = _useful_entries(problem, agent, prices, hint, entries), 0
    best, single = -math.inf, problem.starts[agent]
    for place in range(listed):
        surplus = weight * math.log(values[entries[place]]) - prices[items[entries[place]]]
        offers.costs[place] = surplus
        if surplus > best:
            best, single = surplus, entries[place]
    for place in range(listed):
        entry = entries[place]
        price, shortfall = prices[items[entry]], best - offers.costs[place]
        # A bundle that holds the item is worth at most v (1 + w / price), and must beat the best single item.
        if shortfall * price <= weight * weight or shortfall <= weight * math.log(1 + weight / price) + 1e-14:
            offers.ratios[count], entries[count] = price / values[entry], entry
            count += 1
    sort_by(offers.ratios, entries, count)
    return count, single


@kernel
def _lay_out(problem: Problem, prices: Floats, offers: Offers, count: int, largest_first: bool) -> None:
    """Deciding the best buys first is quickest while the front is narrow.

    It widens where prices are nearly proportional to values. The large items then keep the fractional bound
    loose, and must be decided first.
    """
    for offer in range(count):
        offers.order[offer], offers.costs[offer] = offer, -problem.values[offers.entries[offer]]
    if largest_first:
        sort_by(offers.costs, offers.order, count)
    for offer in range(count):
        entry = offers.entries[offer]
        offers.values[offer], offers.costs[offer] = problem.values[entry], prices[problem.items[entry]]


@kernel
def _serve(
    problem: Problem,
    prices: Floats,
    hints: Floats,
    tolerance: float,
    offers: Offers,
    front: Front,
    first: int,
    columns: Columns,
    surpluses: Floats,
) -> int:
    """Fill in the columns from `first` on. Returns the first one left undone."""
    work = 0
    for column in range(first, len(columns.agents)):
        agent = columns.agents[column]
        weight = problem.weights[agent]
        count, single = _collect_offers(problem, agent, prices, hints[agent], offers)
        known = weight * math.log(problem.values[single]) - prices[problem.items[single]]
        for widest in (_NARROW, _MAX_CAPACITY):
            _lay_out(problem, prices, offers, count, widest > _NARROW)
            size, surpluses[column], spent = search_front(
                weight, offers, count, known, weight * tolerance, front, widest
            )
            if size != TOO_WIDE:
                break
        if size < 0:
            return column
        start, worth = columns.starts[column], 0.0
        for place in range(max(size, 1)):
            entry = offers.chosen[place] if size else single
            columns.items[start + place] = problem.items[entry]
            worth += problem.values[entry]
        columns.starts[column + 1], columns.gains[column] = start + max(size, 1), weight * math.log(worth)
        work += spent + problem.starts[agent + 1] - problem.starts[agent]
        if work > _WORK_BETWEEN_CLOCK_CHECKS:
            return column + 1
    return len(columns.agents)
