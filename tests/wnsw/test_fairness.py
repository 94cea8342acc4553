from fractions import Fraction
from itertools import permutations

import numpy as np

import wnsw
from tests.wnsw.yardsticks import contested_instance


def by_definition(values, weights, owner):
    """The textbook statements, in exact arithmetic."""
    agents, share = range(len(values)), [Fraction(int(weight), int(sum(weights))) for weight in weights]
    held = [[[int(v) for v, o in zip(values[i], owner, strict=True) if o == j] for j in agents] for i in agents]
    pairs = [(sum(held[i][i]), held[i][j], share[i], share[j]) for i, j in permutations(agents, 2)]
    due = [(sum(held[i][i]), share[i] * int(sum(values[i])), values[i][owner != i].tolist()) for i in agents]
    return {
        "ef": all(own >= sum(other) for own, other, _, _ in pairs),
        "ef1": all(any(own >= sum(other) - g for g in [0, *other]) for own, other, _, _ in pairs),
        "efx": all(own >= sum(other) - g for own, other, _, _ in pairs for g in other if g),
        "wef": all(own * wj >= sum(other) * wi for own, other, wi, wj in pairs),
        "wef1": all(any(own * wj >= (sum(other) - g) * wi for g in [0, *other]) for own, other, wi, wj in pairs),
        "wwef1": all(
            any(own * wj >= (sum(other) - g) * wi or (own + g) * wj >= sum(other) * wi for g in [0, *other])
            for own, other, wi, wj in pairs
        ),
        "wprop": all(own >= owed for own, owed, _ in due),
        "wprop1": all(any(own + g >= owed for g in [0, *others]) for own, owed, others in due),
    }


def test_flags_follow_the_definitions():
    seen = set()
    for seed in range(1500):
        random = np.random.default_rng(seed)
        agents, items = random.integers(1, 4), random.integers(1, 8)
        values, owner = random.integers(0, 5, (agents, items)), random.integers(agents, size=items)
        weights = np.append(random.integers(1, 4), random.integers(0, 4, agents - 1))
        flags = wnsw.audit(wnsw.Instance(values, weights), owner).flags
        assert flags == by_definition(values, weights, owner), seed
        seen |= flags.items()
    assert len(seen) == 2 * len(wnsw.PROPERTIES)


def test_a_breach_names_its_agents_and_item():
    instance = wnsw.Instance([[1, 9, 4, 2], [1, 1, 1, 1]], agents=["Ann", "Bob"], items=list("wxyz"))
    audit = wnsw.audit(instance, [0, 1, 1, 1])
    witnesses = {name: (each.agent, each.other, each.item, each.needs) for name, each in audit.items()}
    assert witnesses["ef1"] == ("Ann", "Bob", "x", 6)
    assert witnesses["efx"] == ("Ann", "Bob", "z", 13)
    assert witnesses["wprop"] == ("Ann", None, None, 8)
    assert audit.wprop1.holds
    assert "no, Ann envies Bob, even apart from x: it has 1 and would need 6" in repr(audit)


def test_optima_are_weakly_weighted_ef1_and_ef1_under_equal_weights():
    for weighted in map(contested_instance, range(200)):
        equal = weighted.with_weights(None)
        assert wnsw.audit(weighted, wnsw.solve(weighted, "exact", gap=0)).wwef1
        assert wnsw.audit(equal, wnsw.solve(equal, "exact", gap=0)).ef1


def test_under_rules_an_agent_envies_only_what_it_could_hold():
    seen = set()
    for seed in range(400):
        random = np.random.default_rng(seed)
        values, held = random.integers(0, 6, (3, 7)), random.random((3, 7)) < random.random((3, 1))
        barred, room = ~held & (random.random((3, 7)) < 0.2), held.sum(axis=1) + random.integers(0, 2, 3)
        instance = wnsw.Instance(values, max_items=room, max_owners=3, forbidden=np.argwhere(barred))
        views = [
            (values[i] @ held[i], (values * ~barred)[i, held[k]].tolist(), room[i])
            for i, k in permutations(range(3), 2)
        ]

        def envies(own, bundle, most, dropped=None):
            return own < sum(sorted((v for k, v in enumerate(bundle) if k != dropped), reverse=True)[:most])

        expected = {
            "ef": not any(envies(*view) for view in views),
            "ef1": not any(all(envies(*view, k) for k in [None, *range(len(view[1]))]) for view in views),
            "efx": not any(envies(*view, k) for view in views for k, value in enumerate(view[1]) if value),
            # Three seats of each item, and three agents: the share is one of each, as far as there is room.
            "wprop": not any(envies(values[i] @ held[i], (values * ~barred)[i], room[i]) for i in range(3)),
        }
        flags = wnsw.audit(instance, wnsw.Solution(instance, pairs=np.argwhere(held))).flags
        assert {name: flags[name] for name in expected} == expected, seed
        seen |= expected.items()
    assert len(seen) == 8
