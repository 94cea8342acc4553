"""The model that a general MIP solver would be given: binary owners, and tangents in place of the logarithm."""

import math

import numpy as np
from highspy import Highs
from scipy.sparse import block_array, csr_array, eye_array

from wnsw.core.arrays import Floats, Ints, offsets, run_of
from wnsw.core.completion import completed
from wnsw.core.highs import INFINITY, MipSearch, add_columns, checked, new_model
from wnsw.core.problem import Outcome, Problem
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError
from wnsw.pricing.dual import free_of_charge

# Beyond this ratio of an agent's total to its least value, HiGHS's tolerances would make the bound unsafe.
MAX_RANGE = 1e8
MAX_TANGENTS = 2_000_000
_OBJECTIVE_SCALE = 1e3


def milp(problem: Problem, run: Run, *, gap: float = 1e-4) -> Outcome:
    """A quarter of `gap` goes to the tangents' excess over the logarithm, and the rest to HiGHS."""
    slack = math.log1p(max(gap, 1e-9))
    with run.phase("search"):
        search = MipSearch(_model(problem, slack), np.arange(len(problem.values)))
        search.run(run, lambda: run.report(bound=search.bound / _OBJECTIVE_SCALE))
    owner = np.full(problem.item_count, -1)
    if search.solution is not None:
        chosen = search.solution[: len(problem.values)] > 0.5
        owner[problem.items[chosen]] = run_of(problem.starts)[chosen]
    owner = completed(problem, owner)
    bound = min(search.bound / _OBJECTIVE_SCALE + slack / 100, free_of_charge(problem).bound)
    run.cut_short = not search.finished
    return Outcome(owner, bound)


def _model(problem: Problem, slack: float) -> Highs:
    """Columns: x for each entry, then each agent's utility, then its logarithm. Both count from its least value."""
    agents, items, entries = problem.agent_count, problem.item_count, len(problem.values)
    least = np.minimum.reduceat(problem.values, problem.starts[:-1])
    ranges = np.log(np.add.reduceat(problem.values, problem.starts[:-1])) - np.log(least)
    if ranges.max() > math.log(MAX_RANGE):
        raise NotApplicableError(
            f"milp needs each agent's total value within {MAX_RANGE:g} times its least positive one: use exact"
        )
    whose, points = _tangent_points(ranges, slack / 4)
    each, tangents, rows = np.arange(entries), np.arange(len(points)), run_of(problem.starts)
    # The tangent at p, logarithm <= ln p - 1 + utility / p, is multiplied by sqrt(p) to even out its entries.
    balance = np.sqrt(points)
    matrix = block_array(
        [
            [csr_array((np.ones(entries), (problem.items, each))), None, None],
            [csr_array((problem.values / least[rows], (rows, each))), -eye_array(agents), None],
            [csr_array((np.ones(entries), (rows, each))), None, None],
            [None, csr_array((-1 / balance, (tangents, whose))), csr_array((balance, (tangents, whose)))],
        ],
        format="csc",
    )
    lower = np.concatenate([np.ones(items), np.zeros(agents), np.ones(agents), np.full(len(points), -INFINITY)])
    upper = np.concatenate(
        [np.ones(items), np.zeros(agents), np.full(agents, INFINITY), balance * (np.log(points) - 1)]
    )
    model = new_model(lower, upper, mip_rel_gap=0.0, mip_abs_gap=0.73 * slack * _OBJECTIVE_SCALE)
    costs = np.concatenate([np.zeros(entries + agents), _OBJECTIVE_SCALE * problem.weights])
    ceilings = np.concatenate([np.ones(entries), 1.001 * np.exp(ranges), ranges + 0.001])
    add_columns(model, costs, ceilings, matrix.indptr, matrix.indices, matrix.data)
    checked(model.changeObjectiveOffset(_OBJECTIVE_SCALE * float(problem.weights @ np.log(least))))
    return model


def _tangent_points(ranges: Floats, excess: float) -> tuple[Ints, Floats]:
    """A geometric grid for each agent. Tangents d apart in the logarithm exceed it by `d^2 / 8` at most."""
    step = math.sqrt(8 * excess)
    counts = np.ceil(ranges / step).astype(np.int64) + 1
    if counts.sum() > MAX_TANGENTS:
        raise NotApplicableError(f"milp would need {counts.sum():,} tangents for this gap: raise gap, or use exact")
    starts = offsets(counts)
    whose = run_of(starts)
    return whose, np.exp(step * (np.arange(starts[-1]) - starts[whose]))
