"""A generator, a solver and a metric of one's own."""

import numpy as np

import wnsw


def by_distance(agents: int, items: int, reach: float, seed: int) -> np.ndarray:
    """Agents and items lie on a line, and nearer items are worth more."""
    random = np.random.default_rng(seed)
    return np.exp(-abs(random.random((agents, 1)) - random.random(items)) / reach)


def highest_bidder(instance: wnsw.Instance) -> np.ndarray:
    return instance.values.argmax(axis=0)


def gini(instance: wnsw.Instance, solution: wnsw.Solution) -> float:
    """How unequal the agents' values are, from 0 to 1."""
    values = solution.utilities
    return abs(values[:, None] - values).mean() / (2 * values.mean())
