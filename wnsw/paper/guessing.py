"""The paper's oracle: guess the agent, its top item and the rounded value, then solve a covering knapsack.

The *top item* is the most valuable one that a bundle takes by choice. A *block* is an agent with one top item.
One table answers every guess of the value for a block, so that is the unit of work.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets, positions, row_of_each
from wnsw.core.columns import Columns
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError
from wnsw.paper.knapsack import Knapsack, best_guess, cheapest_cover
from wnsw.pricing.demand import with_minimal_bundles
from wnsw.pricing.oracle import Demand, run_jobs, task_count

MAX_TABLE_BYTES = 1 << 30  # beyond this, a refusal is better than running out of memory
_CELLS_PER_ENTRY = 10  # so many cells of a table take as long as one entry does in the passes that `task_count` knows


def paper_epsilon(epsilon: float) -> float:
    """Return the paper's eps that gives a factor of `1 + epsilon`. Its analysis needs one of 1 at most."""
    return min(math.log1p(epsilon), 1.0)


def oracle_loss(eps: float) -> float:
    """Return what the oracle can lose of a bundle's log-value: by the paper's lemma, a factor of `1 + eps / 2`."""
    return math.log1p(eps / 2)


class GuessingOracle:
    """Finds each agent's best bundle at given prices, with rounded values.

    They are rounded so finely that a bundle loses `tolerance` of its log-value, but no finer than `epsilon` needs.
    """

    def __init__(self, problem: Problem, run: Run, epsilon: float) -> None:
        self._run = run
        self._finest = oracle_loss(paper_epsilon(epsilon))
        self._cells, widths = _table_sizes(problem)
        # A byte for each cell filled, and two tables of floats.
        table_bytes = (self._cells + 16 * widths).max() / math.expm1(self._finest)
        if table_bytes > MAX_TABLE_BYTES:
            eps = 1.1 * paper_epsilon(epsilon) * table_bytes / MAX_TABLE_BYTES  # the table grows as 1 / eps
            fits = f"epsilon={math.expm1(eps):.2g} would fit" if eps <= 1 else "no epsilon would fit"
            raise NotApplicableError(
                f"the guessing oracle needs a table of {table_bytes / 2**30:.3g} GiB at epsilon={epsilon:g}, and "
                f"may take {MAX_TABLE_BYTES / 2**30:g} GiB: {fits}, or use the pareto oracle"
            )

    def __call__(self, problem: Problem, agents: Ints, prices: Floats, tolerance: float) -> Demand:
        run = self._run
        run.check_clock()
        run.stats.oracle_calls += 1
        error = math.expm1(min(max(tolerance, self._finest), 1.0))
        jobs = [_Job(part, prices, error, run.remaining) for part in self._split(problem, agents, error)]
        best: dict[int, _Guess] = {}
        for guesses in run_jobs(run, _try_blocks, problem, jobs):
            for guess in guesses:
                if guess.agent not in best or guess.bound > best[guess.agent].bound:
                    best[guess.agent] = guess
        _, bounds, bundles = zip(*(best[agent] for agent in agents.tolist()), strict=True)
        starts = offsets(np.array([len(bundle) for bundle in bundles]))
        entries = np.concatenate(bundles)
        found = np.diff(starts) > 0
        gains = np.full(len(agents), -np.inf)
        worth = np.add.reduceat(problem.values[entries], starts[:-1][found])
        gains[found] = problem.weights[agents[found]] * np.log(worth)
        demand = Demand(Columns(agents, starts, problem.items[entries].astype(np.int64), gains), np.array(bounds))
        return demand if problem.rules is None else with_minimal_bundles(problem, problem.rules, prices, demand)

    def _split(self, problem: Problem, agents: Ints, error: float) -> list[Ints]:
        """Return these agents' blocks, split into parts of about equal work, one for each task."""
        blocks = positions(problem.starts, agents)[1]
        work = np.cumsum(self._cells[blocks])
        tasks = task_count(self._run, int(work[-1] / error / _CELLS_PER_ENTRY))
        task = ((work - self._cells[blocks] / 2) * tasks / work[-1]).astype(np.int64)
        return np.split(blocks, np.flatnonzero(np.diff(task)) + 1)


class _Job(NamedTuple):
    blocks: Ints  # `starts[i] + t` stands for agent i with its t-th least valuable free item on top
    prices: Floats
    error: float  # the paper's eps / 2
    seconds: float


class _Guess(NamedTuple):
    agent: int
    bound: float  # minus infinity if no block had a bundle
    entries: Ints


def _row_of(problem: Problem, agent: int) -> tuple[Ints, Ints, int, int]:
    """Return an agent's free entries by ascending value, its forced ones, and the least and most free ones it takes."""
    rules = problem.rules
    entries = np.arange(problem.starts[agent], problem.starts[agent + 1])
    forced = entries[:0]
    least, most = 0, len(entries)
    if rules is not None:
        forced = entries[rules.forced[entries]]
        entries = entries[~rules.forced[entries] & (problem.items[entries] != problem.blank)]
        least = max(int(rules.limits.min_items[agent]) - len(forced), 0)
        most = min(int(rules.limits.max_items[agent]) - len(forced), len(entries))
    return entries[np.argsort(problem.values[entries], kind="stable")], forced, least, most


def _table_sizes(problem: Problem) -> tuple[Floats, Floats]:
    """Return, for each block, the cells that it fills and those in its last table, at an error of 1."""
    cells, widths = np.ones((2, len(problem.values)))
    for agent, start in enumerate(problem.starts[:-1]):
        entries, _, least, most = _row_of(problem, agent)
        values = problem.values[entries]
        blocks = slice(start, start + len(entries))
        rows = 1 if least <= 1 and most == len(entries) else max(most, 1)
        steps_per_value = rows * max(most, 1) / np.where(values > 0, values, np.inf)
        widths[blocks] = np.maximum(np.cumsum(values) * steps_per_value, 1)
        cells[blocks] = np.maximum(np.cumsum(np.cumsum(values)) * steps_per_value, 1)
    return cells, widths


def _try_blocks(problem: Problem, job: _Job) -> list[_Guess] | None:
    """Return the best guess for each agent that has blocks in the job, or `None` if the time runs out.

    Of equal guesses, the first wins.
    """
    deadline = time.perf_counter() + job.seconds
    guesses = []
    agents = row_of_each(problem.starts)[job.blocks]
    for agent in np.unique(agents).tolist():
        entries, forced, least, most = _row_of(problem, agent)
        values = problem.values[entries]
        prices = job.prices[problem.items[entries]]
        steps = math.ceil(most / job.error)
        knapsack = Knapsack(problem.weights[agent], values, prices, steps, least, most, problem.values[forced].sum())
        tops = job.blocks[agents == agent] - problem.starts[agent]
        top = max(int(tops[0]), int(np.count_nonzero(values == 0)))
        stop = min(int(tops[-1]) + 1, len(entries) if most else 0)
        best = -math.inf, 0, 0, 0  # a bound, and where in the tables it was found
        while top < stop:
            if time.perf_counter() > deadline:
                return None
            top, found = best_guess(knapsack, top, stop)
            best = found if found[0] > best[0] else best
        held = np.append(forced, entries[cheapest_cover(knapsack, *best[1:])]) if best[0] > -math.inf else entries[:0]
        bound = best[0] - job.prices[problem.items[forced]].sum()
        guesses.append(_Guess(agent, bound, held))
    return guesses
