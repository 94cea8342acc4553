"""The audit against every part of every bundle, and against SciPy's LP for the shares."""

from itertools import combinations, permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import wnsw


def random_case(seed):
    """An allocation, and rules that are drawn so that it obeys them. Another's bundle may break an agent's own."""
    random = np.random.default_rng(seed)
    values, held = random.integers(0, 9, (3, 7)), random.random((3, 7)) < random.random((3, 1))
    quotas = []
    for _ in range(random.integers(1, 9)):
        items = np.sort(random.permutation(7)[: random.integers(2, 5)])
        agents, per = (
            random.permutation(3)[: random.choice([1, 1, 2, 3])],
            random.choice(["agent"] * 4 + ["item", None]),
        )
        counts = held[agents][:, items].sum(axis={"agent": 1, "item": 0, None: None}[per])
        least = counts.min() * (random.random() < 0.3)
        quotas.append(
            wnsw.Quota(items, agents, at_least=least, at_most=counts.max() + random.integers(4) // 3, per=per)
        )
    clashes = [pair for pair in combinations(range(7), 2) if held[:, pair].sum(axis=1).max() < 2]
    instance = wnsw.Instance(
        values,
        [2, 2, 2] if seed % 2 else np.append(random.integers(1, 4), random.integers(0, 4, 2)),
        max_items=held.sum(axis=1) + random.integers(0, 4, 3),
        max_owners=held.sum(axis=0) + random.integers(0, 2, 7),
        quotas=quotas,
        clashes=[pair for pair in clashes if random.random() < 0.6],
    )
    return instance, held


def limits_of(instance, agent):
    """Sets of items, with the most that the agent could hold of each, and its part of that."""
    rules, weights, everything = instance.constraints, instance.weights, set(range(instance.shape[1]))
    room = rules.max_items[agent]
    limits = [(everything, room, room)] + [(set(clique), 1, 1) for clique in rules.cliques]
    for quota in (each for each in rules.quotas if agent in each.agents):
        part = 1 if quota.per == "agent" else weights[agent] and weights[agent] / weights[list(quota.agents)].sum()
        sets = [{item} for item in quota.items] if quota.per == "item" else [set(quota.items)]
        limits += [(items, quota.at_most, part * quota.at_most) for items in sets]
        if quota.per == "agent":
            limits.append((everything - set(quota.items), room - quota.at_least, room - quota.at_least))
    return limits


def needs_by_definition(instance, held, agent, other):
    values, limits = instance.values.toarray()[agent], limits_of(instance, agent)
    weight, other_weight = instance.weights[[agent, other]]

    def best(items):
        parts = (set(part) for size in range(len(items) + 1) for part in combinations(items, size))
        return max(values[list(part)].sum() for part in parts if all(len(part & s) <= most for s, most, _ in limits))

    def weighted(value):
        return 0 if value == 0 or weight == 0 else value * weight / other_weight if other_weight else np.inf

    valued = {item for item in range(len(values)) if best({item})}
    bundle = valued & set(np.flatnonzero(held[other]))
    whole, without = best(bundle), [best(bundle - {item}) for item in bundle] or [0]
    seats = instance.constraints.max_owners
    counts, parts = [[item in s for item in range(len(values))] for s, _, _ in limits], [part for *_, part in limits]
    share = -linprog(-values, counts, parts, bounds=[(0, min(weight * each, 1)) for each in seats]).fun
    missed = [values[item] for item in valued if seats[item] and not held[agent, item]]
    return {
        "ef": whole,
        "ef1": min(without),
        "efx": max(without),
        "wef": weighted(whole),
        "wef1": weighted(min(without)),
        "wwef1": min(weighted(min(without)), weighted(whole) - max(values[list(bundle)], default=0)),
        "wprop": share,
        "wprop1": share - max(missed, default=share),
    }


def check_audit(seed):
    """Returns the properties whose finding the quotas and clashes change."""
    instance, held = random_case(seed)
    solution = wnsw.Solution(instance, pairs=np.argwhere(held))
    audit, has = wnsw.audit(instance, solution), solution.utilities
    needs = {pair: needs_by_definition(instance, held, *pair) for pair in permutations(range(3), 2)}
    for name, finding in audit.items():
        short = [1 - has[agent] / each[name] for (agent, _), each in needs.items() if each[name] > has[agent] + 1e-9]
        assert finding.holds == (not short), (seed, name)
        if short:
            other = (finding.agent + 1) % 3 if finding.other is None else finding.other
            assert finding.needs == pytest.approx(needs[finding.agent, other][name]), (seed, name)
            assert 1 - finding.has / finding.needs == pytest.approx(max(short)), (seed, name)
    loose = wnsw.audit(instance.with_constraints(quotas=None, clashes=None), solution)
    return {name for name, finding in audit.items() if finding.needs != pytest.approx(loose[name].needs)}


def test_an_agent_claims_only_what_its_quotas_and_clashes_let_it_hold():
    assert set().union(*map(check_audit, range(100))) == set(wnsw.PROPERTIES)


def test_of_a_ring_of_five_an_agent_could_hold_two():
    """Half of each would be worth more, so no LP finds this."""
    ring = [wnsw.Quota([item, (item + 1) % 5], [0], at_most=1) for item in range(5)]
    instance = wnsw.Instance([[10, 10, 10, 10, 10, 19], [1, 1, 1, 1, 1, 0]], quotas=ring)
    assert wnsw.audit(instance, [1, 1, 1, 1, 1, 0]).ef.reason == "0 envies 1: it has 19 and would need 20"
