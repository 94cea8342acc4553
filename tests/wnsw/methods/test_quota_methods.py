from collections import Counter

import pytest

import wnsw
from tests.support import quota_instance
from tests.wnsw.hunts import as_if_large
from tests.wnsw.quota_hunts import check_rounding, check_under_quotas
from tests.wnsw.yardsticks import family


@pytest.mark.slow
def test_every_method_agrees_with_all_allocations():
    kinds = Counter(kind for seed in range(150) for kind in check_under_quotas(seed))
    assert min(kinds[kind] for kind in ("infeasible", "unserved", "lottery", "no lottery")) > 10


@pytest.mark.slow
def test_so_do_the_steps_for_large_instances():
    with as_if_large():
        for seed in range(150, 200):
            check_under_quotas(seed)


def test_quotas_that_nest_keep_the_lottery_and_the_papers_lemma():
    assert sum(check_rounding(quota_instance(seed), seed) > 1 for seed in range(0, 600, 3)) > 40


def test_chains_meet_a_tight_committees_quotas_without_highs(monkeypatch):
    """The seniors have just as many seats as there are papers, and the others must not fall below their minimum."""
    monkeypatch.setattr("wnsw.reduction.ruled.best_by_search", None)
    quotas = [wnsw.Quota(range(15), at_least=1), *(wnsw.Quota(range(k, 50, 10), at_most=1) for k in range(10))]
    rules = {"min_items": 3, "max_items": 3, "min_owners": 8, "max_owners": 10, "quotas": quotas}
    instance = family("uniform", 150, 50).with_constraints(**rules)
    solution = wnsw.solve(instance)
    assert solution.gap <= 0.005
    assert wnsw.verify(instance, solution).complete


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (lambda lp: lp["quota_prices"].pop(), "add up to"),
        (lambda lp: lp["clash_prices"][0][1].append(7), "do not all clash"),
        (lambda lp: lp["clash_prices"][0].__setitem__(0, (lp["clash_prices"][0][0] + 1) % 6), "do not prove"),
        (lambda lp: lp["quota_prices"][0].__setitem__(2, 0.5), "no maximum"),
    ],
)
def test_forged_prices_of_quotas_are_refused(forge, message):
    rules = {
        "max_owners": 3,
        "max_items": 4,
        "quotas": [wnsw.Quota([6, 7], at_least=1)],
        "clashes": [(0, 1, 2), (3, 4)],
    }
    instance = family("heavy", 6, 8).with_constraints(**rules)
    claims = wnsw.solve(instance).to_dict()
    assert wnsw.verify(instance, claims).complete
    forge(claims["lp"])
    with pytest.raises(wnsw.VerificationError, match=message):
        wnsw.verify(instance, claims)
