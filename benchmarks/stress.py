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


def doubling(agents: int, items: int, seed: int) -> wnsw.Instance:
    """All agree on values that are powers of two, up to 2,048: many copies, and no way to split them finely."""
    row = 2.0 ** np.random.default_rng(seed).integers(0, 12, items)
    return wnsw.Instance(np.broadcast_to(row, (agents, items)))


def commute(agents: int, items: int, seed: int) -> wnsw.Instance:
    """Values fall steeply with the distance along a road, on which the agents crowd towards one end."""
    random = np.random.default_rng(seed)
    return wnsw.Instance(np.exp(-30 * abs(random.beta(2, 5, (agents, 1)) - random.random(items))))


def camps(agents: int, items: int, seed: int) -> wnsw.Instance:
    """Two camps agree within themselves on heavy-tailed values, and each prizes what the other cares least for."""
    random = np.random.default_rng(seed)
    ascending = np.sort(1 + random.pareto(1.5, items))
    return wnsw.Instance(np.where(random.random((agents, 1)) < 0.7, ascending, ascending[::-1]))


def bandwagon(agents: int, items: int, seed: int) -> wnsw.Instance:
    """Each agent shares 100 points among eight items, which it draws with chances that fall as 1 / rank."""
    random = np.random.default_rng(seed)
    keys = random.exponential(size=(agents, items)) * np.arange(1, items + 1)
    values = np.zeros((agents, items))
    points = 1 + random.multinomial(92, random.dirichlet(np.ones(8), agents))
    np.put_along_axis(values, np.argsort(keys, axis=1)[:, :8], points, axis=1)
    return wnsw.Instance(values)


def thresholds(agents: int, items: int, seed: int) -> wnsw.Instance:
    """All agree on each item's quality, but each agent values it only up to a need of its own."""
    random = np.random.default_rng(seed)
    return wnsw.Instance(np.minimum(random.lognormal(0, 1.5, items), random.lognormal(2, 1, (agents, 1))))


# The solver was tuned after the first five had been tried, and never on the last three.
_ALL = banknotes, magnitudes, staircase, doubling, commute, camps, bandwagon, thresholds
FAMILIES: dict[str, atlas.Family] = {family.__name__: family for family in _ALL}


def default_method(args: Namespace) -> None:
    atlas.default_method(args, FAMILIES)
