"""Where the public data lies, and answers found without the solver."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import wnsw

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public instance files are not beside the checkout")


def best_by_enumeration(instance):
    """The fewest unserved agents and the best objective with that few, over all allocations."""
    values, weights = instance.values.toarray(), instance.weights
    agents, items = values.shape
    owners = np.array(list(itertools.product(range(agents), repeat=items)))
    worth = np.stack([(owners == agent) @ values[agent] for agent in range(agents)], axis=1)
    unserved = ((worth == 0) & (weights > 0)).sum(axis=1)
    objectives = np.log(np.where(worth > 0, worth, 1.0)) @ weights
    return int(unserved.min()), float(objectives[unserved == unserved.min()].max())


def awkward_instance(seed, max_agents=4, max_items=7, equal_weights=False):
    """A small instance with zeros, ties, copies, extreme scales or extreme weights, by its seed."""
    random = np.random.default_rng(seed)
    agents, items = shape = random.integers(1, max_agents + 1), random.integers(1, max_items + 1)
    values = [
        lambda: random.integers(0, 2, shape),
        lambda: random.integers(0, 4, shape),
        lambda: random.integers(1, 1001, shape),
        lambda: random.random(shape) * (random.random(shape) < 0.6),
        lambda: np.tile(random.integers(1, 20, items), (agents, 1)),
        lambda: random.integers(0, 9, (agents, 3))[:, random.integers(0, 3, items)],
        lambda: 10.0 ** random.uniform(-150, 150, shape) * (random.random(shape) < 0.8),
        lambda: random.random(shape) * 10.0 ** random.integers(-100, 100, (agents, 1)),
        lambda: np.exp(2 * random.standard_normal(items) + 0.3 * random.standard_normal(shape)),
    ][random.integers(9)]()
    weights = [
        np.ones(agents),
        random.dirichlet(np.full(agents, 2.0)),
        random.integers(1, 3, agents),
        10.0 ** random.uniform(-13, 0, agents),
        np.append(1, random.integers(0, 3, agents - 1)),
    ][0 if equal_weights else random.integers(5)]
    return wnsw.Instance(values, weights)


GUARANTEE = 1 / math.e


def ruled_instance(seed, max_agents=4, max_items=5):
    """A small awkward instance with a random mix of rules, which may be infeasible."""
    random = np.random.default_rng([seed, 1])
    instance = awkward_instance(seed, max_agents, max_items)
    agents, items = instance.shape

    def limits(count, top, chance):
        return random.integers(0, top + 1, count if random.random() < 0.6 else 1) * (random.random() < chance)

    min_items, min_owners = limits(agents, min(items, 2), 0.4), limits(items, min(agents, 2), 0.4)
    extra_items, extra_owners = limits(agents, 2, 0.8), limits(items, 2, 0.7)
    kinds = random.choice(3, instance.shape, p=[0.76, 0.16, 0.08]) * (random.random(instance.shape) < random.random())
    zeros = random.random() < 0.2
    rules = {
        "min_items": min_items,
        "max_items": np.maximum(min_items + extra_items, random.random() < 0.9) if random.random() < 0.7 else None,
        "min_owners": min_owners,
        "max_owners": np.maximum(min_owners + extra_owners, random.random() < 0.9),
    }
    rules = {name: limit if limit is None or len(limit) > 1 else limit[0] for name, limit in rules.items()}
    forced = np.argwhere((kinds == 2) & (instance.values.toarray() > -(not zeros)))
    return instance.with_constraints(
        **rules, forbidden=["zeros"] * zeros + np.argwhere(kinds == 1).tolist(), forced=forced
    )


def quota_instance(seed, max_agents=4, max_items=5):
    """The same with quotas of all three kinds and clashes. In a third of them, all quotas nest."""
    random = np.random.default_rng([seed, 2])
    instance = ruled_instance(seed, max_agents, max_items)
    if seed % 2:  # looser rules, so that the quotas matter more
        instance = awkward_instance(seed, max_agents, max_items).with_constraints(max_owners=random.integers(1, 4))
    agents, items = instance.shape

    def some(count):
        return None if random.random() < 0.35 else np.flatnonzero(random.random(count) < 0.6)

    def quota(columns, rows, per):
        least = random.choice([0, 0, 0, 1, 1, 2])
        most = None if least and random.random() < 0.6 else max(least, random.choice([0, 1, 1, 1, 2, 2, 3]))
        return wnsw.Quota(columns, rows, at_least=least, at_most=most, per=per)

    if seed % 3 == 0:
        prefixes = [range(random.integers(1, count + 1)) for count in (agents, agents, items, items)]
        quotas = [quota(some(items), rows, "item") for rows in prefixes[: random.integers(3)]]
        return instance.with_constraints(quotas=quotas + [quota(each, None, None) for each in prefixes[2 + seed % 2 :]])
    quotas = [
        quota(some(items), some(agents), ["agent", "item", None][kind])
        for kind in random.integers(3, size=random.integers(4))
    ]
    clashes = [random.choice(items, random.integers(2, 4)) for _ in range(random.integers(4))]
    return instance.with_constraints(quotas=quotas, clashes=clashes)


def all_allocations(instance):
    """Every allocation that obeys all rules, quotas and clashes, as agents-by-items tables of 0 and 1."""
    rules, (agents, items) = instance.constraints, instance.shape
    tables = np.zeros((1, 0, items), np.int8)
    for agent in range(agents):
        bundles = allowed_bundles(instance, agent).astype(np.int8)
        for clash in rules.clashes:
            bundles = bundles[bundles[:, list(clash)].sum(axis=1) <= 1]
        old, new = np.nonzero((tables.sum(axis=1)[:, None] + bundles <= rules.max_owners).all(axis=2))
        tables = np.concatenate([tables[old], bundles[new, None]], axis=1)
    tables = tables[(tables.sum(axis=1) >= rules.min_owners).all(axis=1)]
    for quota in rules.quotas:
        counted = tables[:, sorted(set(range(agents) if quota.agents is None else quota.agents))]
        counted = counted[:, :, sorted(set(range(items) if quota.items is None else quota.items))]
        counts = {"agent": counted.sum(axis=2), "item": counted.sum(axis=1), None: counted.sum(axis=(1, 2))[:, None]}
        most = np.inf if quota.at_most is None else quota.at_most
        tables = tables[((quota.at_least <= counts[quota.per]) & (counts[quota.per] <= most)).all(axis=1)]
    return tables


def allowed_bundles(instance, agent):
    """Every bundle that obeys an agent's own rules, as rows of 0 and 1."""
    rules, values = instance.constraints, instance.values.toarray()[agent]
    bundles = np.array(list(itertools.product([0, 1], repeat=len(values))))
    barred = np.isin(np.arange(len(values)), rules.forbidden[rules.forbidden[:, 0] == agent, 1])
    valid = (rules.min_items[agent] <= bundles.sum(axis=1)) & (bundles.sum(axis=1) <= rules.max_items[agent])
    valid &= ~bundles[:, barred | ((values == 0) & rules.zeros_forbidden)].any(axis=1)
    return bundles[valid & bundles[:, rules.forced[rules.forced[:, 0] == agent, 1]].all(axis=1)]


def ruled_optima(instance):
    """The fewest unserved, the best objective with that few, and the greatest total value; `None` if infeasible."""
    rules, values = instance.constraints, instance.values.toarray()
    loads, scores = np.zeros((1, instance.shape[1]), np.int8), np.zeros((1, 3))
    for agent, weight in enumerate(instance.weights):
        bundles = allowed_bundles(instance, agent)
        worth = bundles @ values[agent]
        own = np.column_stack([(worth == 0) & (weight > 0), weight * np.log(np.where(worth > 0, worth, 1)), worth])
        loads = (loads[:, None] + bundles.astype(np.int8)).reshape(-1, instance.shape[1])
        fits = (loads <= rules.max_owners).all(axis=1)
        loads, scores = loads[fits], (scores[:, None] + own).reshape(-1, 3)[fits]
    unserved, objectives, totals = scores[(loads >= rules.min_owners).all(axis=1)].T
    if len(unserved) == 0:
        return None
    return int(unserved.min()), objectives[unserved == unserved.min()].max(), totals.max()
