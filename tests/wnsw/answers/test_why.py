import itertools

import numpy as np
import pytest

import wnsw
from tests.support import ROOT
from wnsw.answers.ties import find_tie


def allocations(instance):
    """Every allocation in which an item has one owner, or under rules perhaps none."""
    agents, items = instance.shape
    for owner in itertools.product(range(-(instance.constraints is not None), agents), repeat=items):
        try:
            yield wnsw.Solution(instance, owner)
        except wnsw.InputError:
            continue


def merit(solution):
    return -len(solution.unserved), round(solution.objective, 9)


@pytest.mark.parametrize(
    "rules", [{}, {"max_items": 2, "forbidden": [(0, 0)], "forced": [(1, 1)], "clashes": [(1, 2), (0, 3)]}]
)
def test_why_gives_the_best_allocation_with_the_pair_reversed(rules):
    instance = wnsw.Instance(np.random.default_rng(1).integers(1, 9, (3, 4)), [1, 2, 3], **rules)
    solution, everything = wnsw.solve(instance, "exact"), list(allocations(instance))
    for agent, item in itertools.product(range(3), range(4)):
        rivals = [each for each in everything if (each.owner[item] == agent) != (solution.owner[item] == agent)]
        answer = wnsw.why(solution, agent, item)
        if rivals:
            assert merit(answer.solution) == max(map(merit, rivals))
            assert (answer.solution.owner[item] == agent) != (solution.owner[item] == agent)
        else:
            assert answer.solution is None
            assert "cannot" in answer.reason


def test_why_says_who_would_gain_and_lose():
    solution = wnsw.solve(wnsw.read(ROOT / "examples/estate.csv"))
    reason = wnsw.why(solution, "daughter", "Paintings").reason
    assert "daughter would gain 13.3% (from 300 to 340, with piano, paintings)" in reason
    assert "widow would lose 17.1% (from 700 to 580, with house, books)" in reason
    assert "would fall by 6.1%" in reason
    with pytest.raises(wnsw.InputError, match="did you mean 'piano'"):
        wnsw.why(solution, "son", "pianno")


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"forbidden": [("Ada", "y")]}, "Ada cannot get y: the rules forbid that pair"),
        ({"forced": [("Bo", "y")]}, "max_owners is 1"),
        ({"clashes": [("x", "y")]}, "it clashes with x"),
        ({"quotas": [wnsw.Quota(["x", "y"], at_most=1, name="art")]}, "the quota “art” allows no more than 1"),
        ({"quotas": [wnsw.Quota(["y"], ["Ada"], at_most=0, name="art")]}, "art"),
        ({"max_items": 1}, "the limit of 1 item is reached"),
    ],
)
def test_why_names_the_rule(rules, words):
    instance = wnsw.Instance({"Ada": {"x": 5, "y": 1}, "Bo": {"x": 1, "y": 5}}, **rules)
    assert words in wnsw.why(wnsw.solve(instance, "exact"), "Ada", "y").reason


def test_why_knows_gaps_ties_and_kept_pairs():
    instance = wnsw.Instance([[100, 99], [99, 100]])
    assert "within the proved gap of 1" in wnsw.why(wnsw.Solution(instance, [0, 1], bound=4.7), 0, 1).reason
    assert "within the proved gap" not in wnsw.why(wnsw.solve(instance, "exact"), 0, 1).reason
    assert "this is a tie" in wnsw.why(wnsw.solve(wnsw.Instance([[2, 1], [2, 1]])), 0, 0).reason
    assert "undo 2 more pairs" in wnsw.why(wnsw.solve(instance, keep=[(0, 1), (1, 0)]), 0, 0).reason


def is_simple_swap(one, other):
    moved = np.flatnonzero(one.owner != other.owner)
    agents = {*one.owner[moved], *other.owner[moved]}
    if len(agents) != 2 or -1 in agents:
        return False
    one_each = len(set(one.owner[moved])) == len(moved)
    return one_each or len(moved) == np.isin(one.owner, list(agents)).sum()


@pytest.mark.parametrize("rules", [{}, {"max_items": 2, "forbidden": [(0, 0)], "clashes": [(1, 2)]}])
def test_a_tie_is_found_exactly_where_a_simple_swap_is_one(rules):
    found = []
    for seed in range(25):
        instance = wnsw.Instance(np.random.default_rng(seed).integers(0, 3, (3, 3 + seed % 2)), **rules)
        everything = list(allocations(instance))
        best = max(everything, key=merit)
        ties = [each for each in everything if merit(each) == merit(best) and (each.utilities != best.utilities).any()]
        ties = [each.pairs.tolist() for each in ties if is_simple_swap(best, each)]
        tie = find_tie(best)
        assert sorted(tie.applied_to(best.pairs).tolist()) in ties if tie else not ties
        found.append(tie is not None)
    assert any(found)
    assert not all(found)


def test_kept_pairs_are_in_no_tie():
    instance = wnsw.Instance([[2, 1], [2, 1]])
    assert find_tie(wnsw.solve(instance))
    assert find_tie(wnsw.solve(instance, keep=[(0, 0)])) is None


def test_why_judges_max_sum_by_its_own_aim():
    solution = wnsw.solve(wnsw.Instance([[9, 9, 9], [1, 2, 3]]), "max_sum")
    answer = wnsw.why(solution, 1, 0)
    assert answer.solution.bundles == {0: [1, 2], 1: [0]}
    assert "from 27 to 19" in answer.reason
