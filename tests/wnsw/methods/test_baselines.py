"""Each baseline against its own promise."""

import math

import pytest

import wnsw
from tests.support import GUARANTEE, awkward_instance, best_by_enumeration
from tests.wnsw.yardsticks import FAMILIES, family, small_instance


@pytest.mark.parametrize("epsilon", [0.5, 0.01])
@pytest.mark.slow
def test_bkv_is_ef1_and_within_its_factor(epsilon):
    for seed in range(400):
        instance = small_instance(seed).with_weights(None)
        solution = wnsw.solve(instance, "bkv", epsilon=epsilon)
        assert wnsw.audit(instance, solution).ef1, seed
        assert best_by_enumeration(instance)[1] - solution.objective <= math.log(math.exp(GUARANTEE) + epsilon)


def test_bkv_does_not_apply_to_unequal_weights():
    with pytest.raises(wnsw.NotApplicableError, match="all weights are equal"):
        wnsw.solve(wnsw.Instance([[1, 2], [2, 1]], [2, 1]), "bkv")


def test_matching_is_within_a_factor_m():
    for instance in map(small_instance, range(400)):
        loss = best_by_enumeration(instance)[1] - wnsw.solve(instance, "matching").objective
        assert loss <= math.log(instance.shape[1]) + 1e-10


def test_round_robin_is_weighted_ef1():
    for instance in [*map(small_instance, range(400)), *(awkward_instance(seed, 6, 25) for seed in range(200))]:
        assert wnsw.audit(instance, wnsw.solve(instance, "round_robin")).wef1


@pytest.mark.parametrize("name", FAMILIES)
def test_the_fairness_promises_hold_on_larger_instances(name):
    weighted = family(name, 25, 90)
    equal = weighted.with_weights(None)
    assert wnsw.audit(weighted, wnsw.solve(weighted, "round_robin")).wef1
    assert wnsw.audit(equal, wnsw.solve(equal, "bkv")).ef1


def test_round_robin_picks_by_weight():
    assert wnsw.solve(wnsw.Instance([[6, 5, 4, 3, 2, 1]] * 2, [1, 2]), "round_robin").owner.tolist() == [
        1,
        0,
        1,
        1,
        0,
        1,
    ]


def test_greedy_gives_each_item_to_whoever_gains_most():
    assert wnsw.solve(wnsw.Instance([[9, 5, 3, 2]] * 2), "greedy").utilities.tolist() == [9, 10]


@pytest.mark.parametrize("method", ["greedy", "matching", "round_robin", "bkv", "max_sum"])
def test_improve_is_off_by_default_and_adds_local_search(method):
    instance = family("heavy", 10, 30).with_weights(None)
    alone, improved = wnsw.solve(instance, method), wnsw.solve(instance, method, improve=True)
    assert "improvement" not in alone.stats.seconds
    assert alone.nsw < improved.nsw
    assert improved.objective >= wnsw.solve(instance, "exact").objective - 0.02


def test_max_sum_gives_each_item_to_whoever_values_it_most_even_if_others_starve():
    instance = wnsw.Instance([[5, 4, 3], [1, 2, 3.5], [1, 1, 1]], [1, 1, 9])
    solution = wnsw.solve(instance, "max_sum")
    assert (solution.owner.tolist(), solution.unserved) == ([0, 0, 1], [2])
    assert "serves fewer agents than it could" in repr(wnsw.verify(instance, solution))


def test_max_sum_is_not_blinded_by_a_huge_value_that_nobody_can_get():
    instance = wnsw.Instance([[1e100, 1, 2], [0, 2, 1]], max_items=1, min_owners=[0, 1, 1])
    assert wnsw.solve(instance, "max_sum").utilities.tolist() == [2, 2]
