from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import wnsw
from tests.wnsw.verification.test_search import searched, with_clashes
from tests.wnsw.yardsticks import fractional_instance, fractional_ruled_instance

RULES = {
    "none": {},
    "limits": {"max_items": [1, 2, 3], "max_owners": [2, 1, 1, 2, 1], "forbidden": [(0, 1)], "forced": [(2, 4)]},
    "quotas": {
        "max_owners": 2,
        "clashes": [(0, 3), (3, 4)],
        "quotas": [
            wnsw.Quota([1, 2], at_most=1),
            wnsw.Quota(agents=[0, 2], at_most=1, per="item"),
            wnsw.Quota([0, 1], at_most=3, per=None),
        ],
    },
}


@pytest.mark.parametrize("values", [[[1], [1]], [[9, 1], [9, 1]]])
def test_each_of_two_equal_heirs_wins_about_half_of_the_lots(values):
    instance = wnsw.Instance(values, agents=["Ann", "Bob"])
    wins = sum(wnsw.solve(instance, shuffle=seed).owner[0] for seed in range(100))
    assert 35 <= wins <= 65


def test_the_lot_does_not_depend_on_the_order_of_the_file():
    one = wnsw.Instance([[9, 1, 1]] * 3, agents=list("ABC"), items=list("xyz"))
    other = wnsw.Instance([[1, 1, 9]] * 3, agents=list("CAB"), items=list("zyx"))
    for seed in range(5):
        assert wnsw.solve(one, shuffle=seed).bundles == wnsw.solve(other, shuffle=seed).bundles


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("keep", [None, [(0, 0), (1, 2)]])
def test_a_shuffled_solution_is_optimal_and_verifies_in_the_given_order(rules, keep):
    for seed in range(3):
        instance = wnsw.Instance(np.random.default_rng(seed).integers(1, 9, (3, 5)), [1, 2, 3], **RULES[rules])
        solution = wnsw.solve(instance, "exact", shuffle=seed, keep=keep)
        assert solution.instance is instance
        assert solution.objective == pytest.approx(wnsw.solve(instance, "brute_force", keep=keep).objective)
        assert wnsw.verify(instance, solution).bound == pytest.approx(solution.lp.bound)
        assert solution.to_dict()["shuffle"] == seed
        if keep:
            assert instance.names_of(solution.kept) == keep
            assert solution.changes.added == [pair for pair in instance.names_of(solution.pairs) if pair not in keep]


@pytest.mark.parametrize("make", [fractional_instance, fractional_ruled_instance, with_clashes])
def test_the_proof_of_a_search_is_in_the_given_order(make):
    branched = 0
    for instance in (solution.instance for solution in islice(searched(make, 60), 3)):
        solution = wnsw.solve(instance, "exact", shuffle=1, certificate=True)
        assert wnsw.verify(instance, solution).complete
        branched += len(solution.search) > 1
    assert branched


@pytest.mark.parametrize("rules", [{}, {"max_items": 1}, {"max_owners": 2, "forbidden": "zeros"}])
def test_the_lottery_is_in_the_given_order(rules):
    instance = wnsw.Instance(np.roll(np.eye(4), 1, axis=1), **rules)
    for seed in range(3):
        assert wnsw.solve(instance, shuffle=seed).draw(0).bundles == {0: [1], 1: [2], 2: [3], 3: [0]}


@pytest.mark.parametrize("seed", [-1, 1.5, True, "7"])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(wnsw.InputError, match="shuffle must be an integer"):
        wnsw.solve(wnsw.Instance([[1]]), shuffle=seed)


def test_replace_takes_new_pairs_or_new_owners():
    solution = wnsw.Solution(wnsw.Instance([[2, 1], [1, 2]]), [0, 1])
    assert replace(solution, pairs=[(0, 1), (1, 0)]).owner.tolist() == [1, 0]
    assert replace(solution, owner=[1, 1]).pairs.tolist() == [[1, 0], [1, 1]]
    shared = wnsw.Solution(solution.instance.with_constraints(max_owners=2), pairs=[(0, 0), (1, 0)])
    assert replace(shared, method="mine").pairs.tolist() == [[0, 0], [1, 0]]
    assert replace(shared, pairs=[(0, 1)]).utilities.tolist() == [1, 0]
