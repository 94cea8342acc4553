"""The problem of an instance with rules: all its agents and items, and the blank for those who cannot be served."""

import math

import numpy as np

from wnsw.core.arrays import offsets
from wnsw.core.problem import Problem
from wnsw.core.rules import Limits, rules_of
from wnsw.core.run import Run
from wnsw.instance import Instance
from wnsw.reduction.feasibility import allowed_pairs, most_serving
from wnsw.reduction.scaling import rescaled
from wnsw.reduction.translation import NONE_SCARCE, Reduction


def reduce_under_rules(instance: Instance) -> Reduction:
    """Raises `InfeasibleError` if no allocation obeys the rules. An agent of weight 0 is one that is never served."""
    (agent_count, blank), weights = instance.shape, instance.weights
    pairs, values = allowed_pairs(instance, weights > 0)
    taken = most_serving(instance, pairs)
    unserved = np.flatnonzero(np.bincount(pairs.agents[taken & pairs.positive], minlength=agent_count) == 0)
    # If only agents who value nothing are unserved, all others must be served. Otherwise anyone may have to go without.
    has_blank = np.bincount(pairs.agents[pairs.positive], minlength=agent_count) == 0
    has_blank |= len(unserved) > has_blank.sum()

    sizes = np.bincount(pairs.agents, minlength=agent_count)
    starts, row_ends = offsets(sizes + has_blank), np.cumsum(sizes)[has_blank]
    scaled, exponents = rescaled(starts, np.insert(values, row_ends, 1.0), Run())
    min_items, max_items, min_owners, max_owners = pairs.limits
    limits = Limits(min_items, max_items, np.append(min_owners, 0), np.append(max_owners, len(unserved)))
    rules = rules_of(limits, np.insert(pairs.forced, row_ends, False))
    items = np.insert(pairs.items, row_ends, blank).astype(np.uint32)
    problem = Problem(weights.copy(), starts, items, scaled, blank + 1, np.zeros(0, np.int64), rules)
    holders, held = np.append(pairs.agents[taken], unserved), np.append(pairs.items[taken], 0 * unserved + blank)
    rules.feasible[:] = problem.seated(holders, held)

    rows, columns, terms = np.arange(agent_count), np.arange(blank), weights * exponents * math.log(2)
    return Reduction(instance, problem, rows, columns, terms, 1.0, NONE_SCARCE.pairs, NONE_SCARCE)
