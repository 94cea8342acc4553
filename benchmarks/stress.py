"""Families that were written to break the solver, after it had met the atlas. They take the atlas's shapes."""

from argparse import Namespace

import numpy as np

import wnsw
from benchmarks import atlas


def banknotes(agents: int, items: int, seed: int) -> wnsw.Instance:
    """All agree on values that lie within 1% of 1, 20 or 500: near ties, with gaps that small items cannot fill."""
    random = np.random.default_rng(seed)
    row = random.choice([1, 20, 500], items, p=[0.1, 0.6, 0.3]) * random.uniform(1, 1.01, items)
    return wnsw.Instance(np.broadcast_to(row, (agents, items)))


def magnitudes(agents: int, items: int, seed: int) -> wnsw.Instance:
    """Common values over six orders of magnitude, from which each agent departs by 1% at most."""
    random = np.random.default_rng(seed)
    return wnsw.Instance(10 ** random.uniform(0, 6, items) * random.uniform(0.99, 1.01, (agents, items)))


def staircase(agents: int, items: int, seed: int) -> wnsw.Instance:
    """Each agent can use only the items up to some point of a list, and all agree on their small whole values."""
    random = np.random.default_rng(seed)
    usable = np.arange(items) < random.integers(1, items + 1, (agents, 1))
    return wnsw.Instance(random.geometric(0.2, items) * usable)


FAMILIES: dict[str, atlas.Family] = {"banknotes": banknotes, "magnitudes": magnitudes, "staircase": staircase}


def default_method(args: Namespace) -> None:
    atlas.default_method(args, FAMILIES)
