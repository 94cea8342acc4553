"""The last step of `cole`, `brown` and `garg`: one more item for each agent, by a best matching."""

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints, offsets, row_of_each
from wnsw.core.completion import completed
from wnsw.core.matchings import best_matching
from wnsw.core.problem import Problem, utilities
from wnsw.core.run import Run

_QUICK_ENTRIES = 100_000  # a matching over so few is worth making even when the time is up


def matched_on_top(problem: Problem, run: Run, owner: Ints, offered: Flags) -> Ints:
    """Return `owner` with at most one offered item added to each bundle, so as to maximise the objective.

    Any item that is then without an owner (-1) goes to whoever gains most by it.
    """
    entries = np.flatnonzero(offered[problem.items])
    owner = owner.copy()
    with run.until_time_is_up():
        if len(entries) > _QUICK_ENTRIES:
            run.check_clock()
        chosen = _best_additions(problem, run, utilities(problem, owner), entries)
        takers = np.flatnonzero(chosen < problem.item_count)
        owner[chosen[takers]] = takers
    return completed(problem, owner)


def _best_additions(problem: Problem, run: Run, held: Floats, entries: Ints) -> Ints:
    """Return each agent's item among the `entries`, or a number beyond the items for none."""
    everyone = np.arange(problem.agent_count)
    # Beside the items, each agent has a column of its own, which stands for taking none.
    agents = np.concatenate([row_of_each(problem.starts)[entries], everyone])
    columns = np.concatenate([problem.items[entries], problem.item_count + everyone])
    worth = held[agents] + np.concatenate([problem.values[entries], np.zeros(problem.agent_count)])
    logs = np.log(worth, out=np.zeros(len(worth)), where=worth > 0)
    # Weights sum to 1, so leaving any agent with nothing costs more than all others together can gain.
    gains = np.where(worth > 0, problem.weights[agents] * logs, -1 - 3 * np.abs(logs).max())

    order = np.argsort(agents, kind="stable")
    column_count = problem.item_count + problem.agent_count
    return best_matching(offsets(np.bincount(agents)), columns[order], gains[order], column_count, run)
