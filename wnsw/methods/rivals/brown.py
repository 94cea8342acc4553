"""Rounding a spending-restricted market: Cole and Gkatzelis's algorithm, and Brown et al.'s for any weights."""

import numpy as np

from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.methods.rivals.rematching import matched_on_top
from wnsw.methods.rivals.spending_forest import NOISE, solved_market


def brown(problem: Problem, run: Run, *, epsilon: float = 1e-5) -> Outcome:
    """Return an allocation within `5 exp(2 KL(w || uniform))` of the optimum, and the market's bound.

    With equal weights this is `cole`, and within 2. The market is solved to a factor of `1 + epsilon`.
    """
    forest, bound = solved_market(problem, run, epsilon)
    with run.phase("rounding"):
        spenders = np.bincount(forest.items, minlength=problem.item_count)
        is_leaf = spenders == 1
        is_cheap = (spenders > 1) & (forest.totals < 0.5 - NOISE)
        goes_to_parent = is_leaf | is_cheap
        owner = np.where(goes_to_parent, forest.parents[problem.agent_count :], -1)
        return Outcome(matched_on_top(problem, run, owner, offered=~goes_to_parent), bound)
