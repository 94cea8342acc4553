"""The entry point: settle who can be served, run a method on the rest, and translate its answer back."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from wnsw.core.columns import NO_COLUMNS
from wnsw.core.problem import Certificate, Fractional, Lottery, Outcome
from wnsw.core.run import Executor, Progress, Run
from wnsw.errors import InputError, NotApplicableError
from wnsw.instance import Instance
from wnsw.methods.registry import NEED_EQUAL_WEIGHTS, check_options, function_of
from wnsw.reduction.serving import Reduction, reduce
from wnsw.solution import LPSolution, Solution


def solve(
    instance: Instance,
    method: str = "feng_li",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Solution:
    """Allocate every item so as to maximise the weighted Nash social welfare.

    `method` is one of `wnsw.METHODS`, and `wnsw.check_options(method)` lists its options.
    After `time_limit` seconds the best allocation so far is returned, with a bound that is still true.
    `executor` spreads each oracle call over tasks, and `progress` is called as the solve advances.
    """
    if not isinstance(instance, Instance):
        maker = "read" if isinstance(instance, str | PathLike) else "Instance"
        raise InputError(f"solve takes a wnsw.Instance, not a {type(instance).__name__}: wrap it in wnsw.{maker}(...)")
    options = check_options(method, time_limit=time_limit, seed=seed, **options)
    if method in NEED_EQUAL_WEIGHTS and np.ptp(instance.weights) > 1e-12 * instance.weights.max():
        raise NotApplicableError(f"{method} applies only where all weights are equal")
    if instance.constraints is not None:
        raise NotApplicableError(f"{method} does not take rules")
    run = Run(options.pop("time_limit"), options.pop("seed"), executor, progress)
    with run.phase("matching"):
        reduction = reduce(instance)
    run.offset, run.scale = reduction.offset, reduction.scale
    if reduction.problem.agent_count:
        outcome = function_of(method)(reduction.problem, run, **options)
    else:
        outcome = _nothing_left(method)
    return _solution(instance, method, reduction, outcome, run)


def _nothing_left(method: str) -> Outcome:
    """The matching test has settled every item, optimally."""
    nobody, nothing = np.zeros(0, np.int64), np.zeros(0)
    if method not in ("feng_li", "ellipsoid", "exact"):
        return Outcome(nobody, bound=0.0)
    lp = Fractional(NO_COLUMNS, nothing), Certificate(nothing, nothing)
    return Outcome(nobody, 0.0, *lp, rounded_objective=0.0, lottery=partial(list, [(1.0, nobody)]))


def _solution(instance: Instance, method: str, reduction: Reduction, outcome: Outcome, run: Run) -> Solution:
    def in_input_units(value: float | None) -> float | None:
        return None if value is None else float(run.offset + run.scale * value)

    solution = Solution(
        instance,
        reduction.owner(outcome.owner),
        method,
        in_input_units(outcome.bound),
        "time_limit" if run.cut_short else "ok",
        _lp_solution(reduction, outcome, run.offset),
        in_input_units(outcome.rounded_objective),
        run.stats,
        outcome.lottery and partial(_lottery, reduction, outcome.lottery),
    )
    return _in_order(solution)


def _in_order(solution: Solution) -> Solution:
    """Make numbers that are equal but for rounding compare as they should. A larger excess stays visible."""
    objective = solution.objective
    noise = 1e-11 * max(1.0, abs(objective))

    def at_least(bound: float, value: float) -> float:
        return value if value - noise <= bound < value else bound

    changes: dict[str, Any] = {}
    if solution.bound is not None:
        changes["bound"] = at_least(solution.bound, objective)
    if solution.rounded_objective is not None and abs(solution.rounded_objective - objective) <= noise:
        changes["rounded_objective"] = objective
    if solution.lp is not None:
        changes["lp"] = replace(solution.lp, bound=at_least(solution.lp.bound, max(objective, solution.lp.value)))
    for name, value in changes.items():
        object.__setattr__(solution, name, value)  # `replace` would score the allocation again
    return solution


def _lp_solution(reduction: Reduction, outcome: Outcome, offset: float) -> LPSolution | None:
    if outcome.fractional is None or outcome.certificate is None:
        return None
    prices, surpluses = np.zeros(len(reduction.settled)), reduction.terms.copy()
    prices[reduction.columns] = reduction.scale * outcome.certificate.prices
    surpluses[reduction.rows] += reduction.scale * outcome.certificate.surpluses
    columns, shares = outcome.fractional
    rows, items = reduction.rows[columns.agents].tolist(), reduction.columns[columns.items].tolist()
    starts = columns.starts.tolist()
    listed = [
        (row, tuple(sorted(items[starts[k] : starts[k + 1]])), share)
        for k, (row, share) in enumerate(zip(rows, shares.tolist(), strict=True))
    ]
    scarce = zip(reduction.scarce_rows.tolist(), reduction.scarce_columns.tolist(), strict=True)
    listed += [(row, (item,), 1.0) for row, item in scarce]
    value = offset + reduction.scale * outcome.fractional.value
    return LPSolution(value, offset + reduction.scale * outcome.certificate.bound, prices, surpluses, sorted(listed))


def _lottery(reduction: Reduction, of_problem: Callable[[], Lottery]) -> Lottery:
    return [(probability, reduction.owner(owner)) for probability, owner in of_problem()]
