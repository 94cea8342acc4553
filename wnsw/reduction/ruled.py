"""The problem of an instance with rules: all its agents and items, and the blank for those who cannot be served."""

import math

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints, offsets
from wnsw.core.assignment import BottleneckError
from wnsw.core.highs import check_time_for_model
from wnsw.core.problem import Problem
from wnsw.core.quota_rows import HUB, NO_QUOTAS, QuotaRows
from wnsw.core.rules import Limits, rules_of
from wnsw.core.run import Run
from wnsw.errors import InfeasibleError, NoAllocationYetError
from wnsw.improvement.mending import mended
from wnsw.instance import Instance
from wnsw.reduction.conflict import explained_conflict
from wnsw.reduction.feasibility import Allowed, allowed_pairs, constraints_of, most_serving
from wnsw.reduction.infeasibility import explained
from wnsw.reduction.integer_program import best_by_search
from wnsw.reduction.scaling import rescaled
from wnsw.reduction.translation import NONE_SCARCE, Reduction

_LEAST_SECONDS = 0.5  # for meeting quotas, whatever the time limit: without an allocation there is nothing to return


def reduce_under_rules(instance: Instance, run: Run | None = None) -> Reduction:
    """Return the problem. An agent of weight 0 is one that is never served."""
    allowed = allowed_pairs(instance, instance.weights > 0)
    return _reduction(instance, allowed, feasible_pairs(instance, allowed, run or Run()))


def feasible_pairs(instance: Instance, allowed: Allowed, run: Run, wanted: Flags | None = None) -> Flags:
    """Return an allocation that obeys the rules, serves as many as possible, and then has the most `wanted` pairs.

    A flow does that but for quotas that do not nest. If chains can mend those and lose nothing, the result is still
    the best. Only otherwise does HiGHS search. Raises `InfeasibleError` or `NoAllocationYetError`.
    """
    pairs = allowed.pairs
    preferences = None if wanted is None else _preferences(allowed, wanted)
    try:
        taken = most_serving(pairs, preferences)
    except BottleneckError:
        raise _refusal(instance, allowed) from None
    if pairs.quotas.hold_for(np.flatnonzero(taken)):
        return taken
    run = Run(max(run.remaining, _LEAST_SECONDS), run.seed)
    pinned = pairs if wanted is None else pairs._replace(forced=pairs.forced | (taken & wanted))
    problem = _reduction(instance, allowed._replace(pairs=pinned), taken).problem
    if (owner := mended(problem, problem.ruled.feasible, run)) is not None:
        taken = np.zeros(len(problem.values), np.bool_)
        taken[problem.entries_at(*problem.held(owner))] = True
        return taken[~problem.blanks]
    gains = np.zeros(len(pairs.agents)) if wanted is None else wanted.astype(np.float64)
    finished = False
    with run.until_time_is_up():
        check_time_for_model(len(gains), run)
        found, finished = best_by_search(pairs, gains, gains.sum() + 1, run)
    if not finished:
        raise NoAllocationYetError(
            "the time ran out before an allocation was found that meets the quotas and serves as many agents as "
            "possible. There may be one: raise time_limit"
        )
    if found is None:
        raise _refusal(instance, allowed)
    return found


def _preferences(allowed: Allowed, wanted: Flags) -> Floats:
    """Return 1 for each wanted pair, and a little for its value: enough to break ties, and no more."""
    pairs = allowed.pairs
    tops = np.full(len(allowed.pairs.needy), 1e-300)
    np.maximum.at(tops, pairs.agents, allowed.values)
    return wanted * (1 + allowed.values / tops[pairs.agents] / (wanted.sum() + 1))


def _refusal(instance: Instance, allowed: Allowed) -> InfeasibleError:
    """Return the error that says why. If the rules fail even without the quotas, a flow's cut tells it."""
    try:
        most_serving(allowed.pairs._replace(quotas=NO_QUOTAS))
    except BottleneckError as bottleneck:
        return explained(instance, allowed.pairs, bottleneck)
    return explained_conflict(instance, constraints_of(instance), allowed.pairs, allowed.table)


def _reduction(instance: Instance, allowed: Allowed, taken: Flags) -> Reduction:
    """Return the problem in which as many are served as by the pairs `taken`."""
    agent_count, blank = instance.shape
    weights = instance.weights
    pairs, values, table = allowed
    unserved = np.flatnonzero(np.bincount(pairs.agents[taken & pairs.positive], minlength=agent_count) == 0)
    # If only agents who value nothing are unserved, all others must be served. Otherwise anyone may have to go without.
    has_blank = np.bincount(pairs.agents[pairs.positive], minlength=agent_count) == 0
    has_blank |= len(unserved) > has_blank.sum()

    sizes = np.bincount(pairs.agents, minlength=agent_count)
    starts = offsets(sizes + has_blank)
    row_ends = np.cumsum(sizes)[has_blank]
    scaled, exponents = rescaled(starts, np.insert(values, row_ends, 1.0), Run())
    min_items, max_items, min_owners, max_owners = pairs.limits
    limits = Limits(min_items, max_items, np.append(min_owners, 0), np.append(max_owners, len(unserved)))
    rules = rules_of(limits, np.insert(pairs.forced, row_ends, False), _with_blanks(pairs.quotas, row_ends, blank))
    items = np.insert(pairs.items, row_ends, blank).astype(np.uint32)
    problem = Problem(weights.copy(), starts, items, scaled, blank + 1, np.zeros(0, np.int64), rules)
    holders = np.append(pairs.agents[taken], unserved)
    held = np.append(pairs.items[taken], 0 * unserved + blank)
    rules.feasible[:] = problem.seated(holders, held)

    rows = np.arange(agent_count)
    columns = np.arange(blank)
    terms = weights * exponents * math.log(2)
    return Reduction(instance, problem, rows, columns, terms, 1.0, NONE_SCARCE.pairs, NONE_SCARCE, table)


def _with_blanks(quotas: QuotaRows, places: Ints, blank: int) -> QuotaRows:
    """Return the rows with pairs that count in none inserted at `places`, and with the blank as one more item."""
    if quotas.size == 0:
        return quotas
    parents = quotas.parents
    if len(parents):
        parents = np.insert(parents + (parents >= blank), blank, HUB)
    return quotas._replace(starts=np.insert(quotas.starts, places, quotas.starts[places]), parents=parents)
