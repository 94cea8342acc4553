"""Garg, Husić, Li, Végh and Vondrák's algorithm: a matching, local search on the rest, and a second matching."""

import math

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.matchings import one_item_each
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Bidders, Problem, bidders_of, utilities, value_of
from wnsw.core.run import Run
from wnsw.methods.rivals.rematching import matched_on_top

_LEAST_GAIN = 1e-14  # below this, rounding errors could move an item back and forth for ever


def garg(problem: Problem, run: Run, *, epsilon: float = 0.01) -> Outcome:
    """Return an allocation within `4 + epsilon` of the optimum, or for unequal weights `e (n w_max + 2 + epsilon)`."""
    with run.phase("search"):
        set_aside = np.zeros(problem.item_count, np.bool_)
        set_aside[one_item_each(problem, run)] = True
        owner = _endowed_local_search(problem, run, set_aside, epsilon)
        return Outcome(matched_on_top(problem, run, owner, set_aside))


def _endowed_local_search(problem: Problem, run: Run, set_aside: Flags, epsilon: float) -> Ints:
    """Return owners for the items not set aside, chosen as if each agent also had a copy of its favourite of them."""
    endowments = np.maximum.reduceat(np.where(set_aside[problem.items], 0.0, problem.values), problem.starts[:-1])
    owner = np.where(set_aside, -1, np.argmax(endowments > 0))
    least_gain = max(math.log1p(epsilon) / problem.item_count, _LEAST_GAIN)
    bidders = bidders_of(problem)
    moved = True
    while moved and not run.expired:
        moved = _move_items(problem, bidders, least_gain, endowments + utilities(problem, owner), owner)
    # The first agent may be left with items that it does not value, and that no one gains enough by.
    items = np.flatnonzero(~set_aside)
    owner[items[problem.values_at(owner[items], items) == 0]] = -1
    return owner


@kernel
def _move_items(problem: Problem, bidders: Bidders, least_gain: float, worth: Floats, owner: Ints) -> bool:
    """Move each item to where it raises the endowed objective most, if by over `least_gain`. Return whether any moved.

    `worth` is each agent's value with its endowment, and is kept up to date.
    """
    moved = False
    for item in range(len(owner)):
        giver = owner[item]
        if giver < 0:
            continue
        given_up = value_of(problem, giver, item)
        loss = -problem.weights[giver] * math.log1p(-given_up / worth[giver])
        best_gain, received = least_gain, 0.0
        for place in range(bidders.starts[item], bidders.starts[item + 1]):
            agent = bidders.agents[place]
            value = problem.values[bidders.entries[place]]
            gain = problem.weights[agent] * math.log1p(value / worth[agent]) - loss
            if agent != giver and gain > best_gain:
                best_gain, received = gain, value
                owner[item] = agent
        if owner[item] != giver:
            worth[giver] -= given_up
            worth[owner[item]] += received
            moved = True
    return moved
