"""The weighted picking sequence of Chakraborty, Igarashi, Suksompong and Zick, which is weighted EF1."""

import numpy as np

from wnsw.core.arrays import Ints, run_of
from wnsw.core.jit import allocating_kernel
from wnsw.core.matchings import one_item_each
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem, utilities
from wnsw.core.run import Run


def round_robin(problem: Problem, run: Run) -> Outcome:
    """The agent with the fewest picks per weight takes its favourite free item. Ties go to the heavier agent.

    If that leaves someone with nothing, the first round is the best matching instead. Nobody prefers an
    unmatched item to its own, which is all that the proof of weighted EF1 asks of a first round.
    """
    with run.phase("search"):
        agents = run_of(problem.starts)
        favourites = problem.items[np.lexsort((-problem.values, agents))]
        # The entry at place t of a row stands for that agent's turn after t picks.
        picks = np.arange(len(agents)) - problem.starts[agents]
        turns = agents[np.lexsort((-problem.weights[agents], picks / problem.weights[agents]))]
        owner = np.full(problem.item_count, -1)
        _pick(problem.starts, favourites, turns, owner)
        if not utilities(problem, owner).all():
            owner[:] = -1
            owner[one_item_each(problem, run)] = np.arange(problem.agent_count)
            _pick(problem.starts, favourites, turns[problem.agent_count :], owner)
    return Outcome(owner)


@allocating_kernel
def _pick(starts: Ints, favourites: Ints, turns: Ints, owner: Ints) -> None:
    """An agent that values no free item passes."""
    cursor = starts.copy()
    for agent in turns:
        while cursor[agent] < starts[agent + 1] and owner[favourites[cursor[agent]]] >= 0:
            cursor[agent] += 1
        if cursor[agent] < starts[agent + 1]:
            owner[favourites[cursor[agent]]] = agent
