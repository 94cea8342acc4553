"""Agents whose values are related: by an appraisal, a few types, hidden traits or the items' popularity."""

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.generators.arguments import check_counts, check_number, check_size, stream
from wnsw.instance import Instance

_TOP = 1000
_LEAST_CHANCE = 0.05  # that an agent rates an item, however unpopular it is


def appraised(agents: int, items: int, tail: float = 1.1, seed: int = 0) -> Instance:
    """All agents share one row of `1 + Pareto(tail)`. The lower `tail` is, the more a few items stand out."""
    check_size(agents, items)
    check_number("tail", tail, 0.1)
    return Instance(np.broadcast_to(1 + stream(seed).pareto(tail, items), (agents, items)))


def estate(agents: int, items: int, tail: float = 1.1, spread: float = 0.1, seed: int = 0) -> Instance:
    """100 times such a row, times a factor within `spread` of 1 for each agent and item; rounded up."""
    check_size(agents, items)
    check_number("tail", tail, 0.1)
    check_number("spread", spread, 0, 1, inclusive=True)
    random = stream(seed)
    appraisal = 100 * (1 + random.pareto(tail, items))
    return Instance(np.ceil(appraisal * random.uniform(1 - spread, 1 + spread, (agents, items))))


def types(agents: int, items: int, kinds: int = 4, seed: int = 0) -> Instance:
    """Each agent has one of `kinds` rows, which are uniform on 1..1000."""
    check_size(agents, items)
    check_size(items, kinds, "kinds")
    random = stream(seed)
    rows = random.integers(1, _TOP + 1, (kinds, items))
    return Instance(rows[random.integers(kinds, size=agents)])


def low_rank(agents: int, items: int, rank: int = 3, seed: int = 0) -> Instance:
    """The product of an `agents` by `rank` and a `rank` by `items` matrix, both uniform on [0, 1]."""
    check_size(agents, items)
    check_size(max(agents, items), rank, "rank")
    random = stream(seed)
    return Instance(_products(random.random((agents, rank)), random.random((items, rank))))


def cosine(agents: int, items: int, topics: int = 20, concentration: float = 0.3, seed: int = 0) -> Instance:
    """The cosine between an agent's and an item's mix of `topics`, each drawn from a symmetric Dirichlet."""
    check_size(agents, items)
    check_size(max(agents, items), topics, "topics")
    check_number("concentration", concentration, 0)
    mixes = stream(seed).dirichlet(np.full(topics, concentration), agents + items)
    mixes /= np.sqrt((mixes * mixes).sum(axis=1, keepdims=True))
    return Instance(_products(mixes[:agents], mixes[agents:]))


def euclid(agents: int, items: int, seed: int = 0) -> Instance:
    """1.5 less the distance between an agent's and an item's point in the unit square."""
    check_size(agents, items)
    x, y = stream(seed).random((2, agents + items))
    across = x[:agents, None] - x[agents:]
    down = y[:agents, None] - y[agents:]
    return Instance(1.5 - np.sqrt(across * across + down * down))


def popular(agents: int, items: int, seed: int = 0) -> Instance:
    """Ratings from 1 to 5. An agent rates the k-th item with probability `max(0.05, k^-0.5)`; the rest are 0."""
    check_size(agents, items)
    random = stream(seed)
    chances = np.maximum(_LEAST_CHANCE, 1 / np.sqrt(np.arange(1, items + 1)))
    return Instance(random.integers(1, 6, (agents, items)) * (random.random((agents, items)) < chances))


def borda(agents: int, items: int, top: int | None = None, seed: int = 0) -> Instance:
    """Scores for ranks: `top` for the favourite, down to 1, and then 0. By default all items are ranked.

    An agent ranks by a common quality plus noise of its own, both standard normal.
    """
    check_size(agents, items)
    top = items if top is None else top
    check_counts(top=top)
    random = stream(seed)
    liking = random.standard_normal(items) + random.standard_normal((agents, items))
    places: Ints = np.argsort(np.argsort(-liking, axis=1), axis=1)
    return Instance(np.maximum(top - places, 0))


def _products(left: Floats, right: Floats) -> Floats:
    """Return `left @ right.T`, added up in a fixed order: BLAS rounds differently from one machine to the next."""
    products = np.zeros((len(left), len(right)))
    for trait in range(left.shape[1]):
        products += np.outer(left[:, trait], right[:, trait])
    return products
