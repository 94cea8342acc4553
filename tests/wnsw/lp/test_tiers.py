import numpy as np
import pytest

import wnsw
from tests.wnsw.hunts import as_if_tied, check_under_rules, check_without_rules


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
