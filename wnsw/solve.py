"""The entry point: settle who can be served, run a method on the rest, and translate its answer back."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from wnsw.compilation.interpreter import interpreting_if_small
from wnsw.core.columns import NO_COLUMNS, Fractional
from wnsw.core.outcome import Certificate, Lottery, Outcome
from wnsw.core.run import Executor, Progress, Run
from wnsw.errors import InputError, NotApplicableError
from wnsw.instance import Instance
from wnsw.methods.opening import improved
from wnsw.methods.registry import check_applicable, check_options, function_of, record_of
from wnsw.reduction.ruled import reduce_under_rules
from wnsw.reduction.serving import reduce
from wnsw.reduction.translation import Reduction
from wnsw.repair import repaired
from wnsw.shuffling import by_lot
from wnsw.solution import LPSolution, Solution


def solve(
    instance: Instance,
    method: str = "feng_li",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
    threads: int = 1,
    keep: Any = None,
    shuffle: int | None = None,
    **options: Any,
) -> Solution:
    """Allocate the items so as to maximise the weighted Nash social welfare, within the instance's rules.

    `method` is one of `wnsw.METHODS`, and `wnsw.check_options(method)` lists its options.
    After `time_limit` seconds the best allocation so far is returned, with a bound that is still true.
    `executor` spreads each oracle call over tasks, and `progress` is called as the solve advances.
    `threads` share the passes over a large instance, and never change a result.
    `keep` is an earlier allocation, of which as much as possible stays: a `Solution`, pairs of names, or the path of a
    written answer.
    `shuffle` is the seed of a random draw that decides ties, in place of the order of the agents and items.
    """
    if not isinstance(instance, Instance):
        maker = "read" if isinstance(instance, str | PathLike) else "Instance"
        raise InputError(f"solve takes a wnsw.Instance, not a {type(instance).__name__}: wrap it in wnsw.{maker}(...)")
    options = check_options(method, time_limit=time_limit, seed=seed, threads=threads, **options)
    check_applicable(method, instance, keeps=keep is not None)
    run = Run(options.pop("time_limit"), options.pop("seed"), executor, progress, options.pop("threads"))
    find: Callable[[Instance], Solution] = partial(_solve, method=method, run=run, options=options)
    if keep is not None:
        find = partial(repaired, keep=keep, run=run, solve=find)
    with interpreting_if_small(len(instance.values.data) + sum(instance.shape)):
        return find(instance) if shuffle is None else by_lot(instance, shuffle, find)


def _solve(instance: Instance, method: str, run: Run, options: dict[str, Any]) -> Solution:
    """Return the method's solution. One that maximises the total value takes the instance, and the others a problem."""
    function = function_of(method)
    record = record_of(method)
    improve = not record.has_local_search and options.pop("improve")
    if record.maximises_total and not improve:
        pairs = function(instance, run)
        return Solution(instance, method=method, status=run.status, stats=run.stats, pairs=pairs)
    with run.phase("matching"):
        has_rules = instance.constraints is not None and not instance.constraints.only_forbids
        reduction = reduce_under_rules(instance, run) if has_rules else reduce(instance, run)
    run.offset = reduction.offset
    run.scale = reduction.scale
    run.doubt = reduction.doubt
    problem = reduction.problem
    if problem.agent_count == 0:
        return _solution(reduction, method, _nothing_left(method, run), run)
    if record.maximises_total:
        outcome = Outcome(reduction.nearest_owner(function(instance, run)))
    else:
        outcome = function(problem, run, **options)
    if improve:
        outcome.owner = improved(problem, run, outcome.owner)
    return _solution(reduction, method, outcome, run)


def _nothing_left(method: str, run: Run) -> Outcome:
    """Return the empty outcome, for when the test of who can be served has settled every item, optimally."""
    nobody, nothing = np.zeros(0, np.int64), np.zeros(0)
    if not record_of(method).has_lottery:
        return Outcome(nobody, bound=0.0)
    if not record_of(method).has_lp:
        return Outcome(nobody, 0.0, rounded_objective=0.0, lottery=partial(list, [(1.0, nobody)]))
    run.stats.lp_source = "allocation"
    lp = Fractional(NO_COLUMNS, nothing), Certificate(nothing, nothing, 0.0)
    return Outcome(nobody, 0.0, *lp, rounded_objective=0.0, lottery=partial(list, [(1.0, nobody)]))


def _solution(reduction: Reduction, method: str, outcome: Outcome, run: Run) -> Solution:
    """Return the outcome in the instance's terms.

    A bound that only rounding error puts below the objective is raised to it. A rounded objective that is as close
    is set to it.
    """
    lottery = outcome.lottery and partial(_lottery, reduction, outcome.lottery)
    if record_of(method).has_lottery and reduction.problem.quotas.cross:
        lottery = partial(_no_lottery, reduction.crossing_rule)
    pairs = reduction.pairs(outcome.owner)
    solution = Solution(
        reduction.instance, pairs=pairs, method=method, status=run.status, stats=run.stats, _lottery=lottery
    )
    objective = solution.objective
    set_field = partial(object.__setattr__, solution)  # `replace` would score the allocation again
    if outcome.bound is not None:
        set_field("bound", _not_just_below(objective, float(run.offset + run.scale * outcome.bound + run.doubt)))
    if outcome.rounded_objective is not None:
        rounded = float(run.offset + run.scale * outcome.rounded_objective)
        set_field("rounded_objective", objective if abs(rounded - objective) <= _noise(objective) else rounded)
    if outcome.search is not None:
        set_field("search", reduction.search_steps(outcome.search))
    if outcome.fractional is not None and outcome.certificate is not None:
        set_field("lp", partial(_lp_solution, reduction, outcome.fractional, outcome.certificate, objective))
    return solution


def _lp_solution(
    reduction: Reduction, fractional: Fractional, certificate: Certificate, objective: float
) -> LPSolution:
    lp = reduction.lp_solution(fractional, certificate)
    return replace(lp, bound=_not_just_below(max(objective, lp.value), lp.bound))


def _noise(objective: float) -> float:
    """Return how far rounding may move an objective: a hundredth of the 1e-9 that `verify` allows."""
    return 1e-11 * max(1.0, abs(objective))


def _not_just_below(value: float, bound: float) -> float:
    """Return `bound`, raised to `value` if it falls short by only rounding error. A larger shortfall stays visible."""
    return value if value - _noise(value) <= bound < value else bound


def _lottery(reduction: Reduction, of_problem: Callable[[], Lottery]) -> Lottery:
    outcomes = ((chance, Solution(reduction.instance, pairs=reduction.pairs(owner))) for chance, owner in of_problem())
    return [(chance, each.pairs if each.shares_items else each.owner) for chance, each in outcomes]


def _no_lottery(rule: str) -> Lottery:
    raise NotApplicableError(
        f"there is no lottery, as the rounding could break {rule}. It keeps only quotas that nest: on groups of "
        "agents within one item, and on groups of whole items"
    )
