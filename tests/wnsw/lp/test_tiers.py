import numpy as np
import pytest

import wnsw
from tests.wnsw.hunts import as_if_tied, check_under_rules, check_without_rules
from tests.wnsw.yardsticks import problem_of
from wnsw.core.classes import Classes
from wnsw.core.columns import as_fractional
from wnsw.core.run import Run
from wnsw.lp.tiers import real_columns, realised


@pytest.mark.slow
def test_tiers_give_true_answers_on_any_instance():
    with as_if_tied():
        for seed in range(60):
            check_without_rules(4 * seed)
            check_under_rules(seed)


def most_even_split(weights, items):
    """Where every agent can get any number of equal items, the optimum adds them one at a time."""
    sizes = np.ones(len(weights))
    for _ in range(items - len(weights)):
        sizes[np.argmax(weights * np.log1p(1 / sizes))] += 1
    return weights @ np.log(sizes)


@pytest.mark.parametrize("rules", [{}, {"max_items": 30}])
def test_one_price_proves_approvals_on_any_scales(rules):
    weights, scales = wnsw.generators.dirichlet_weights(40), np.arange(1, 41)
    values = wnsw.generators.binary(40, 200).values.toarray() * scales[:, None]
    instance = wnsw.Instance(values, weights, **rules)
    solution = wnsw.solve(instance, "exact")
    assert solution.objective == pytest.approx(most_even_split(weights, 200) + weights @ np.log(scales), abs=1e-6)
    assert len(set(solution.lp.prices)) == 1
    assert wnsw.verify(instance, solution).complete


@pytest.mark.parametrize("seed", range(3))
def test_popular_items_get_tiers_of_their_own(seed):
    random = np.random.default_rng(seed)
    values = random.binomial(3, np.tile(random.beta(0.5, 2, 60), (15, 1)))
    instance = wnsw.Instance(values, wnsw.generators.dirichlet_weights(15, seed=seed))
    solution, peer = wnsw.solve(instance, "exact"), wnsw.solve(instance, "milp", gap=1e-6)
    assert solution.objective == pytest.approx(peer.objective, abs=2e-6)
    assert peer.objective <= solution.bound + 1e-12


def test_an_item_held_by_an_agent_who_does_not_value_it_is_left_over_in_the_lp():
    problem = problem_of(wnsw.Instance([[1, 0, 0], [1, 2, 3]]))
    solution = as_fractional(problem, np.array([0, 0, 1]))
    columns = real_columns(problem, solution, realised(problem, Classes(np.arange(3)), solution, Run()))
    assert (columns.agents.tolist(), columns.items.tolist()) == ([0, 1], [0, 2])
