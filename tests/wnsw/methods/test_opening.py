"""The opening brings the bound close by itself, on shapes where the master would be slow."""

import numpy as np
import pytest

import wnsw
from tests.wnsw.yardsticks import best_by_enumeration, small_instance
from wnsw import generators
from wnsw.core.run import Run
from wnsw.methods.opening import as_under_rules, opening_of
from wnsw.reduction.serving import reduce


def test_agents_that_vie_for_single_items_need_no_master():
    random = np.random.default_rng(1)
    values = np.exp(-30 * abs(random.beta(2, 5, (400, 1)) - random.random(450)))
    solution = wnsw.solve(wnsw.Instance(values, generators.dirichlet_weights(400, seed=1)))
    assert solution.gap <= 0.005
    assert solution.stats.lp_rounds == 0
    assert wnsw.verify(solution.instance, solution).complete


@pytest.mark.slow
def test_many_pairs_of_value_0_do_not_hold_the_prices_back():
    instance = generators.borda(1000, 800, top=5, seed=1).with_weights(generators.dirichlet_weights(1000, seed=1))
    solution = wnsw.solve(instance.with_constraints(min_items=3, max_items=3, max_owners=5))
    assert solution.gap <= 0.005
    assert solution.stats.lp_rounds == 0


def test_the_opening_as_under_rules_is_valid_for_the_plain_problem():
    checked = 0
    for seed in range(60):
        instance = small_instance(seed)
        reduction = reduce(instance)
        problem = reduction.problem
        if problem.agent_count == 0:
            continue
        opening = as_under_rules(problem, Run(), opening_of(problem, Run()).owner)
        _, optimum = best_by_enumeration(instance)
        assert opening.owner.min() >= 0
        assert -np.inf < reduction.offset + reduction.scale * problem.objective(opening.owner) <= optimum + 1e-9
        assert reduction.offset + reduction.scale * opening.certificate.bound >= optimum - 1e-9
        checked += 1
    assert checked >= 30
