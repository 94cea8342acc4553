"""The paper's oracle: guess the agent, its top item and the rounded value, then solve a covering knapsack.

One table answers every guess of the value, so a block, an (agent, top item) pair, is the unit of work.
"""

import math
import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets, positions, run_of
from wnsw.core.problem import Problem, valued
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError
from wnsw.paper.knapsack import best_guess, cheapest_cover
from wnsw.pricing.oracle import Demand, run_jobs, task_count

MAX_TABLE_BYTES = 1 << 30


class GuessingOracle:
    """Rounds values so finely that a bundle loses `tolerance`, or `finest` if that is larger, of its log-value."""

    def __init__(self, problem: Problem, run: Run, finest: float, epsilon: float) -> None:
        """`finest` is about half of `ln(1 + epsilon)`; `epsilon` serves the message if the table is too large."""
        self._run, self._finest = run, finest
        self._cells, widths = _table_sizes(problem)
        table_bytes = (self._cells + 16 * widths).max() / math.expm1(finest)
        if table_bytes > MAX_TABLE_BYTES:
            # The table grows as 1 / ln(1 + epsilon), and no method makes use of an accuracy above 1.
            accuracy = 1.1 * min(math.log1p(epsilon), 1.0) * table_bytes / MAX_TABLE_BYTES
            fits = f"epsilon={math.expm1(accuracy):.2g} would fit" if accuracy <= 1 else "no epsilon would fit"
            raise NotApplicableError(
                f"the guessing oracle needs a table of {table_bytes / 2**30:.3g} GiB at epsilon={epsilon:g}, and "
                f"may take {MAX_TABLE_BYTES / 2**30:g} GiB: {fits}, or use the pareto oracle"
            )

    def __call__(self, problem: Problem, agents: Ints, prices: Floats, tolerance: float) -> Demand:
        run = self._run
        run.check_clock()
        run.stats.oracle_calls += 1
        blocks = positions(problem.starts, agents)[1]
        work = np.cumsum(self._cells[blocks])
        task = ((work - self._cells[blocks] / 2) * task_count(run) / work[-1]).astype(np.int64)
        error = math.expm1(min(max(tolerance, self._finest), 1.0))
        parts = np.split(blocks, np.flatnonzero(np.diff(task)) + 1)
        best: dict[int, _Guess] = {}
        for guesses in run_jobs(
            run, _try_blocks, problem, [_Job(part, prices, error, run.remaining) for part in parts]
        ):
            for guess in guesses:
                if guess.agent not in best or guess.bound > best[guess.agent].bound:
                    best[guess.agent] = guess
        _, bounds, bundles = zip(*(best[agent] for agent in agents.tolist()), strict=True)
        starts = offsets(np.array([len(bundle) for bundle in bundles]))
        return Demand(valued(problem, agents, starts, np.concatenate(bundles).astype(np.int64)), np.array(bounds))


class _Job(NamedTuple):
    blocks: Ints  # `starts[i] + t` stands for agent i with its t-th least valuable item on top
    prices: Floats
    error: float  # the paper's epsilon / 2
    seconds: float


class _Guess(NamedTuple):
    agent: int
    bound: float
    bundle: Ints


def _table_sizes(problem: Problem) -> tuple[Floats, Floats]:
    """For each block, the cells in its table and in its widest row, at an error of 1."""
    cells, widths = np.empty(len(problem.values)), np.empty(len(problem.values))
    for start, end in pairwise(problem.starts):
        values = np.sort(problem.values[start:end])
        widths[start:end] = np.cumsum(values) / values * len(values)
        cells[start:end] = np.cumsum(np.cumsum(values)) / values * len(values)
    return cells, widths


def _try_blocks(problem: Problem, job: _Job) -> list[_Guess] | None:
    """The best guess for each agent that has blocks in the job. Of equal guesses, the first wins."""
    deadline, guesses = time.perf_counter() + job.seconds, []
    agents = run_of(problem.starts)[job.blocks]
    for agent in np.unique(agents).tolist():
        start, end = problem.starts[agent : agent + 2]
        ascending = start + np.argsort(problem.values[start:end], kind="stable")
        values, items = problem.values[ascending], problem.items[ascending]
        knapsack = values, job.prices[items], math.ceil(len(values) / job.error)
        tops = job.blocks[agents == agent] - start
        top, stop, best = int(tops[0]), int(tops[-1]) + 1, (-math.inf, 0, 0)
        while top < stop:
            if time.perf_counter() > deadline:
                return None
            top, found = best_guess(problem.weights[agent], *knapsack, top, stop)
            best = found if found[0] > best[0] else best
        guesses.append(_Guess(agent, best[0], items[cheapest_cover(*knapsack, best[1], best[2])]))
    return guesses
