"""The rivals against their promises, and their relaxations against models written out in full."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, minimize
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import entr

import wnsw
from tests.support import GUARANTEE, best_by_enumeration
from tests.wnsw.methods.guarantees import RIVALS, checked_loss, instance_for
from tests.wnsw.yardsticks import family, fractional_instance, problem_of
from wnsw import generators
from wnsw.core.arrays import row_of_each
from wnsw.core.run import Run
from wnsw.methods.rivals.market import Market
from wnsw.methods.rivals.spending_forest import without_cycles


@pytest.mark.parametrize("method", RIVALS)
@pytest.mark.slow
def test_the_guarantee_holds_and_the_bound_is_true(method):
    losses = [checked_loss(method, instance_for(method, seed, steps=40)) for seed in range(60)]
    assert max(losses) > 0.01  # or the instances are too easy to tell


@pytest.mark.parametrize("method", RIVALS)
def test_local_search_runs_only_if_asked(method):
    instance = family("heavy", 8, 20).with_weights(None)
    plain, improved = (wnsw.solve(instance, method, improve=improve) for improve in (False, True))
    assert "improvement" not in plain.stats.seconds
    assert improved.objective > plain.objective


def sums_of(agents, items):
    """The matrices that add a flattened table up by agent, and by item."""
    return np.kron(np.eye(agents), np.ones(items)), np.tile(np.eye(items), agents)


@pytest.mark.parametrize("seed", range(4))
def test_browns_bound_is_the_convex_programs_value(seed):
    instance = family("heavy", 3, 5, seed)
    weights, logs = np.repeat(instance.weights, 5), np.log(instance.values.toarray()).ravel()
    by_agent, by_item = sums_of(3, 5)

    def cost(spendings):
        return entr(instance.weights).sum() - weights * logs @ spendings - entr(by_item @ (weights * spendings)).sum()

    rows = [LinearConstraint(by_agent, 1, 1), LinearConstraint(by_item, 0, 1)]
    best = minimize(cost, np.full(15, 0.2), bounds=[(1e-12, 1)] * 15, constraints=rows, tol=1e-12)
    assert wnsw.solve(instance, "brown").bound == pytest.approx(-best.fun, abs=3e-5)


@pytest.mark.parametrize("seed", range(4))
def test_compacts_bound_is_the_full_lps_value(seed):
    instance = family("heavy", 3, 5, seed)
    values, (by_agent, by_item) = instance.values.toarray().ravel(), sums_of(3, 5)
    levels = np.geomspace(values.min(), values.sum(), 400)
    phis = [np.where(values <= level, values / level, 1 + np.log(values / level)) for level in levels]
    rows = np.block([*([-by_agent * phi, np.eye(3)] for phi in phis), [-by_agent, np.zeros((3, 3))]])
    sides = np.repeat([*(np.log(levels) - 1), -1], 3)
    costs = np.append(np.zeros(15), -instance.weights)
    best = linprog(costs, rows, sides, np.hstack([by_item, np.zeros((5, 3))]), np.ones(5))
    assert wnsw.solve(instance, "compact", epsilon=1e-5).bound == pytest.approx(-best.fun, abs=1e-4)


def test_the_spendings_end_on_a_forest_with_the_same_totals():
    problem = problem_of(family("identical", 8, 20))
    market = Market(problem)
    market.solve(Run(), 1e-5)
    spendings = without_cycles(problem, Run(), market.spendings)
    assert np.bincount(problem.items, spendings) == pytest.approx(
        np.bincount(problem.items, market.spendings), abs=1e-6
    )
    edges = np.flatnonzero(spendings > 1e-7)
    graph = coo_array(
        (spendings[edges], (row_of_each(problem.starts)[edges], 8 + problem.items[edges])), shape=(28, 28)
    )
    assert len(edges) == 28 - connected_components(graph, directed=False)[0]


def test_compacts_lottery_is_within_the_guarantee_of_its_bound():
    sizes = []
    for instance in map(fractional_instance, range(25)):
        solution = wnsw.solve(instance, "compact")
        lottery = solution.lottery()
        chances = np.array([chance for chance, _ in lottery])
        objectives = np.array([wnsw.Solution(instance, owner).objective for _, owner in lottery])
        assert chances.sum() == pytest.approx(1)
        assert chances @ objectives >= solution.bound - GUARANTEE - math.log1p(0.005)
        assert solution.objective == pytest.approx(objectives.max())
        sizes.append(len(lottery))
    assert max(sizes) > 1
    assert len(wnsw.solve(wnsw.Instance([[1], [2]]), "compact").lottery()) == 1


def test_garg_matches_the_items_set_aside_a_second_time():
    """The first matching gives item 0 to agent 0, who then gets the small items too and can spare it."""
    instance = wnsw.Instance([[10, 5] + [4] * 6, [9, 5] + [0] * 6])
    assert wnsw.solve(instance, "garg").owner.tolist() == [1] + [0] * 7


@pytest.mark.parametrize("method", RIVALS)
@pytest.mark.parametrize("checks", [0, 2])
def test_running_out_of_time_leaves_an_allocation_and_a_true_bound(method, checks, monkeypatch):
    """The clock runs out once the method has solved `checks` LPs."""
    instance = generators.heavy(4, 7)
    monkeypatch.setattr(Run, "remaining", property(lambda run: 9.0 * (run.stats.lp_rounds < checks)))
    solution = wnsw.solve(instance, method, time_limit=0 if checks == 0 or method == "garg" else 60, epsilon=1e-6)
    assert (solution.status, solution.unserved) == ("time_limit", [])
    assert method == "garg" or solution.bound >= best_by_enumeration(instance)[1]


def test_where_they_do_not_apply():
    for method in "cole", "anari":
        with pytest.raises(wnsw.NotApplicableError, match="all weights are equal"):
            wnsw.solve(wnsw.Instance([[1, 2], [2, 1]], [2, 1]), method)
    for method in RIVALS:
        with pytest.raises(wnsw.NotApplicableError):
            wnsw.solve(generators.reviewing(4, 5), method)
