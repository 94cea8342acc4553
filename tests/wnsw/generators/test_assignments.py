import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import wnsw
from wnsw.generators import check_arguments, courses, reviewing


def is_feasible(instance):
    """By a MIP over the pairs of positive value, which are the allowed ones."""
    rules, (rows, columns) = instance.constraints, instance.values.nonzero()
    sizes = LinearConstraint(np.equal.outer(range(instance.shape[0]), rows), rules.min_items, rules.max_items)
    loads = LinearConstraint(np.equal.outer(range(instance.shape[1]), columns), rules.min_owners, rules.max_owners)
    return milp(np.zeros(len(rows)), constraints=[sizes, loads], integrality=1, bounds=(0, 1)).success


def test_the_rules_can_be_met_however_tight_they_are():
    for seed in range(60):
        agents, items, each = np.random.default_rng(seed).integers([1, 3, 1], [25, 15, 4]).tolist()
        assert is_feasible(reviewing(agents, items, each, -(-agents * each // items), each + seed % 2, seed))
        assert is_feasible(courses(agents, items, each, -(-agents // items), 1 + seed % 2, seed))


def test_a_committees_quotas_can_be_met_where_that_is_promised():
    for seed in range(40):
        agents, items, each = np.random.default_rng(seed).integers([1, 3, 1], [25, 15, 4]).tolist()
        arguments = agents, items, each, -(-agents * each // items), each, seed  # the planted pairs, and no others
        instance = reviewing(*arguments, seniors=1 / each, institutions=2 * each - 1)
        assert (instance.values != reviewing(*arguments).values).nnz == 0
        seniors, *institutions = instance.constraints.quotas
        assert len(seniors.items) == -(-items // each)
        assert sorted(item for quota in institutions for item in quota.items) == list(range(items))
        wnsw.Solution(instance, pairs=np.argwhere(instance.values.toarray()))  # raises if a rule is broken


def test_courses_clash_as_often_as_asked():
    instance = courses(5, 200, clashes=0.2)
    pairs = {(a, b) for clash in instance.constraints.clashes for a in clash for b in clash if a < b}
    assert len(pairs) / (200 * 199 / 2) == pytest.approx(0.2, rel=0.1)
    assert (instance.values != courses(5, 200).values).nnz == 0
    assert not courses(5, 200, clashes=0).constraints.has_quotas


def test_a_large_conference_is_sparse():
    instance = reviewing(5000, 4000)
    assert np.diff(instance.values.indptr).tolist() == [200] * 5000
    assert instance.constraints.describe() == (
        "3 items for each agent; at most 5 owners for each item; pairs of value 0 forbidden"
    )


@pytest.mark.parametrize("generator", [reviewing, courses])
def test_an_instance_depends_on_its_arguments_alone(generator):
    first, again, other = (generator(20, 12, seed=seed).values.toarray() for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("generator", "arguments", "message"),
    [
        (reviewing, {"agents": 4, "items": 3, "max_load": 3}, "need 12 reviews, but 3 reviewers .* can give 9"),
        (reviewing, {"agents": 4, "items": 2}, "allowed only 2 reviewers"),
        (courses, {"agents": 9, "items": 2, "seats": 4}, "9 students need a seat each"),
        (reviewing, {"agents": 40, "items": 30, "seniors": 0.1}, "3 seniors with max_load 5 are too few"),
        (reviewing, {"agents": 4, "items": 9, "institutions": 2}, "institutions must be an integer of at least 3"),
        (courses, {"agents": 9, "items": 9, "clashes": 3}, r"clashes must be a number in \[0, 1\]"),
        (courses, {"agents": 9, "items": 0}, "items must be"),
    ],
)
def test_impossible_arguments(generator, arguments, message):
    with pytest.raises(wnsw.InputError, match=message):
        check_arguments(generator, **arguments)
