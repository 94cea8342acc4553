"""The paper's first estimate: the best allocation of one item each."""

import numpy as np

from wnsw.core.matchings import one_item_each
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.methods.baselines.greedy import given_greedily


def matching(problem: Problem, run: Run) -> Outcome:
    """Return an allocation within a factor m of the optimum, since a bundle is worth m times its best item at most."""
    with run.phase("search"):
        owner = np.full(problem.item_count, -1)
        owner[one_item_each(problem, run)] = np.arange(problem.agent_count)
        return Outcome(given_greedily(problem, owner))
