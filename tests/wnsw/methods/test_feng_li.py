"""The paper's algorithm on its own, and the steps of the fast route that only larger instances take."""

import math

import pytest

import wnsw
from tests.wnsw.hunts import as_if_large, check_under_rules, check_without_rules
from tests.wnsw.yardsticks import FAMILIES, check_lp, family


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("rules", [{}, {"max_items": 5, "max_owners": 2}])
def test_without_improve_the_master_is_solved_and_no_local_search_runs(name, rules, monkeypatch):
    monkeypatch.delattr("wnsw.improvement.incumbent.descend")
    monkeypatch.delattr("wnsw.improvement.incumbent.kick")
    solution = wnsw.solve(family(name, 10, 30).with_constraints(**rules), improve=False)
    assert (solution.stats.lp_source, solution.objective) == ("master", solution.rounded_objective)
    assert solution.stats.lp_rounds > 0
    assert solution.lp.bound - solution.lp.value <= math.log1p(0.005) + 1e-12


def test_the_lottery_has_several_outcomes_at_the_default_epsilon():
    solution = wnsw.solve(family("correlated", 50, 150), improve=False)
    assert len({tuple(owner) for _, owner in solution.lottery()}) > 1


def test_lp_source_says_what_was_rounded():
    easy, tight = family("uniform", 10, 30), wnsw.generators.tight(groups=2)
    solutions = wnsw.solve(easy), wnsw.solve(tight), wnsw.solve(tight, "ellipsoid"), wnsw.solve(easy, "greedy")
    assert [each.stats.lp_source for each in solutions] == ["allocation", "master", "ellipsoid", None]
    assert len(solutions[0].lottery()) == 1
    assert wnsw.solve(tight, improve=False, time_limit=0).stats.lp_source == "allocation"


@pytest.mark.slow
def test_the_steps_for_large_instances_give_true_answers_on_small_ones():
    with as_if_large():
        for seed in range(24):
            check_without_rules(seed)
            check_under_rules(seed)


def test_a_dive_by_prices_moves_large_items_where_kicks_do_not():
    instance = family("heavy", 100, 1000, seed=1)
    solution = wnsw.solve(instance, epsilon=2e-4)
    assert solution.gap <= 2e-4
    assert solution.stats.lp_rounds == 0
    assert wnsw.verify(instance, solution).complete


@pytest.mark.parametrize("name", ["uniform", "heavy", "shortlist"])
def test_threads_change_nothing(name, monkeypatch):
    monkeypatch.setattr("wnsw.core.run._ENTRIES_PER_THREAD", 50)
    monkeypatch.setattr("wnsw.pricing.smoothing._ENTRIES_PER_LANE", 500)
    instance = family(name, 30, 150)
    alone, *shared = (wnsw.solve(instance, epsilon=1e-3, threads=threads).to_dict() for threads in (1, 2, 7))
    for result in shared:
        assert result | {"stats": None} == alone | {"stats": None}


def test_the_average_demand_solves_the_lp_with_every_column():
    sources = []
    with as_if_large():
        for seed in range(40):
            solution = wnsw.solve(family(["uniform", "heavy"][seed % 2], 4, 9, seed), improve=False, epsilon=0.02)
            check_lp(solution, 0.02)
            sources.append(solution.stats.lp_source)
    assert sources.count("average") > 20


@pytest.mark.parametrize(("agents", "items"), [(5, 100), (40, 400), (100, 1000)])
def test_heirs_who_agree_on_appraised_values_get_a_proof_that_can_be_rechecked(agents, items):
    instance = family("appraised", agents, items).with_constraints(max_items=items // agents)
    solution = wnsw.solve(instance)
    assert solution.lp.bound - solution.lp.value <= 0.005
    assert wnsw.verify(instance, solution).complete
