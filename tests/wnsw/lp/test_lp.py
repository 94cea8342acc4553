"""Both routes to the configuration LP, against the LP with every column."""

import math

import numpy as np
import pytest

import wnsw
from tests.support import GUARANTEE, best_by_enumeration
from tests.wnsw.yardsticks import FAMILIES, best_surpluses, check_lp, family, problem_of, small_instance
from wnsw.core.run import Run
from wnsw.paper.cuts import around_cuboid, cut
from wnsw.pricing.levels import find_levels


def servable_instances(count):
    return [each for each in map(small_instance, range(count)) if best_by_enumeration(each)[0] == 0]


@pytest.mark.parametrize(
    "options", [{}, {"epsilon": 1e-7, "improve": False}, {"epsilon": 0.3}, {"epsilon": 0.02, "oracle": "guessing"}]
)
def test_column_generation(options):
    for instance in servable_instances(200):
        solution = wnsw.solve(instance, **options)
        check_lp(solution, options.get("epsilon", 0.005))
        assert options.get("improve", True) or solution.objective == solution.rounded_objective


@pytest.mark.parametrize("epsilon", [0.5, 0.1, 0.02])
@pytest.mark.parametrize("oracle", ["guessing", "pareto"])
def test_the_ellipsoid_method(epsilon, oracle):
    zeros_and_ones = [wnsw.generators.binary(3, 6, 0.7, seed) for seed in range(8)]
    steps = 0
    for instance in servable_instances(70) + zeros_and_ones:
        solution = wnsw.solve(instance, "ellipsoid", epsilon=epsilon, oracle=oracle)
        check_lp(solution, epsilon)
        assert solution.objective == solution.rounded_objective
        assert solution.stats.lp_rounds == 0
        steps += solution.stats.ellipsoid_steps
    assert steps > 1000


@pytest.mark.parametrize(("method", "epsilon"), [("feng_li", 1e-7), ("ellipsoid", 0.02)])
def test_the_tight_instance(method, epsilon):
    instance = wnsw.generators.tight(groups=3, losers=1, prize=1000, light_weight=0.001)
    solution = wnsw.solve(instance, method, epsilon=epsilon, improve=False)
    assert instance.shape == (9, 11)
    assert solution.lp.value == pytest.approx(4.966403, abs=1e-6)
    assert solution.lp.value - GUARANTEE <= solution.objective <= 4.601232
    assert wnsw.solve(instance, "exact").objective == pytest.approx(4.601231, abs=1e-6)


def test_levels_give_a_certificate_without_any_oracle():
    for problem in map(problem_of, servable_instances(150)):
        prices, surpluses, _ = find_levels(problem, Run()).certificate
        assert (best_surpluses(problem.dense(), problem.weights, prices) <= surpluses + 1e-11).all()


@pytest.mark.parametrize("name", FAMILIES)
def test_larger_instances_reach_their_accuracy_with_prices_that_prove_it(name):
    instance = family(name, 30, 70)
    solution = wnsw.solve(instance, epsilon=1e-4)
    assert solution.lp.bound - solution.lp.value <= math.log1p(1e-4) + 1e-12
    assert wnsw.verify(instance, solution).complete


def test_a_cut_keeps_the_part_that_it_should_and_tracks_the_volume():
    random, ellipsoid = np.random.default_rng(0), around_cuboid(np.full(4, -1.0), np.full(4, 2.0))
    points, start = random.uniform(-1, 2, (20_000, 4)), ellipsoid.log_volume[0] - np.linalg.slogdet(ellipsoid.factor)[1]
    for normal in random.standard_normal((5, 4)):
        points = points[(points - ellipsoid.centre) @ normal <= -0.05]
        cut(ellipsoid, normal, 0.05)
        assert np.linalg.norm(np.linalg.solve(ellipsoid.factor, (points - ellipsoid.centre).T), axis=0).max() <= 1
        assert ellipsoid.log_volume[0] == pytest.approx(start + np.linalg.slogdet(ellipsoid.factor)[1])
