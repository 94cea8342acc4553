"""Checks of one small instance with quotas, clashes and `keep` against every allocation."""

import numpy as np
import pytest

import wnsw
from tests.support import GUARANTEE, all_allocations, quota_instance
from tests.wnsw.yardsticks import check_lottery, fractional_ruled_instance
from wnsw.core.columns import Fractional, as_fractional, join
from wnsw.core.problem import utilities
from wnsw.reduction.ruled import reduce_under_rules
from wnsw.rounding.lottery import lottery_of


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
    methods = [
        ("exact", {"certificate": seed % 2 == 0}),
        ("feng_li", {}),
        ("feng_li", {"improve": False, "epsilon": 1e-6}),
        extras[seed // 6 % 4],
    ]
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
    if seed % 3 == 0 and check_rounding(instance, seed) > 1:
        kinds.add("mixture rounded")
    return kinds


def check_rounding(instance, seed):
    """Round a random mixture of allocations, as few LPs are fractional. Returns the number of outcomes."""
    tables, random = all_allocations(instance), np.random.default_rng(seed)
    if len(tables) == 0 or not instance.constraints.has_quotas:
        return 0
    unserved, reduction = scores_of(instance, tables)[0], reduce_under_rules(instance)
    problem, tables = reduction.problem, tables[unserved == unserved.min()]
    owners = [reduction.nearest_owner(np.argwhere(table)) for table in random.choice(tables, 4)]
    parts, shares = [as_fractional(problem, owner).columns for owner in owners], random.dirichlet(np.ones(4))
    lottery = lottery_of(problem, Fractional(join(*parts), np.repeat(shares, problem.agent_count)))

    def expected(outcomes):
        """The chance of each pair, and each agent's expected logarithm."""
        chances, logs = np.zeros((problem.agent_count, problem.item_count)), 0.0
        for chance, owner in outcomes:
            chances[problem.held(owner)] += chance
            logs += chance * np.log(utilities(problem, owner))
            assert (tables == table_of(instance, reduction.pairs(owner))).all(axis=(1, 2)).any()
        return chances, logs

    (chances, logs), (promised_chances, promised_logs) = expected(lottery), expected(zip(shares, owners, strict=True))
    assert chances == pytest.approx(promised_chances, abs=1e-7)
    assert (logs >= promised_logs - GUARANTEE - 1e-6).all()
    return len(lottery)


def table_of(instance, pairs):
    table = np.zeros(instance.shape, np.int8)
    table[*pairs.T] = 1
    return table


def check_against(solution, tables, objectives, unserved):
    assert (tables == table_of(solution.instance, solution.pairs)).all(axis=(1, 2)).any()
    assert len(solution.unserved) == unserved
    assert solution.bound is None or solution.bound >= objectives.max() - 1e-9
    verification = wnsw.verify(solution.instance, solution)
    assert not verification.gave_up
    assert verification.complete or solution.search is None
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
