"""Quotas, clashes and `keep` as a user meets them: their errors and messages. `quota_hunts.py` checks the optima."""

import numpy as np
import pandas
import pytest

import wnsw
from wnsw import Quota

SCORES = {
    "p1": {"Ada": 5, "Bo": 1, "Cy": 3, "Dee": 2},
    "p2": {"Ada": 4, "Bo": 4, "Cy": 1, "Dee": 1},
    "p3": {"Ada": 2, "Bo": 1, "Cy": 1, "Dee": 6},
}
PAPERS = wnsw.Instance(SCORES, min_items=2, max_items=2, max_owners=2)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "there is no limit in a quota: give at_least or at_most"),
        ({"at_most": -1}, "at_most is -1: a limit must be a whole number"),
        ({"at_least": 1.5, "name": "seniors"}, "at_least is 1.5 in the quota 'seniors'"),
        ({"at_least": 3, "at_most": 2}, "at_least is 3, which is above its at_most of 2"),
        ({"at_most": 1, "per": "paper"}, "per is 'paper'"),
        ({"at_most": 1, "items": "Ada"}, "items is 'Ada' in a quota: it must be a list of names"),
        ({"at_most": 1, "agents": np.array([True, False])}, "agents holds true and false"),
    ],
)
def test_bad_fields(fields, message):
    with pytest.raises(wnsw.InputError, match=message):
        Quota(**fields)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"quotas": [Quota(["Adda"], at_most=1, name="x")]}, "the quota 'x' names 'Adda'.*did you mean 'Ada'"),
        ({"quotas": [Quota(agents=["Ada"], at_most=1)]}, "names 'Ada', which is not an agent"),
        ({"quotas": "institution<=1"}, "quotas must be a list of wnsw.Quota"),
        ({"quotas": [{"most": 1}]}, "a quota has no field 'most'"),
        ({"clashes": ("Ada", "Bo")}, "clashes holds 'Ada', which is not a set of items"),
        ({"clashes": [("Ada", "p1")]}, "clashes names 'p1', which is not an item"),
    ],
)
def test_bad_rules(rules, message):
    with pytest.raises(wnsw.InputError, match=message):
        PAPERS.with_constraints(**rules)


def test_a_frame_of_clashes_may_have_short_lines():
    frame = pandas.DataFrame([["Ada", "Bo", None], ["Bo", "Cy", "Dee"]])
    assert PAPERS.with_constraints(clashes=frame).constraints.clashes == ((0, 1), (1, 2, 3))


def test_rules_that_cannot_be_met_are_explained_by_a_few_of_them():
    quotas = [
        Quota(["Cy", "Dee"], at_most=2, name="harmless"),
        Quota(["Ada"], ["p2"], at_least=1, name="an expert"),
        Quota(["Bo"], ["p2"], at_least=1, name="a senior"),
    ]
    with pytest.raises(wnsw.InfeasibleError) as caught:
        wnsw.solve(PAPERS.with_constraints(quotas=quotas, clashes=[("Ada", "Bo")]))
    assert all(words in str(caught.value) for words in ["'an expert'", "'a senior'", "clash", "'p2'"])
    assert "harmless" not in str(caught.value)


def test_an_allocation_that_breaks_a_quota_is_refused_by_name():
    instance = wnsw.Instance(SCORES, quotas=Quota(["Ada", "Bo"], at_most=1, name="Leeds"), clashes=[("Cy", "Dee")])
    with pytest.raises(wnsw.InputError, match="the quota 'Leeds' counts 2 for agent 'p1', but must count at most 1"):
        wnsw.Solution(instance, [0, 0, 1, 2])
    with pytest.raises(wnsw.InputError, match="agent 'p3' has both 'Cy' and 'Dee', which clash"):
        wnsw.Solution(instance, [0, 1, 2, 2])


def test_what_does_not_apply_says_so():
    instance = PAPERS.with_constraints(clashes=[("Ada", "Bo")])
    with pytest.raises(wnsw.NotApplicableError, match=r"there is no lottery.*clash"):
        wnsw.solve(instance).lottery()
    for method, options in ("ellipsoid", {}), ("greedy", {}), ("feng_li", {"improve": False}):
        with pytest.raises(wnsw.NotApplicableError):
            wnsw.solve(instance, method, **options)
    with pytest.raises(wnsw.NotApplicableError, match="cannot keep an earlier allocation"):
        wnsw.solve(wnsw.Instance(SCORES), "greedy", keep=[("p1", "Ada")])


def test_keep_drops_the_names_that_are_gone():
    old = {"p1": ["Bo", "Zed"], "p2": ["Cy", "Dee"], "p3": ["Bo", "Cy"], "p9": ["Ada"]}
    solution = wnsw.solve(PAPERS, "exact", keep=old)
    assert solution.changes == ([("p1", "Zed"), ("p9", "Ada")], [("p1", "Ada")])
    assert "among allocations with the 5 pairs kept" in repr(solution)
    with pytest.raises(wnsw.InputError, match="keep has no pair of this instance's"):
        wnsw.solve(PAPERS, keep=[("Ada", "p1")])


def test_keep_without_rules_serves_a_newcomer_and_gives_out_every_item():
    instance = wnsw.Instance({"Ann": {"x": 5, "y": 1, "z": 3, "junk": 0}, "Bob": {"x": 2, "y": 4, "z": 4}})
    solution = wnsw.solve(instance, "exact", keep={"Ann": ["x", "y", "z"]})
    assert (len(solution.kept), solution.unserved, solution.instance.constraints) == (2, [], None)
    assert (solution.owner >= 0).all()
    wnsw.verify(instance, solution)


@pytest.mark.parametrize("name", ["old.csv", "old.json"])
@pytest.mark.parametrize("items", [[0, 1, 2, 3], ["=1+1", "007", "Algebra [Mon]", "Choir [Mon]"]])
def test_keep_takes_any_written_answer(name, items, tmp_path):
    values = PAPERS.values.toarray()
    old = wnsw.Solution(wnsw.Instance(values, items=items, max_items=2), [2, 0, 1, -1])
    wnsw.write(old, tmp_path / name)
    assert wnsw.solve(old.instance, keep=tmp_path / name).changes.removed == []
    smaller = wnsw.Instance(values[:, [0, 1, 3]], items=[*items[:2], items[3]], max_items=2)
    assert wnsw.solve(smaller, keep=str(tmp_path / name)).changes == ([(1, str(items[2]))], [(1, items[3])])


@pytest.mark.parametrize(
    "rules",
    [
        {"min_items": 2},
        {"forced": [(0, "Rate [Kiln]"), (1, "Rate [Kiln]")]},
        {"min_items": 2, "max_owners": 2, "clashes": [("Rate [Kiln]", "Rate [Loom]")]},
        {"quotas": [Quota(["Rate [Kiln]"], at_least=1, name="a kiln")]},
    ],
)
def test_rules_that_cannot_be_met_name_a_forms_items_as_they_are_printed(rules):
    with pytest.raises(wnsw.InfeasibleError, match="'Kiln'") as caught:
        wnsw.solve(wnsw.Instance([[1, 2], [3, 4]], items=["Rate [Kiln]", "Rate [Loom]"], **rules))
    assert "Rate" not in str(caught.value)
    assert "Rate [Kiln]" in caught.value.items
