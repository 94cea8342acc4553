"""Checks of one small instance with quotas, clashes and `keep` against every allocation."""

import numpy as np
import pytest

import wnsw
from tests.support import GUARANTEE, all_allocations, quota_instance
from tests.wnsw.yardsticks import check_lottery, fractional_ruled_instance


def fractional_nested_instance(seed):
    """Its LP is often fractional, so the lottery has work to do."""
    random, instance = np.random.default_rng(seed), fractional_ruled_instance(3 * seed)
    agents, items = instance.shape
    quotas = [
        wnsw.Quota(agents=range(random.integers(2, agents)), at_most=1, per="item"),
        wnsw.Quota(range(items // 2), at_most=random.integers(items // 2, items + 1), per=None),
        wnsw.Quota(range(items - 1), at_least=agents, per=None),
    ]
    return instance.with_constraints(quotas=quotas)


def scores_of(instance, tables):
    """Each allocation's number of unserved agents, its objective and its total value."""
    worth = (tables * instance.values.toarray()).sum(axis=2)
    unserved = ((worth == 0) & (instance.weights > 0)).sum(axis=1)
    return unserved, np.log(np.where(worth > 0, worth, 1)) @ instance.weights, worth.sum(axis=1)


def check_under_quotas(seed):
    """Returns the kinds of case that this one was."""
    instance = fractional_nested_instance(seed) if seed % 16 == 7 else quota_instance(seed)
    tables = all_allocations(instance)
    if len(tables) == 0:
        with pytest.raises(wnsw.InfeasibleError, match="cannot be met"):
            wnsw.solve(instance)
        return {"infeasible"}
    unserved, objectives, totals = scores_of(instance, tables)
    tables, objectives = tables[unserved == unserved.min()], objectives[unserved == unserved.min()]
    kinds = {"unserved" if unserved.min() else "all served"}
    extras = [("milp", {}), ("exact", {"time_limit": 0}), ("max_sum", {"improve": True}), ("brute_force", {})]
    methods = [("exact", {}), ("feng_li", {}), ("feng_li", {"improve": False, "epsilon": 1e-6}), extras[seed // 6 % 4]]
    for method, options in methods:
        try:
            solution = wnsw.solve(instance, method, **options)
        except wnsw.NotApplicableError:
            assert method == "milp" or (options.get("improve") is False and "no lottery" in kinds)
            continue
        check_against(solution, tables, objectives, unserved.min())
        if solution.lp is None:
            continue
        try:
            kinds.add("fractional" if len(check_lottery(solution)) > 1 else "lottery")
        except wnsw.NotApplicableError:
            assert seed % 3 and seed % 16 != 7, "quotas that nest have a lottery"
            kinds.add("no lottery")
    assert wnsw.solve(instance, "max_sum").utilities.sum() == pytest.approx(totals.max(), rel=1e-7)
    check_keeping(instance, seed, tables, objectives, unserved.min())
    return kinds


def check_against(solution, tables, objectives, unserved):
    table = np.zeros(solution.instance.shape, np.int8)
    table[*solution.pairs.T] = 1
    assert (tables == table).all(axis=(1, 2)).any()
    assert len(solution.unserved) == unserved
    assert solution.bound is None or solution.bound >= objectives.max() - 1e-9
    assert not wnsw.verify(solution.instance, solution).gave_up
    if solution.status == "ok" and solution.bound is not None:
        options = wnsw.check_options(solution.method)
        slack = GUARANTEE + 0.005 if "epsilon" in options else options.get("gap", 0) + 1e-9
        assert objectives.max() - slack <= solution.objective
        assert "epsilon" in options or solution.gap <= slack


def check_keeping(instance, seed, tables, objectives, unserved):
    """`tables` are the allocations that serve as many as possible."""
    old = np.random.default_rng([seed, 3]).random(instance.shape) < 0.35
    solution = wnsw.solve(instance, ["exact", "feng_li", "brute_force"][seed // 3 % 3], keep=np.argwhere(old))
    around = tables[:, *solution.kept.T].all(axis=1)
    check_against(solution, tables[around], objectives[around], unserved)
    assert len(solution.kept) == old[*solution.pairs.T].sum() == (tables * old).sum(axis=(1, 2)).max()
    assert len(solution.changes.removed) == old.sum() - len(solution.kept)
    assert len(solution.changes.added) == len(solution.pairs) - len(solution.kept)
