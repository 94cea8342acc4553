"""Both routes to the configuration LP, against the LP with every column."""

import math

import numpy as np
import pytest

import wnsw
from tests.support import GUARANTEE, ruled_instance, ruled_optima
from tests.wnsw.yardsticks import (
    FAMILIES,
    check_lp,
    family,
    fractional_ruled_instance,
    full_ruled_lp,
    servable_instances,
)


@pytest.mark.parametrize(
    "options", [{}, {"epsilon": 1e-7, "improve": False}, {"epsilon": 0.3}, {"epsilon": 0.02, "oracle": "guessing"}]
)
@pytest.mark.slow
def test_column_generation(options):
    for instance in servable_instances(200):
        solution = wnsw.solve(instance, **options)
        check_lp(solution, options.get("epsilon", 0.005))
        assert options.get("improve", True) or solution.objective == solution.rounded_objective


@pytest.mark.parametrize(("method", "epsilon"), [("feng_li", 1e-7), ("ellipsoid", 0.02)])
def test_the_tight_instance(method, epsilon):
    instance = wnsw.generators.tight(groups=3, losers=1, prize=1000, light_weight=0.001)
    solution = wnsw.solve(instance, method, epsilon=epsilon, improve=False)
    assert instance.shape == (9, 11)
    assert solution.lp.value == pytest.approx(4.966403, abs=1e-6)
    assert solution.lp.value - GUARANTEE <= solution.objective <= 4.601232
    assert wnsw.solve(instance, "exact").objective == pytest.approx(4.601231, abs=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_larger_instances_reach_their_accuracy_with_prices_that_prove_it(name):
    instance = family(name, 30, 70)
    solution = wnsw.solve(instance, epsilon=1e-4)
    assert solution.lp.bound - solution.lp.value <= math.log1p(1e-4) + 1e-12
    assert wnsw.verify(instance, solution).complete


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("feng_li", {"epsilon": 1e-7, "improve": False}),
        ("feng_li", {"epsilon": 0.02, "oracle": "guessing"}),
        ("ellipsoid", {"epsilon": 0.05}),
    ],
)
@pytest.mark.slow
def test_the_lp_under_rules(method, options):
    for instance in [*map(ruled_instance, range(40)), *map(fractional_ruled_instance, range(10))]:
        if (optima := ruled_optima(instance)) is not None:
            lp = wnsw.solve(instance, method, **options).lp
            assert lp.value - 1e-7 <= full_ruled_lp(instance, optima[0]) <= lp.bound + 1e-7
            assert lp.bound - lp.value <= math.log1p(options["epsilon"]) + 1e-10


def test_an_integral_solution_over_copies_is_not_spread_thin():
    assert len(wnsw.solve(wnsw.Instance(np.ones((8, 40))), improve=False).lp.columns) == 8
