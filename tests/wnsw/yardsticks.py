"""The configuration LP and its oracle with every subset written out, and checks built on them."""

import csv
import json
import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import wnsw
from tests.support import DATA, GUARANTEE, allowed_bundles, awkward_instance, best_by_enumeration, needs_data
from wnsw import generators
from wnsw.reduction.serving import reduce

FAMILIES = ["uniform", "correlated", "identical", "heavy", "sparse"]


def family(name, agents, items, seed=0):
    instance = getattr(generators, name)(agents, items, seed=seed)
    return instance.with_weights(generators.dirichlet_weights(agents, seed=seed))


def contested_instance(seed, max_agents=5, max_items=9):
    """A small instance with a few prizes and some ties, which local search often gets wrong."""
    random = np.random.default_rng(seed)
    agents = random.integers(3, max_agents + 1)
    items = random.integers(agents + 1, max_items + 1)
    common = np.where(random.random(items) < 0.25, random.choice([6, 30, 1000]), random.integers(1, 4, items))
    values = common * random.integers(1, 3, (agents, items)) * (random.random((agents, items)) < 0.75)
    rows = random.integers(agents, size=agents) if seed % 3 == 0 else np.arange(agents)
    columns = random.integers(items, size=items) if seed % 4 == 0 else np.arange(items)
    return wnsw.Instance(values[rows][:, columns], random.choice([1, 1, 2, 30], agents)[rows])


def fractional_instance(seed, groups=2):
    """The tight family, with noise and two more items. Its LP is mostly fractional; some keep their symmetry."""
    random = np.random.default_rng(seed)
    tight = generators.tight(groups, random.integers(1, groups), random.choice([8, 100]), random.uniform(0.01, 0.2))
    values = tight.values.toarray()
    extra = random.integers(0, 2, (len(values), 2)) * random.random(2) / 2
    noise = random.choice([0, 0.3]) * random.random(values.shape)
    return wnsw.Instance(np.hstack([values * (1 + noise), extra * random.integers(2)]), tight.weights)


def small_instance(seed):
    """Small enough to try every allocation."""
    contested = partial(contested_instance, max_agents=4, max_items=7)
    return [awkward_instance, contested, fractional_instance, awkward_instance, contested][seed % 5](seed)


def tied_instance(seed):
    """Few distinct values, on different scales and with popular items; or nearly equal values that all agree on."""
    random = np.random.default_rng(seed)
    agents, items = random.integers(2, 4), random.integers(4, 9)
    values = random.integers(0, random.choice([2, 3, 6]), (agents, items)) * (random.random(items) < 0.9)
    if seed % 3 == 0:
        values = np.tile(1 + random.random(items) * random.choice([0.01, 0.2]), (agents, 1))
    return wnsw.Instance(values * random.integers(1, 4, (agents, 1)), random.choice([1, 1, 2, 3.5], agents))


def agreed_instance(seed):
    random = np.random.default_rng(seed)
    agents, items = int(random.integers(2, 4)), int(random.integers(5, 9))
    instance = (generators.estate if seed % 3 == 0 else generators.appraised)(agents, items, seed=seed)
    instance = instance.with_weights(generators.dirichlet_weights(agents, seed=seed))
    size = math.ceil(items / agents)
    return instance.with_constraints(min_items=random.choice([0, size - 1]), max_items=size) if seed % 2 else instance


def fractional_ruled_instance(seed):
    """Prizes that all want, in bundles of a fixed size; or the tight family with rules. The LP is often fractional."""
    random = np.random.default_rng(seed)
    if seed % 3:
        instance = fractional_instance(seed)
        max_owners = np.append(np.ones(instance.shape[1] - 2), random.integers(1, 4, 2))
        rules = {"min_items": random.integers(3), "max_items": random.integers(2, 5), "min_owners": random.integers(2)}
        return instance.with_constraints(**rules, max_owners=max_owners, forced=[(1, len(max_owners) - 1)][: seed % 2])
    agents, items, size = random.integers(3, 5), random.integers(4, 7), random.integers(2, 4)
    common = np.where(random.random(items) < 0.3, 20, 1) * random.integers(1, 4, items)
    values = (
        common * (1 + random.choice([0, 0.3]) * random.random((agents, items))) * (random.random((agents, items)) < 0.9)
    )
    load = math.ceil(agents * size / items)
    rules = {"min_items": size - random.integers(2), "min_owners": (load - 1) * random.integers(2)}
    return wnsw.Instance(values, random.choice([1, 1, 3], agents), max_items=size, max_owners=load, **rules)


def servable_instances(count):
    return [each for each in map(small_instance, range(count)) if best_by_enumeration(each)[0] == 0]


def problem_of(instance):
    return reduce(instance).problem


def subsets(items):
    return (np.arange(2**items)[:, None] >> np.arange(items) & 1).astype(float)


def gains_of_all_subsets(values, weights):
    """`w ln v(S)` by agent and subset: minus infinity for a worthless one."""
    worth = values @ subsets(values.shape[1]).T
    return np.where(worth > 0, weights[:, None] * np.log(np.where(worth > 0, worth, 1)), -np.inf)


def best_surpluses(values, weights, prices):
    return (gains_of_all_subsets(values, weights) - subsets(values.shape[1]) @ prices).max(axis=1)


def entitled(instance):
    keep = instance.weights > 0
    return instance.values.toarray()[keep], instance.weights[keep]


def full_lp(instance):
    values, weights = entitled(instance)
    gains = gains_of_all_subsets(values, weights)
    agents, bundles = np.nonzero(np.isfinite(gains))
    result = linprog(
        -1e3 * gains[agents, bundles],
        A_ub=subsets(values.shape[1])[bundles].T,
        b_ub=np.ones(values.shape[1]),
        A_eq=np.eye(len(weights))[agents].T,
        b_eq=np.ones(len(weights)),
    )
    return -result.fun / 1e3


def full_ruled_lp(instance, unserved):
    """The LP with every bundle that obeys its agent's rules, and a row for the number left unserved."""
    rules, values, weights = instance.constraints, instance.values.toarray(), instance.weights
    bundles = [allowed_bundles(instance, agent) for agent in range(len(weights))]
    agents, loads = np.repeat(np.arange(len(weights)), list(map(len, bundles))), np.vstack(bundles)
    worth = (loads * values[agents]).sum(axis=1)
    result = linprog(
        -1e3 * weights[agents] * np.log(np.where(worth > 0, worth, 1)),
        A_ub=np.vstack([loads.T, -loads.T, (worth == 0) & (weights[agents] > 0)]),
        b_ub=np.concatenate([rules.max_owners, -rules.min_owners, [unserved]]),
        A_eq=np.eye(len(weights))[agents].T,
        b_eq=np.ones(len(weights)),
    )
    return -result.fun / 1e3


def marginals(solution):
    x = np.zeros(solution.instance.shape)
    for agent, items, share in solution.lp.columns:
        x[agent, list(items)] += share
    return x


def check_lp(solution, epsilon):
    """Everything that is promised about `solution.lp`, where all are served."""
    instance, lp = solution.instance, solution.lp
    values, weights, optimum = instance.values.toarray(), instance.weights, full_lp(instance)
    assert lp.value - 1e-8 <= optimum <= lp.bound + 1e-8
    assert lp.bound - lp.value <= math.log1p(epsilon) + 1e-11

    assert (lp.prices >= 0).all()
    assert (best_surpluses(*entitled(instance), lp.prices) <= lp.surpluses[weights > 0] + 1e-11).all()
    assert lp.prices.sum() + lp.surpluses.sum() == pytest.approx(lp.bound, abs=1e-10)

    agents, _, shares = zip(*lp.columns, strict=True)
    assert min(shares) > 0
    assert np.bincount(agents, shares, len(weights)) == pytest.approx(1.0 * (weights > 0), abs=1e-8)
    assert marginals(solution).sum(axis=0).max() <= 1 + 1e-8
    value = sum(y * weights[i] * math.log(values[i, list(items)].sum()) for i, items, y in lp.columns)
    assert value == pytest.approx(lp.value, abs=1e-8)
    assert solution.objective >= solution.rounded_objective >= lp.value - 1 / math.e


def edge_cases():
    """Solved by trying every allocation. One more, which may not be copied, lies with the public data."""
    cases = json.loads((Path(__file__).parent / "cases.json").read_text())
    if DATA.is_dir():
        cases |= json.loads((DATA / "cases.json").read_text())
    return [pytest.param(case, id=name) for name, case in cases.items()]


def reference_lines():
    if not DATA.is_dir():
        return [pytest.param(None, marks=needs_data)]
    lines = csv.DictReader((DATA / "reference.csv").read_text().splitlines())
    return [pytest.param(line, id=f"{line['file']}-{line['weights']}") for line in lines]


def reference_instance(line):
    instance = wnsw.read(DATA / line["file"])
    return instance.with_weights(1 + np.arange(instance.shape[0]) % 5 if line["weights"] == "ramp" else None)


def check_lottery(solution):
    """Every outcome obeys the rules and serves as many, and each agent loses 1/e at most against its LP term."""
    instance, values, lottery = solution.instance, solution.instance.values.toarray(), solution.lottery()
    expected, promised = np.zeros((2, len(values)))
    for probability, outcome in lottery:
        drawn = wnsw.Solution(instance, **{"pairs" if solution.shares_items else "owner": outcome})
        assert len(drawn.unserved) == len(solution.unserved)
        assert drawn.objective <= solution.rounded_objective + 1e-9
        expected += probability * np.log(np.where(drawn.utilities > 0, drawn.utilities, 1))
    for agent, items, share in solution.lp.columns:
        promised[agent] += share * math.log(values[agent, list(items)].sum() or 1)
    assert sum(probability for probability, _ in lottery) == pytest.approx(1, abs=1e-12)
    assert (expected >= promised - GUARANTEE - 1e-6)[instance.weights > 0].all()
    return lottery
