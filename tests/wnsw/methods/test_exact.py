import numpy as np
import pytest

import wnsw
from tests.support import best_by_enumeration, ruled_optima
from tests.wnsw.yardsticks import (
    contested_instance,
    family,
    fractional_instance,
    fractional_ruled_instance,
    gains_of_all_subsets,
    problem_of,
    small_instance,
    subsets,
)
from wnsw.core.run import Run
from wnsw.improvement.incumbent import Incumbent
from wnsw.lp.symmetry import Symmetry
from wnsw.methods.exact.branching import Tree
from wnsw.methods.exact.enumeration import cheap_bundles
from wnsw.methods.exact.method import Proof
from wnsw.methods.exact.nodes import Nodes
from wnsw.methods.relaxation import Relaxation


@pytest.mark.parametrize("method", ["exact", "brute_force"])
@pytest.mark.slow
def test_the_optimum_equals_that_of_all_allocations(method):
    for instance in map(small_instance, range(400)):
        solution, (unserved, optimum) = wnsw.solve(instance, method), best_by_enumeration(instance)
        assert (len(solution.unserved), solution.status) == (unserved, "ok")
        assert optimum - 1e-6 <= solution.objective <= optimum + 1e-10 <= solution.bound + 2e-10
        assert solution.gap <= 1e-6


@pytest.mark.parametrize("means", ["branching", "enumeration"])
@pytest.mark.slow
def test_each_means_of_proof_finds_the_optimum_without_local_search(means, monkeypatch):
    monkeypatch.setattr(Incumbent, "improve", lambda self, prices, start=None, **_: start is None or self.offer(start))
    monkeypatch.setattr("wnsw.methods.exact.method._BUNDLES_PER_ROW", 1000)
    searched = 0
    for seed in range(500):
        problem, run = problem_of(contested_instance(seed) if seed % 8 else fractional_instance(seed, 3)), Run()
        if problem.agent_count == 0:
            continue
        proof = Proof(Relaxation(problem, run, 1e-7), run, 1e-7)
        proof.relaxation.solve()
        if not proof.closed:
            nodes, searched = Nodes(proof.relaxation, run, 1e-7), searched + 1
            if means == "branching":
                proof.branch(Tree(nodes), 10_000)
            else:
                proof.enumerate(nodes.root.certificate, nodes.root.symmetry)
            optimum = wnsw.solve(wnsw.Instance(problem.dense(), problem.weights), "brute_force").objective
            assert proof.closed, seed
            assert optimum - 1e-7 <= proof.relaxation.incumbent.objective <= optimum + 1e-12 <= proof.bound + 1e-10
    assert searched >= 50


def test_enumeration_lists_just_the_bundles_of_small_reduced_cost():
    for seed in range(40):
        problem = problem_of(family("heavy", 3, 8, seed))
        relaxation = Relaxation(problem, Run(), 1e-4)
        relaxation.solve()
        prices, surpluses, _ = certificate = relaxation.dual.certificate
        costs = surpluses[:, None] + subsets(8) @ prices - gains_of_all_subsets(problem.dense(), problem.weights)
        found = cheap_bundles(problem, Run(), certificate, Symmetry.none(problem), 0.05, 1000)
        listed = sorted(zip(found.agents.tolist(), found.totals(2 ** np.arange(8)).tolist(), strict=True))
        assert listed == [tuple(pair) for pair in np.argwhere(costs <= 0.05).tolist()]


@pytest.mark.parametrize("name", ["uniform", "correlated", "heavy", "sparse"])
@pytest.mark.slow
def test_exact_and_milp_bracket_each_other_beyond_brute_force(name):
    instance = family(name, 5, 14, seed=5)
    exact, milp = wnsw.solve(instance, "exact"), wnsw.solve(instance, "milp")
    assert milp.gap <= 1e-4
    assert milp.objective <= exact.bound + 1e-12
    assert exact.objective <= milp.bound + 1e-12


def test_an_easy_gap_costs_no_search():
    solution = wnsw.solve(family("correlated", 50, 150), "exact", gap=0.01)
    assert solution.gap <= 0.01
    assert (solution.stats.lp_rounds, solution.stats.nodes) == (0, 0)


def test_identical_agents_and_copies_do_not_multiply_the_search():
    """30 agents and 100 copies: ten get four copies and twenty get three, in some 10^120 ways."""
    solution = wnsw.solve(wnsw.Instance(np.ones((30, 100))), "exact")
    assert solution.objective == pytest.approx((10 * np.log(4) + 20 * np.log(3)) / 30)
    assert solution.gap <= 1e-6
    assert solution.stats.nodes < 50


def test_values_that_all_agree_on_are_their_own_prices():
    common = wnsw.generators.identical(5, 100).values.toarray()
    instance = wnsw.Instance(common * np.arange(1, 6)[:, None], wnsw.generators.dirichlet_weights(5))
    solution = wnsw.solve(instance, "exact")
    assert solution.lp.prices == pytest.approx(common[0] / common[0].sum())
    assert solution.gap <= 1e-6
    assert wnsw.verify(instance, solution).complete


def test_brute_force_refuses_what_it_cannot_finish():
    with pytest.raises(wnsw.NotApplicableError, match="use exact"):
        wnsw.solve(family("uniform", 10, 30), "brute_force")


@pytest.mark.slow
def test_branching_finds_the_optimum_under_rules_without_local_search(monkeypatch):
    monkeypatch.setattr(Incumbent, "improve", lambda self, prices, start=None, **_: start is None or self.offer(start))
    monkeypatch.setattr("wnsw.methods.exact.method.dive", lambda *_: None)
    nodes = 0
    for instance in map(fractional_ruled_instance, range(60)):
        if (optima := ruled_optima(instance)) is not None:
            solution = wnsw.solve(instance, "exact")
            assert optima[1] - 1e-6 <= solution.objective <= optima[1] + 1e-10 <= solution.bound + 2e-10
            nodes += solution.stats.nodes
    assert nodes >= 30


@pytest.mark.parametrize("weights", [None, [5, 3, 2]])
def test_agents_who_agree_on_nearly_equal_values(weights):
    """With the sizes fixed, the larger bundles take the smaller items, and each split's own optimum is a bound."""
    values = np.sort(1 + np.random.default_rng(0).random(40) / 100)
    solution = wnsw.solve(wnsw.Instance([values] * 3, weights), "exact")
    if weights is None:
        expected = (np.log(values[:14].sum()) + 2 * np.log(values[14:].sum() / 2)) / 3
    else:
        expected = solution.instance.weights @ np.log(solution.instance.weights * values.sum())
    assert solution.gap <= 1e-6
    assert expected - 1e-6 <= solution.objective <= expected + 1e-12 <= solution.bound + 1e-6
