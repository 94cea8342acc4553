"""Checks of one small instance against every allocation. The tests run a few hundred, and `make hunt` many more."""

import argparse
import math
import traceback
from collections import Counter
from contextlib import contextmanager, nullcontext
from unittest.mock import patch

import numpy as np
import pytest

import wnsw
from tests.support import GUARANTEE, best_by_enumeration, ruled_instance, ruled_optima
from tests.wnsw.quota_hunts import check_under_quotas
from tests.wnsw.yardsticks import (
    agreed_instance,
    check_lottery,
    fractional_ruled_instance,
    small_instance,
    tied_instance,
)


@contextmanager
def as_if_tied():
    """Send every instance without quotas through the tiers, which are meant for larger ones, and split to the end."""
    with (
        patch("wnsw.methods.relaxation.has_ties", lambda problem: problem.quotas.size == 0),
        patch("wnsw.methods.exact.method.has_ties", lambda problem: problem.quotas.size == 0),
        patch("wnsw.methods.tiered._MOST_TIERS", 1),
    ):
        yield


@contextmanager
def as_if_large():
    """Send every instance through the steps for large ones."""
    with (
        patch("wnsw.methods.relaxation._MANY_ROWS", 0),
        patch("wnsw.methods.relaxation._SOME_ROWS", 0),
        patch("wnsw.methods.opening._HIGH_REVENUE", 0),
        patch("wnsw.improvement.incumbent._FEW_SEATS", 0),
        patch("wnsw.pricing.levels.FEW_ENTRIES", 0),
        patch.multiple(
            "wnsw.pricing.ruled_levels", _PER_ITEM_HELD=0, _MORE_PER_AGENT=1, _PER_OWNER=0, _MORE_PER_ITEM=0
        ),
        patch.multiple("wnsw.reduction.feasibility", _MANY_PAIRS=0, _SAMPLED=1),
        patch("wnsw.methods.feng_li._MANY_ENTRIES", 0),
        patch("wnsw.pricing.smoothing._ENTRIES_PER_LANE", 5),
    ):
        yield


def only_branching():
    """Let the oracle branch wherever a tangent leaves a doubt: its front would settle every small case."""
    return patch("wnsw.pricing.pareto._FIRST_BUDGET", 0)


def check_agreed_values(seed):
    """Heavy-tailed values on which all agree, or nearly. Half of the instances have limits on bundles."""
    instance = agreed_instance(seed)
    unserved, optimum = ruled_optima(instance)[:2] if instance.constraints else best_by_enumeration(instance)
    with only_branching():
        for method, options in ("exact", {}), ("feng_li", {}), ("feng_li", {"improve": False, "epsilon": 1e-6}):
            check_answer(wnsw.solve(instance, method, **options), unserved, optimum, options.get("epsilon"))
    return {"limits" if instance.constraints else "no rules"}


def check_without_rules(seed):
    instance = tied_instance(seed) if seed % 4 == 0 else small_instance(seed)
    unserved, optimum = best_by_enumeration(instance)
    for method, options in ("exact", {}), ("feng_li", {"improve": seed % 2 == 0}):
        check_answer(wnsw.solve(instance, method, **options), unserved, optimum)
    return {"unserved" if unserved else "all served"}


def check_under_rules(seed):
    """Returns the kinds of case that this one was."""
    instance = fractional_ruled_instance(seed) if seed % 8 == 7 else ruled_instance(seed)
    if (optima := ruled_optima(instance)) is None:
        check_refusal(instance)
        return {"infeasible"}
    unserved, optimum, total = optima
    methods = [("exact", {}), ("brute_force", {}), ("feng_li", {}), ("feng_li", {"improve": False, "epsilon": 1e-6})]
    extras = [("ellipsoid", {}), ("milp", {}), ("ellipsoid", {"oracle": "pareto"}), ("exact", {"time_limit": 0})]
    extras += [("feng_li", {"oracle": "guessing", "epsilon": 0.05}), ("max_sum", {"improve": True})]
    kinds = {"unserved" if unserved else "all served"}
    for method, options in [*methods, extras[seed // 8 % len(extras)]]:
        try:
            solution = wnsw.solve(instance, method, **options)
        except wnsw.NotApplicableError:
            assert method == "milp"
            continue
        check_answer(solution, unserved, optimum, options.get("epsilon"))
        check_no_needless_pair(solution)
        if solution.lp is not None and len(check_lottery(solution)) > 1:
            kinds.add("fractional")
    assert wnsw.solve(instance, "max_sum").utilities.sum() == pytest.approx(total, rel=1e-9)
    return kinds


def check_answer(solution, unserved, optimum, epsilon=None):
    """`Solution` itself refuses an allocation that breaks a rule, and so does `verify`, with other code."""
    assert len(solution.unserved) == unserved
    assert solution.objective <= optimum + 1e-9
    assert solution.bound is None or solution.bound >= optimum - 1e-9
    assert not wnsw.verify(solution.instance, solution).gave_up
    if solution.status == "ok":
        defaults = wnsw.check_options(solution.method)
        if "epsilon" in defaults:
            accuracy = math.log1p(epsilon or defaults["epsilon"])
            assert solution.lp.bound - solution.lp.value <= accuracy + 1e-9
            assert solution.objective >= optimum - GUARANTEE - accuracy
        elif solution.bound is not None:
            assert solution.gap <= defaults.get("gap", 0) + 1e-9


def check_no_needless_pair(solution):
    instance, rules = solution.instance, solution.instance.constraints
    rows, columns = solution.pairs.T
    for row, column in solution.pairs[instance.values_at(solution.pairs) == 0].tolist():
        at_minimum = (rows == row).sum() == rules.min_items[row] or (columns == column).sum() == rules.min_owners[
            column
        ]
        assert at_minimum or [row, column] in rules.forced.tolist()


def check_refusal(instance):
    """The agents and items that the error names show the cause by themselves."""
    with pytest.raises(wnsw.InfeasibleError, match="cannot be met") as refusal:
        wnsw.solve(instance)
    rules, agents, items = instance.constraints, refusal.value.agents, refusal.value.items
    named = instance.with_constraints(
        min_items=rules.min_items * np.isin(instance.agents, agents),
        min_owners=rules.min_owners * np.isin(instance.items, items),
    )
    assert agents or items
    assert ruled_optima(named) is None


CHECKS = {
    "rules": check_under_rules,
    "plain": check_without_rules,
    "agreed": check_agreed_values,
    "quotas": check_under_quotas,
}


def main():
    parser = argparse.ArgumentParser(description="Hunt for a wrong answer among small random instances.")
    parser.add_argument("--kinds", nargs="+", choices=CHECKS, default=CHECKS)
    parser.add_argument("--count", type=int, default=20_000, help="of each kind")
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    args = parser.parse_args()
    failures = 0
    for check in map(CHECKS.get, args.kinds):
        kinds = Counter()
        for seed in range(args.first, args.first + args.count):
            try:
                with {0: as_if_tied, 1: as_if_tied, 2: as_if_large}.get(seed % 11, nullcontext)():
                    kinds.update(check(seed))
            except (Exception, pytest.fail.Exception):
                failures += 1
                print(f"{check.__name__}({seed}) failed:\n{traceback.format_exc(-2)}", flush=True)
        print(f"{check.__name__}: {args.count:,} instances, {dict(kinds)}", flush=True)
    raise SystemExit(f"{failures} failed" if failures else 0)


if __name__ == "__main__":
    main()
