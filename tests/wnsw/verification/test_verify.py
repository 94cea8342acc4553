import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wnsw
from tests.support import ROOT
from tests.wnsw.yardsticks import best_surpluses, family, small_instance
from wnsw.verification import bundles
from wnsw.verification.count_tree import Choice

INSTANCE = family("heavy", 4, 11)


def surplus_above(weight, values, prices, ceiling):
    return bundles.surplus_above(Choice(weight, 0.0, values, prices, 0, len(values)), ceiling)


@pytest.mark.slow
def test_true_solutions_pass():
    for instance in map(small_instance, range(200)):
        for method in "feng_li", "exact", "greedy":
            solution = wnsw.solve(instance, method)
            assert wnsw.verify(instance, solution).objective == pytest.approx(solution.objective)


def test_prices_nearly_in_proportion_to_heavy_tailed_values_can_be_rechecked():
    for seed in range(3):
        random = np.random.default_rng(seed)
        values = np.exp(1.5 * random.standard_normal(200)) * (1 + random.random((10, 200)) / 2)
        instance = wnsw.Instance(values, wnsw.generators.dirichlet_weights(10, seed=seed))
        assert wnsw.verify(instance, wnsw.solve(instance)).complete


def test_merged_partial_bundles_prove_a_bound_but_hide_no_bundle(monkeypatch):
    """Nearly equal values in proportion to their prices, where no partial bundle beats another."""
    instance = wnsw.Instance(np.tile(1 + np.random.default_rng(0).random(31) / 100, (2, 1)))
    solution = wnsw.solve(instance, epsilon=1e-4)
    assert wnsw.verify(instance, solution).complete
    monkeypatch.setattr(bundles, "_BRANCHING_PER_STATE", 0)
    monkeypatch.setattr(bundles, "_MOST_STATES", (4,))
    assert not wnsw.verify(instance, solution).complete
    assert "too large a search" in repr(wnsw.verify(instance, solution))
    monkeypatch.setattr(bundles, "_MOST_STATES", (4, 30, 10_000))
    for seed in range(100):
        values = 1 + np.random.default_rng(seed).random(11) / 10
        best = best_surpluses(values[None], np.ones(1), values / 5.5)[0]
        assert best - 1e-9 < surplus_above(1.0, values, values / 5.5, best - 1e-9) <= best + 1e-12


def test_a_subnormal_price_hides_no_bundle():
    values, prices = np.array([1e74, 1e176, 1e180, 1e-179]), np.array([0.01, 0.01, 1e3, 1e-310])
    assert surplus_above(1.0, values, prices, math.log(1e176) - 0.5) == pytest.approx(math.log(1e176) - 0.01)


def test_huge_prices_cannot_swallow_the_logarithm():
    instance = wnsw.Instance([[100, 1], [1, 100]])
    lp = {"value": 0, "bound": 0, "prices": [1e17] * 2, "surpluses": [-1e17] * 2, "columns": [[0, [1], 1], [1, [0], 1]]}
    with pytest.raises(wnsw.VerificationError, match="too large"):
        wnsw.verify(instance, wnsw.Solution(instance, [1, 0]).to_dict() | {"bound": 0, "gap": 0, "lp": lp})


def test_the_search_for_a_better_bundle_agrees_with_all_subsets():
    for seed in range(300):
        random = np.random.default_rng(seed)
        values = [random.integers(1, 4, 9).astype(float), 10 ** random.uniform(-8, 8, 9)][seed % 2]
        prices = random.choice([0, 0.1, random.random()], 9) * random.random()
        best = best_surpluses(values[None], np.array([0.4]), prices)[0]
        assert surplus_above(0.4, values, prices, best + 1e-9) is None
        assert best - 1e-9 < surplus_above(0.4, values, prices, best - 1e-9) <= best + 1e-12


def lower_a_price(claims):
    """The forger also adjusts every total."""
    lp, dearest = claims["lp"], int(np.argmax(claims["lp"]["prices"]))
    lp["prices"][dearest] -= 0.01
    lp["prices"][dearest - 1] += 0.01


def lower_the_bound(claims):
    claims["bound"] = (claims["bound"] + claims["objective"]) / 2
    claims["gap"] = math.expm1(claims["bound"] - claims["objective"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda claims: claims["owner"].__setitem__(0, (claims["owner"][0] + 1) % 4), "owner gives"),
        (lambda claims: claims["owner"].pop(), "owner must give each"),
        (lambda claims: claims.update(objective=claims["objective"] + 1e-6), "the objective is"),
        (lambda claims: claims.update(objective=float("nan")), "the objective is"),
        (lambda claims: claims.update(nsw=claims["nsw"] * 1.001), "nsw is"),
        (lambda claims: claims["utilities"].__setitem__(0, 1), "utilities"),
        (lambda claims: claims["lp"]["prices"].__setitem__(0, 9), "add up to"),
        (lower_a_price, "lp.prices do not prove lp.bound"),
        (lambda claims: claims.update(bound=claims["objective"] - 0.01), "below the allocation's own"),
        (lambda claims: claims.update(bound=claims["bound"] + 0.01), "implies a gap"),
        (lower_the_bound, "that the prices prove"),
        (lambda claims: claims["lp"].update(value=claims["lp"]["value"] + 0.01), "lp.value is"),
        (lambda claims: claims["lp"]["columns"].append(claims["lp"]["columns"][0]), "more than all"),
        (lambda claims: claims.update(weights=[0.25] * 4), "other weights"),
        (lambda claims: claims.pop("objective"), "malformed: it has no 'objective'"),
    ],
)
def test_a_changed_claim_is_rejected_by_name(change, message):
    claims = wnsw.solve(INSTANCE, epsilon=0.1).to_dict()
    assert claims["gap"] > 1e-4
    change(claims)
    with pytest.raises(wnsw.VerificationError, match=message):
        wnsw.verify(INSTANCE, claims)


def test_serving_too_few_is_rejected():
    instance = wnsw.Instance([[1, 1], [1, 1]])
    with pytest.raises(wnsw.VerificationError, match="1 agents are unserved, but only 0 need be"):
        wnsw.verify(instance, wnsw.Solution(instance, [0, 0]))


def test_a_poor_matching_of_scarce_items_cannot_pass_as_optimal():
    instance, lp = wnsw.Instance([[2], [5]]), wnsw.solve(wnsw.Instance([[2], [1]])).lp
    with pytest.raises(wnsw.VerificationError, match="short supply"):
        wnsw.verify(instance, wnsw.Solution(instance, [0], "feng_li", lp.bound, lp=lp))


def test_it_says_what_rests_on_branching():
    instance = wnsw.generators.tight()
    solution = wnsw.solve(instance, "exact")
    verification = wnsw.verify(instance, solution)
    assert not verification.complete
    assert verification.bound == pytest.approx(4.966403, abs=2e-6)
    assert "Not rechecked: the step from there down to 4.60123" in repr(verification)
    assert "has no prices" in repr(wnsw.verify(instance, replace(solution, lp=None)))


def test_a_solution_stored_in_format_1_still_verifies():
    instance = wnsw.read(ROOT / "examples" / "estate.csv")
    assert wnsw.verify(instance, Path(__file__).parents[1] / "solution_format_1.json").complete


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "new.json").write_text('{"format_version": 4, "owner": []}')
    with pytest.raises(wnsw.InputError, match="format version 4"):
        wnsw.verify(INSTANCE, tmp_path / "new.json")
