"""Compilation ahead of time, so that it stays out of measurements. With an empty cache, several cores share it."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wnsw.compilation.interpreter import NotCompiledError, announce, never_interpreting, refusing_to_compile
from wnsw.core.assignment import Pairs, best_assignment
from wnsw.core.columns import feasible_columns
from wnsw.core.completion import completed, topped_up
from wnsw.core.first_come import first_come
from wnsw.core.matchings import one_item_each
from wnsw.core.problem import Problem
from wnsw.core.rules import NOBODY, Limits
from wnsw.core.run import Run
from wnsw.fairness import audit
from wnsw.generators import tight, uniform
from wnsw.improvement.candidates import candidates_of
from wnsw.improvement.holdings import holdings_of
from wnsw.improvement.incumbent import Incumbent
from wnsw.instance import Instance
from wnsw.lp.averaging import averaged
from wnsw.methods.opening import as_under_rules
from wnsw.methods.registry import check_options, record_of
from wnsw.pricing.contenders import list_contenders
from wnsw.pricing.dual import zero_price_certificate
from wnsw.pricing.lbfgs import minimiser_for
from wnsw.pricing.levels import FEW_ENTRIES, find_levels
from wnsw.pricing.pareto import ParetoOracle
from wnsw.pricing.shortlist import shortlist_of
from wnsw.pricing.smoothing import minimise, smoothing_for
from wnsw.reduction.ruled import reduce_under_rules
from wnsw.reduction.serving import reduce
from wnsw.solve import solve


def warm_up(method: str = "feng_li", /, *, constraints: bool = False, **options: Any) -> None:
    """Compile, or load from the disk cache, every kernel that `method` can reach with these options.

    Instances with rules need more kernels, which `constraints` adds.
    """
    resolved = check_options(method, **options)
    # Only these decide which kernels run.
    options = {name: resolved[name] for name in ("oracle", "improve") if name in resolved}
    _load_or_compile(method, options, has_rules=False)
    if constraints and record_of(method).takes_rules:
        _load_or_compile(method, options, has_rules=True)


def _load_or_compile(method: str, options: dict[str, Any], has_rules: bool) -> None:
    try:
        with refusing_to_compile():
            _run_everything(method, options, has_rules)
    except NotCompiledError:
        announce()
        is_large = record_of(method).has_local_search
        with _compiling_in_other_processes(has_rules) if is_large else contextlib.nullcontext(), never_interpreting():
            _run_everything(method, options, has_rules)


def _example(has_rules: bool) -> Instance:
    """Return an instance whose LP is far from integral, so that no method gets by without its later phases."""
    return tight(groups=2).with_constraints(min_owners=1, forced=[(1, 1)]) if has_rules else tight(groups=2)


def _problem(has_rules: bool) -> Problem:
    return (reduce_under_rules if has_rules else reduce)(_example(has_rules)).problem


def _run_everything(method: str, options: dict[str, Any], has_rules: bool) -> None:
    """Call every kernel that the method can reach. Those that other processes compile come last."""
    record = record_of(method)
    problem = _problem(has_rules)
    instance = _example(has_rules)
    if record.needs_equal_weights:
        instance = instance.with_weights(None)
    _run_repairs(problem)
    if record.has_local_search:
        audit(instance, solve(instance, "feng_li", improve=False))
    audit(instance, solve(instance, method, **options))
    if method == "exact" and not has_rules:
        from wnsw.lp.symmetry import Symmetry
        from wnsw.methods.exact.enumeration import cheap_bundles

        cheap_bundles(problem, Run(), zero_price_certificate(problem), Symmetry.none(problem), 0.0, 10)
    improves = record.has_local_search or options.get("improve")
    if improves:
        _run_local_search(has_rules)
    if record.has_lp:
        _run_oracle(has_rules)
    if improves:
        _run_large_steps(has_rules)


def _run_repairs(problem: Problem) -> None:
    """Run what only some inputs need: completion, and the matching of items in short supply."""
    completed(problem, np.full(problem.seat_count, -1))
    zero = np.zeros(1, np.int64)
    one = np.ones(1, np.int64)
    first_come(np.zeros((1, 2), np.int64), one, one)
    best_assignment(Pairs(zero, zero, one > 0, one < 0, Limits(one, one, one, one), one < 0), np.ones(1), 0.0, Run())
    if problem.rules is None:
        one_item_each(problem)


def _run_local_search(has_rules: bool) -> None:
    problem = _problem(has_rules)
    owner = completed(problem, np.full(problem.seat_count, -1))
    Incumbent(problem, Run(), owner, np.ones(len(problem.values))).improve(zero_price_certificate(problem), effort=1)


def _run_oracle(has_rules: bool) -> None:
    problem = _problem(has_rules)
    ParetoOracle(Run(), np.zeros(problem.agent_count))(problem, np.arange(1), np.ones(problem.item_count), 0.0)


def _run_large_steps(has_rules: bool) -> None:
    """Run what only larger problems need: shortlists and candidates; without rules, some further steps too."""
    problem = _problem(has_rules)
    holdings = holdings_of(problem, completed(problem, np.full(problem.seat_count, -1)))
    candidates_of(problem, Run(), problem.values, holdings, 1, 0)
    ruled = problem if has_rules else problem.with_default_rules(holdings.owner)
    counts = np.ones(ruled.agent_count, np.int64), np.ones(ruled.item_count, np.int64)
    list_contenders(ruled, ruled.values, *counts, ruled.weights, 0, ruled.blanks)
    if not has_rules:
        as_under_rules(problem, Run(), holdings.owner)
        topped_up(ruled, np.append(holdings.owner[:-1], NOBODY))
        averaged(problem, [feasible_columns(problem)], np.ones(problem.item_count))
        find_levels(reduce(uniform(2, FEW_ENTRIES)).problem, Run())
        shortlist = shortlist_of(problem, np.arange(len(problem.values)), Run())
        log_levels = np.zeros(problem.agent_count)
        minimise(smoothing_for(problem, shortlist, 1, lanes=2), log_levels, 0.0, minimiser_for(log_levels, 0), Run())


_SHARED_STEPS: tuple[Callable[[bool], None], ...] = (_run_local_search, _run_oracle, _run_large_steps)


@contextlib.contextmanager
def _compiling_in_other_processes(has_rules: bool) -> Iterator[None]:
    """Let other processes compile the largest kernels into the cache meanwhile. If they fail, this one does it."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    steps = [step.__name__ for step in _SHARED_STEPS]
    count = min(cores - 1, len(steps))
    processes = []
    with contextlib.suppress(OSError):
        for index in range(count):
            calls = "; ".join(f"warmup.{step}({has_rules})" for step in steps[index::count])
            program = f"import sys; sys.path.insert(0, sys.argv[1]); from wnsw import warmup; {calls}"
            command = [sys.executable, "-P", "-c", program, str(Path(__file__).parents[1])]
            processes.append(subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
    try:
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()
