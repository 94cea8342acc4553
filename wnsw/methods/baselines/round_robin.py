"""The weighted picking sequence of Chakraborty, Igarashi, Suksompong and Zick, which is weighted EF1."""

from itertools import pairwise

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Ints, offsets, row_of_each
from wnsw.core.completion import completed
from wnsw.core.matchings import one_item_each
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem, utilities
from wnsw.core.run import Run

_ALWAYS_SORTED = 100_000  # entries: so few are worth sorting even when the time is up


def round_robin(problem: Problem, run: Run) -> Outcome:
    """Return the allocation in which the agent with the fewest picks per weight always takes its favourite free item.

    Ties go to the heavier agent.
    If that leaves someone with nothing, the first round is the best matching instead. Nobody prefers an
    unmatched item to its own, which is all that the proof of weighted EF1 asks of a first round.
    """
    owner = np.full(problem.item_count, -1)
    with run.phase("search"), run.until_time_is_up():
        favourites = _favourites(problem, run)
        _take_turns(problem, favourites, owner, first_round=0)
        if not utilities(problem, owner).all():
            owner[:] = -1
            owner[one_item_each(problem, run)] = np.arange(problem.agent_count)
            _take_turns(problem, favourites, owner, first_round=1)
    return Outcome(completed(problem, owner))


def _favourites(problem: Problem, run: Run) -> Ints:
    """Return the items of each row, the most valuable first."""
    favourites = problem.items.copy()
    for start, end in pairwise(problem.starts.tolist()):
        if end > _ALWAYS_SORTED:
            run.check_clock()
        favourites[start:end] = favourites[start:end][np.argsort(-problem.values[start:end], kind="stable")]
    return favourites


def _take_turns(problem: Problem, favourites: Ints, owner: Ints, first_round: int) -> None:
    """Pick until no item is free. An agent's turn after t picks comes at the time `t / weight`.

    Turns are listed for one span of time after another, since agents who pass can make any number necessary.
    """
    lengths = np.diff(problem.starts)
    cursors = problem.starts.copy()
    start, end = 0.0, float(problem.item_count)
    while owner.min() < 0:
        starts = offsets(np.minimum(end * problem.weights + 2, lengths).astype(np.int64))
        agents = row_of_each(starts)
        picks = np.arange(len(agents)) - starts[agents]
        times = picks / problem.weights[agents]
        due = np.flatnonzero((start <= times) & (times < end) & (picks >= first_round))
        turns = agents[due[np.lexsort((-problem.weights[agents[due]], times[due]))]]
        _pick(problem.starts, favourites, turns, cursors, owner)
        next_turn = times[times >= end].min(initial=1e300)
        start, end = end, 4 * max(end, next_turn)  # spans that grow by a factor stay few


@kernel
def _pick(starts: Ints, favourites: Ints, turns: Ints, cursor: Ints, owner: Ints) -> None:
    """In each turn, give the agent its favourite free item. One that values no free item passes."""
    for agent in turns:
        while cursor[agent] < starts[agent + 1] and owner[favourites[cursor[agent]]] >= 0:
            cursor[agent] += 1
        if cursor[agent] < starts[agent + 1]:
            owner[favourites[cursor[agent]]] = agent
