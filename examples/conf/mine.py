"""A generator and a solver of one's own."""

import numpy as np

import wnsw


def by_distance(agents: int, items: int, reach: float, seed: int) -> np.ndarray:
    """Agents and items lie on a line, and nearer items are worth more."""
    random = np.random.default_rng(seed)
    return np.exp(-abs(random.random((agents, 1)) - random.random(items)) / reach)


def highest_bidder(instance: wnsw.Instance) -> np.ndarray:
    return instance.values.argmax(axis=0)
