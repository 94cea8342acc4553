import numpy as np
import pytest

import wnsw
from tests.wnsw.yardsticks import contested_instance, fractional_instance, fractional_ruled_instance


def searched(make, count):
    """The solutions that needed branching."""
    for seed in range(count):
        try:
            solution = wnsw.solve(make(seed), "exact", certificate=True)
        except wnsw.InfeasibleError:
            continue
        assert wnsw.verify(solution.instance, solution).complete, seed
        if len(solution.search) > 1:
            yield solution


def with_clashes(seed):
    return fractional_ruled_instance(seed).with_constraints(clashes=[(0, 1), (1, 2), (2, 3)], min_items=None)


@pytest.mark.parametrize("make", [fractional_instance, contested_instance, fractional_ruled_instance, with_clashes])
@pytest.mark.slow
def test_a_search_is_rechecked_to_the_optimum(make):
    solutions = list(searched(make, 60))
    assert solutions
    for solution in solutions[:5]:
        instance = solution.instance
        assert not wnsw.verify(instance, solution.to_dict() | {"search": None}).complete
        assert solution.objective == pytest.approx(wnsw.solve(instance, "brute_force").objective, abs=1e-6)


def leaves(claims):
    return [step for step in claims["search"] if "prices" in step]


def lower_a_price(claims):
    """The forger also adjusts the leaf's total."""
    leaf = leaves(claims)[-1]
    dearest = int(np.argmax(leaf["prices"]))
    leaf["bound"] -= leaf["prices"][dearest] / 2
    leaf["prices"][dearest] /= 2


def swap_the_branches(claims):
    first, second = (claims["search"].index(leaf) for leaf in leaves(claims)[-2:])
    claims["search"][first], claims["search"][second] = claims["search"][second], claims["search"][first]


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (lambda claims: claims["search"].pop(), "do not cover"),
        (lambda claims: claims["search"].append(claims["search"][-1]), "after the last leaf"),
        (lambda claims: leaves(claims)[0].update(infeasible=True), "not infeasible"),
        (lambda claims: claims["search"][0].update(pair=[0, 99]), "not an undecided pair"),
        (lower_a_price, "search, step .*do not prove"),
        (swap_the_branches, "search, step .*do not prove"),
    ],
)
def test_a_forged_search_is_refused(forge, message):
    solution = next(searched(fractional_instance, 60))
    claims = solution.to_dict()
    forge(claims)
    with pytest.raises(wnsw.VerificationError, match=message):
        wnsw.verify(solution.instance, claims)


def test_a_search_does_not_pass_for_other_values():
    """The value is one that the allocation does not use, and the root's prices are made to allow for it."""
    solution = next(searched(fractional_instance, 60))
    claims, values = solution.to_dict(), solution.instance.values.toarray()
    values[0, np.flatnonzero(solution.owner != 0)[0]] += 100 * values[0].sum()
    claims["lp"]["surpluses"][0] += 10
    claims["lp"]["bound"] += 10
    with pytest.raises(wnsw.VerificationError, match=r"search, step .*do not prove"):
        wnsw.verify(wnsw.Instance(values, solution.instance.weights), claims)
