"""The model that a general MIP solver would be given: binary owners, and the logarithm as a chain of segments.

An agent's utility is its least value plus one bounded column for each step of a grid, whose cost is the logarithm's
chord. The chords' slopes fall, so the steps fill in order, and no row is needed for any of them.
"""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from highspy import Highs
from scipy.sparse import block_array, csr_array

from wnsw.core.arrays import Floats, Ints, offsets, row_of_each
from wnsw.core.completion import completed
from wnsw.core.highs import MipSearch, add_columns, check_time_for_model, checked, new_model
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run, interruptibly
from wnsw.errors import NotApplicableError
from wnsw.pricing.dual import zero_price_certificate

# Beyond this ratio of an agent's total to its least value, HiGHS's tolerances would make the bound unsafe.
MAX_RANGE = 1e8
MAX_SEGMENTS = 2_000_000  # each is a column, and HiGHS holds them all in memory
_ALWAYS_BUILT = 10_000  # entries: a model of so few is built, and checked, even when the time is up
# Parts of the gap. The number of segments grows only with the root of the first, so most is left for HiGHS's search.
CHORDS_PART = 0.2
_TOLERANCES_PART = 0.01  # a margin for HiGHS's rounding errors
_OBJECTIVE_SCALE = 1e3  # HiGHS's tolerances are absolute
_LARGEST_UNIT = 1e3  # of an agent's row, in its least values: HiGHS's tolerances must stay far below those


def milp(problem: Problem, run: Run, *, gap: float = 1e-4) -> Outcome:
    """Return an allocation within `gap` of the optimum, and HiGHS's bound with the chords' shortfall added."""
    chosen: Ints = np.zeros(0, np.int64)
    bound = math.inf
    with run.phase("search"), run.until_time_is_up():
        if len(problem.values) > _ALWAYS_BUILT:
            check_time_for_model(len(problem.values), run)
        chosen, bound = _search(problem, run, math.log1p(max(gap, 1e-9)))
    owner = completed(problem, problem.seated(problem.agents_of(chosen), problem.items[chosen]))
    return Outcome(owner, min(bound, zero_price_certificate(problem).bound))


def _search(problem: Problem, run: Run, slack: float) -> tuple[Ints, float]:
    """Return the entries of HiGHS's best allocation, if it has one, and its bound."""
    grids, shortfall = grids_of(problem, CHORDS_PART * slack)
    margin = shortfall + _TOLERANCES_PART * slack
    model = _model(problem, grids, slack - shortfall - 2 * _TOLERANCES_PART * slack)
    search = MipSearch(model, np.arange(len(problem.values)))
    search.run(run, lambda: run.report(bound=search.bound / _OBJECTIVE_SCALE + margin))
    run.cut_short = not search.finished
    chosen = np.flatnonzero([] if search.solution is None else search.solution[: len(problem.values)] > 0.5)
    return chosen, search.bound / _OBJECTIVE_SCALE + margin


def grids_of(problem: Problem, most_shortfall: float) -> tuple[list[Floats], float]:
    """Return each agent's grid, from its least value to its greatest utility, and what the chords can lose in all.

    A step of d in the logarithm loses `d^2 / 8`. Where all values are multiples of a unit, a step of one loses nothing.
    """
    step = math.sqrt(8 * most_shortfall)
    blanks = problem.blanks
    grids = []
    shortfall = 0.0
    segments = 0
    for agent, (start, end) in enumerate(pairwise(problem.starts)):
        values = np.sort(problem.values[start:end][~blanks[start:end] & (problem.values[start:end] > 0)])
        if len(values) == 0:
            grids.append(np.ones(1))
            continue
        room = len(values) if problem.rules is None else max(problem.rules.limits.max_items[agent], 1)
        least = values[0]
        total = values[-room:].sum()
        unit = _common_unit(values)
        if total > MAX_RANGE * least:
            raise NotApplicableError(
                f"milp needs each agent's total value within {MAX_RANGE:g} times its least positive one: use exact"
            )
        # Up to `knee`, a unit is longer than a geometric step.
        knee = min(max(least, unit * math.ceil(1 / math.expm1(step))), total)
        units = round((knee - least) / unit) if unit else 0
        steps = math.ceil(math.log(total / knee) / step)
        segments += units + steps
        if segments > MAX_SEGMENTS:
            raise NotApplicableError(f"milp would need over {MAX_SEGMENTS:,} segments: raise gap, or use exact")
        grids.append(np.append(least + unit * np.arange(units), np.geomspace(knee, total, steps + 1)))
        shortfall += problem.weights[agent] * most_shortfall * (steps > 0)
    return grids, shortfall


def _common_unit(ascending: Floats) -> float:
    """Return the greatest number of which all values are small multiples, or 0 if there is none."""
    finest = math.ldexp(1.0, math.frexp(ascending[-1])[1] - 31)  # a small multiple has 31 bits at most
    multiples = ascending / finest
    return finest * int(np.gcd.reduce(multiples.astype(np.int64))) if (multiples % 1 == 0).all() else 0.0


def _model(problem: Problem, grids: list[Floats], slack: float) -> Highs:
    """Return the model, which HiGHS is to solve to within `slack`.

    Columns: x for each entry, then the segments.
    Rows: the items' loads, then each agent's utility and service, and under rules its size and the quotas' rows.
    An agent's blank stands in for its least value, and is paid the difference between their logarithms.
    """
    agent_count = problem.agent_count
    weights = problem.weights
    rules = problem.rules
    blanks = problem.blanks
    least = np.array([grid[0] for grid in grids])
    tops = np.array([grid[-1] for grid in grids])
    units = np.clip(weights * tops, least, _LARGEST_UNIT * least)
    agents = row_of_each(problem.starts)  # by entry
    whose = row_of_each(offsets(np.array([len(grid) - 1 for grid in grids])))  # by segment
    lengths = np.concatenate([np.diff(grid) for grid in grids]) / units[whose]
    rises = np.concatenate([np.diff(np.log(grid)) for grid in grids])

    def by_column(rows: np.ndarray, entries: np.ndarray, row_count: int = agent_count) -> csr_array:
        return csr_array((entries.astype(float), (rows, np.arange(len(rows)))), (row_count, len(rows)))

    values = np.where(blanks, least[agents], problem.values) / units[agents]
    ones = np.ones(agent_count)
    min_owners, max_owners = problem.owner_limits
    # Each kind of row: its entries for x and for the segments, and its lower and upper bounds.
    kinds: list[tuple[Any, ...]] = [
        (by_column(problem.items, values >= 0, problem.item_count), None, min_owners + (rules is None), max_owners),
        (by_column(agents, values), by_column(whose, -np.ones(len(whose))), least / units, least / units),
        (by_column(agents, values > 0), None, ones, np.inf * ones),
    ]
    if rules is not None:
        kinds.append((by_column(agents, ~blanks), None, rules.limits.min_items, rules.limits.max_items))
        kinds.append((rules.quotas.matrix(len(agents)), None, rules.quotas.least, rules.quotas.most))
    matrix = interruptibly(partial(block_array, format="csc"), [kind[:2] for kind in kinds])
    matrix.eliminate_zeros()
    lower, upper = (np.concatenate([kind[side] for kind in kinds], dtype=np.float64) for side in (2, 3))
    model = new_model(lower, upper, mip_rel_gap=0.0, mip_abs_gap=slack * _OBJECTIVE_SCALE)
    blank_gains = weights[agents] * np.log(np.where(blanks, problem.values / least[agents], 1.0))
    costs = _OBJECTIVE_SCALE * np.concatenate([blank_gains, weights[whose] * rises / lengths])
    add_columns(model, costs, np.append(np.ones(len(agents)), lengths), matrix.indptr, matrix.indices, matrix.data)
    if rules is not None:
        forced = np.flatnonzero(rules.forced).astype(np.int32)
        checked(model.changeColsBounds(len(forced), forced, np.ones(len(forced)), np.ones(len(forced))))
    checked(model.changeObjectiveOffset(_OBJECTIVE_SCALE * float(weights @ np.log(least))))
    return model
