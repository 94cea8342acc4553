import numpy as np
import pytest

import wnsw
from tests.support import allowed_bundles, ruled_instance, ruled_optima
from tests.wnsw.yardsticks import family, subsets
from wnsw.verification import bundles as searches
from wnsw.verification.bundles import surplus_above
from wnsw.verification.count_tree import Choice

INSTANCE = family("heavy", 5, 8).with_constraints(min_items=2, max_items=3, min_owners=1, max_owners=2, forced=[(0, 1)])


@pytest.mark.parametrize("means", ["branching", "partial bundles"])
def test_each_search_for_a_better_bundle_agrees_with_all_subsets(means, monkeypatch):
    if means == "branching":
        monkeypatch.setattr(searches, "search_partial_bundles", None)
    else:
        monkeypatch.setattr(searches, "_BRANCHING_PER_STATE", 0)
    for seed in range(300):
        random = np.random.default_rng(seed)
        values = [random.integers(0, 4, 9).astype(float), 10 ** random.uniform(-8, 8, 9)][seed % 2]
        least, most = sorted(random.integers(1, 10, 2).tolist())
        choice = Choice(0.4, random.choice([0, 2.0]), values, random.normal(0.1, 0.2, 9), least - 1, most)
        if seed % 3 == 0:  # prices nearly in proportion to heavy-tailed values
            values = 1 + random.pareto(1.1, 9)
            choice = choice._replace(values=values, prices=values / values.sum() * random.uniform(0.99, 1.01, 9))
        bundles = subsets(9)[(least - 1 <= subsets(9).sum(axis=1)) & (subsets(9).sum(axis=1) <= most)]
        bundles = bundles[choice.worth + bundles @ values > 0]
        best = (0.4 * np.log(choice.worth + bundles @ values) - bundles @ choice.prices).max()
        assert surplus_above(choice, best + 1e-9) is None
        assert best - 1e-9 < surplus_above(choice, best - 1e-9) <= best + 1e-12


def test_an_allocation_passes_just_if_it_serves_as_many_as_possible():
    verdicts = []
    for seed in range(250):
        instance, random = ruled_instance(seed), np.random.default_rng(seed)
        if (optima := ruled_optima(instance)) is None:
            continue
        options = [allowed_bundles(instance, agent) for agent in range(instance.shape[0])]
        for _ in range(6):
            try:
                solution = wnsw.Solution(instance, pairs=np.argwhere([random.choice(each) for each in options]))
                verdicts.append(wnsw.verify(instance, solution).serves_most)
            except wnsw.InputError:  # it breaks a limit on owners
                continue
            except wnsw.VerificationError:
                verdicts.append(False)
            assert verdicts[-1] == (len(solution.unserved) == optima[0]), seed
    assert min(verdicts.count(True), verdicts.count(False)) > 50


def shift_a_surplus(claims):
    claims["lp"]["surpluses"][0] -= 0.01
    claims["lp"]["surpluses"][1] += 0.01


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda claims: claims["pairs"].remove([0, 1]), "pairs: agent 0 (has 1 items|lacks item 1)"),
        (lambda claims: claims["pairs"].append(claims["pairs"][0]), "not a set of items"),
        (lambda claims: claims["constraints"]["max_owners"].__setitem__(0, 3), "for other rules"),
        (lambda claims: claims.pop("constraints"), "for no rules"),
        (lambda claims: claims["lp"]["prices"].__setitem__(0, -1), "add up to"),
        (shift_a_surplus, "lp.prices do not prove lp.bound: agent 0"),
        (lambda claims: claims["lp"].update(unserved_price=-1), "unserved_price is negative"),
        (lambda claims: claims["lp"]["columns"].pop(), "lp.columns"),
    ],
)
def test_a_changed_claim_is_rejected_by_name(change, message):
    claims = wnsw.solve(INSTANCE).to_dict()
    change(claims)
    with pytest.raises(wnsw.VerificationError, match=message):
        wnsw.verify(INSTANCE, claims)


def test_the_price_of_going_unserved_is_checked():
    instance = wnsw.Instance([[0.2], [0.5]], max_items=1, min_owners=1)
    claims = wnsw.solve(instance).to_dict()
    claims["lp"].update(prices=[-5], surpluses=[5 + np.log(0.2) / 2, 5 + np.log(0.5) / 2], unserved_price=0)
    claims["lp"]["bound"] = claims["bound"] = 5 + np.log(0.1) / 2
    claims["gap"] = np.expm1(claims["bound"] - claims["objective"])
    assert wnsw.verify(instance, claims).complete
    claims["lp"].update(prices=[0], surpluses=[np.log(0.2) / 2, np.log(0.5) / 2], bound=np.log(0.1) / 2)
    with pytest.raises(wnsw.VerificationError, match="can get a surplus of"):
        wnsw.verify(instance, claims)
