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
