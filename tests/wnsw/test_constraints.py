"""Rules as users give them, and what comes back."""

import json
import math
from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy.optimize import linear_sum_assignment

import wnsw
from tests.support import ruled_optima
from tests.wnsw.hunts import check_under_rules
from tests.wnsw.yardsticks import family, fractional_ruled_instance

SCORES = {"p1": {"Ada": 5, "Bo": 1, "Cy": 3}, "p2": {"Ada": 4, "Bo": 4}, "p3": {"Ada": 2, "Cy": 1}}
PAPERS = wnsw.Instance(SCORES, min_items=2, max_items=2, max_owners=2)


@pytest.mark.slow
def test_every_method_agrees_with_all_allocations():
    kinds = [kind for seed in range(300) for kind in check_under_rules(seed)]
    assert all(kinds.count(kind) >= 5 for kind in ("all served", "unserved", "infeasible", "fractional"))


def test_a_limit_is_a_number_a_sequence_or_a_mapping():
    for limits in [2, 3, 2], {"Bo": 3}, pandas.Series({"Bo": 3.0}), pandas.Series([2, 3, 2]), np.array([2.0, 3, 2]):
        changed = PAPERS.with_constraints(max_owners=limits).constraints
        assert (changed.max_owners.tolist(), changed.min_items.tolist()) == ([2, 3, 2], [2, 2, 2])
    assert PAPERS.constraints.max_owners.tolist() == [2, 2, 2]
    assert PAPERS.with_constraints(max_items=[None, math.inf, 2]).constraints.max_items.tolist() == [3, 3, 2]
    assert PAPERS.with_constraints(min_items=None, max_items=None, max_owners=None).constraints is None
    assert PAPERS.with_weights([1, 2, 3]).constraints is PAPERS.constraints
    assert repr(PAPERS).endswith("; 2 items for each agent; at most 2 owners for each item)")


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"max_items": -1}, "max_items is -1: a limit must be a whole number, not negative"),
        ({"min_items": {"p2": 1.5}}, "min_items is 1.5 for agent 'p2'"),
        ({"min_items": math.inf}, "min_items is inf"),
        ({"max_items": math.nan}, "max_items is nan"),
        ({"max_owners": "3"}, "max_owners is '3'"),
        ({"max_owners": True}, "max_owners is True"),
        ({"max_owners": [1, 2]}, "max_owners has 2 numbers for 3 items"),
        ({"min_items": 3, "max_items": 2}, "agent 'p1' has min_items 3, above its max_items of 2"),
        ({"min_owners": 2}, "above its max_owners of 1, the default: set max_owners too"),
        ({"max_owners": {"Adda": 2}}, "max_owners names 'Adda', which is not an item: did you mean 'Ada'"),
        ({"forbidden": [("Ada", "p1")]}, "forbidden names 'Ada', which is not an agent"),
        ({"forbidden": [(0, 0)]}, "forbidden names 0, which is not an agent"),
        ({"forbidden": "zero"}, 'forbidden must be a list of .* or "zeros"'),
        ({"forced": ("p1", "Ada")}, "forced holds 'p1', which is not an .agent, item. pair"),
        ({"forced": [("p1", "Bo")], "forbidden": {"p1": ["Bo"]}}, "'p1', 'Bo'. is both forced and forbidden"),
        ({"forced": [("p2", "Cy")], "forbidden": "zeros"}, "both forced and forbidden, as its value is 0"),
        ({"max_item": 2}, "unknown rule 'max_item'"),
    ],
)
def test_bad_rules_name_their_cause(rules, message):
    with pytest.raises(wnsw.InputError, match=message):
        wnsw.Instance(SCORES).with_constraints(**rules)


@pytest.mark.parametrize(
    ("rules", "message", "agents", "items"),
    [
        (
            {"max_owners": {"Bo": 1, "Cy": 1, "Ada": 3}, "forbidden": "zeros"},
            r"these 3 agents \('p1', 'p2', 'p3'\) need 6 items, but the 3 items allowed for them \(.*\) can give 5",
            ["p1", "p2", "p3"],
            ["Ada", "Bo", "Cy"],
        ),
        (
            {"min_owners": {"Bo": 2}, "forbidden": [("p1", "Bo"), ("p3", "Bo")], "min_items": 0},
            r"item 'Bo' needs 2 owners, but the 1 agent allowed for it \('p2'\) can take 1",
            ["p2"],
            ["Bo"],
        ),
        (
            {"forced": {"p1": ["Ada", "Bo", "Cy"]}},
            "agent 'p1' is forced to have 3 items .*, but its max_items is 2",
            ["p1"],
            ["Ada", "Bo", "Cy"],
        ),
    ],
)
def test_rules_that_cannot_be_met_are_explained_by_name(rules, message, agents, items):
    with pytest.raises(wnsw.InfeasibleError, match=message) as refusal:
        wnsw.solve(PAPERS.with_constraints(**rules))
    assert (refusal.value.agents, refusal.value.items) == (agents, items)


def test_owner_gives_way_to_pairs_where_items_are_shared():
    solution = wnsw.solve(PAPERS, "exact")
    assert solution.objective == pytest.approx(ruled_optima(PAPERS)[1])
    assert wnsw.Solution(PAPERS, pairs=solution.pairs[::-1]).bundles == solution.bundles
    assert solution.draw(0).pairs.shape == (6, 2)
    with pytest.raises(wnsw.InputError, match="use `pairs`"):
        _ = solution.owner


def test_under_rules_an_item_that_nobody_wants_is_left_over():
    instance = wnsw.Instance([[3, 0, 1, 2], [1, 0, 3, 0]])
    assert wnsw.solve(instance).pairs.tolist() == [[0, 0], [0, 1], [0, 3], [1, 2]]
    assert wnsw.solve(instance.with_constraints(forbidden=[])).owner.tolist() == [0, -1, 1, 0]
    assert wnsw.solve(instance.with_constraints(max_items=1)).owner.tolist() == [0, -1, 1, -1]
    assert wnsw.solve(instance.with_constraints(max_items=2).with_weights([0, 1])).owner.tolist() == [1, -1, 1, 0]


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([(0, 0), (0, 1), (1, 0), (1, 1), (2, 2)], "agent 'p3' has 1 items, but its min_items is 2"),
        ([(0, 0), (0, 1), (1, 0), (1, 1), (2, 0), (2, 2)], "item 'Ada' has 3 owners, but its max_owners is 2"),
        ([(0, 0), (0, 1), (1, 1), (1, 2), (2, 0), (2, 2)], "'p2', 'Cy'. is in the allocation, but is forbidden"),
        ([(0, 0), (0, 2), (1, 0), (1, 1), (2, 1), (2, 2)], "'p1', 'Bo'. is forced"),
        ([(0, 0), (0, 0)], "is there twice"),
        ([(0, 3)], "lies outside"),
    ],
)
def test_a_solution_cannot_break_a_rule(pairs, message):
    with pytest.raises(wnsw.InputError, match=message):
        wnsw.Solution(PAPERS.with_constraints(forbidden=[("p2", "Cy")], forced=[("p1", "Bo")]), pairs=pairs)


@pytest.mark.parametrize("method", wnsw.METHODS)
def test_a_method_keeps_the_rules_even_with_no_time_or_says_that_it_cannot(method):
    if method in ("feng_li", "ellipsoid", "exact", "milp", "brute_force", "max_sum"):
        assert wnsw.verify(PAPERS, wnsw.solve(PAPERS, method, time_limit=0)).serves_most
    else:
        with pytest.raises(wnsw.NotApplicableError, match="cannot keep to rules"):
            wnsw.solve(PAPERS, method)


@pytest.mark.parametrize("method", ["feng_li", "ellipsoid", "exact"])
def test_the_bound_is_true_wherever_the_time_runs_out(method, monkeypatch):
    instance = next(each for each in map(fractional_ruled_instance, range(99)) if wnsw.solve(each, "exact").stats.nodes)
    optimum, statuses = ruled_optima(instance)[1], set()
    for limit in [*range(0, 700, 23), 10**6]:
        monkeypatch.setattr("wnsw.core.run.time", type("Clock", (), {"perf_counter": iter(range(10**9)).__next__}))
        solution = wnsw.solve(instance, method, time_limit=limit)
        assert solution.objective - 1e-9 <= optimum <= solution.bound + 1e-9
        wnsw.verify(instance, solution)
        statuses.add(solution.status)
    assert statuses == {"ok", "time_limit"}


@pytest.mark.parametrize("name", ["uniform", "correlated", "heavy", "sparse"])
def test_a_rule_that_changes_nothing_changes_no_optimum(name):
    instance = family(name, 12, 40)
    free, ruled = wnsw.solve(instance, "exact"), wnsw.solve(instance.with_constraints(min_owners=1), "exact")
    assert ruled.objective == pytest.approx(free.objective, abs=2e-6)
    assert not wnsw.verify(ruled.instance, ruled).gave_up


def test_a_solution_stored_in_format_2_still_verifies():
    stored = Path(__file__).parent / "solution_format_2.json"
    assert wnsw.verify(PAPERS, stored).complete
    assert wnsw.audit(PAPERS, wnsw.load_solution(stored)).flags == wnsw.audit(PAPERS, wnsw.solve(PAPERS)).flags
    assert json.loads(stored.read_text()).keys() == wnsw.solve(PAPERS).to_dict().keys()


@pytest.mark.parametrize("seats", [2, 9])
def test_one_item_for_each_agent_is_solved_by_the_first_flow(seats):
    instance = family("uniform", 60, 10).with_constraints(max_items=1, max_owners=seats)
    solution, gains = wnsw.solve(instance), instance.weights[:, None] * np.log(instance.values.toarray())
    table = np.repeat(gains, seats, axis=1)
    assert solution.objective == pytest.approx(table[linear_sum_assignment(-table)].sum())
    assert (solution.gap, solution.stats.lp_rounds) == (pytest.approx(0, abs=1e-12), 0)
