"""The random families that speed is measured on. Values are integers, and weights equal.

An agent's *own* item is one that it surely values. They all differ, so that with enough items everyone can be served.
"""

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Ints, offsets
from wnsw.errors import InputError
from wnsw.generators.arguments import check_counts, check_size, stream
from wnsw.instance import Instance

_TOP = 1000


def uniform(agents: int, items: int, seed: int = 0) -> Instance:
    """Each value is uniform on 1..1000."""
    check_size(agents, items)
    return Instance(stream(seed).integers(1, _TOP + 1, (agents, items)))


def correlated(agents: int, items: int, seed: int = 0) -> Instance:
    """An item's common value, uniform on 1..1000, times a factor uniform on [0.8, 1.2] for each agent and item."""
    check_size(agents, items)
    random = stream(seed)
    values = random.integers(1, _TOP + 1, items) * random.uniform(0.8, 1.2, (agents, items))
    return Instance(np.maximum(np.rint(values), 1))


def identical(agents: int, items: int, seed: int = 0) -> Instance:
    """All agents share one row, uniform on 1..1000."""
    check_size(agents, items)
    return Instance(np.broadcast_to(stream(seed).integers(1, _TOP + 1, items), (agents, items)))


def heavy(agents: int, items: int, seed: int = 0) -> Instance:
    """Heavy tails: `ceil(100 exp(1.5 z_j + 0.5 z_ij))` with standard normal z."""
    check_size(agents, items)
    random = stream(seed)
    common = 1.5 * random.standard_normal(items)
    return Instance(np.ceil(100 * np.exp(common + 0.5 * random.standard_normal((agents, items)))))


def sparse(agents: int, items: int, seed: int = 0) -> Instance:
    """As `uniform`, with each value kept with probability 4 / agents, and one item of its own for each agent."""
    check_counts(items=items)
    check_size(agents, 1)
    check_size(items, 4)
    random = stream(seed)
    sizes = random.binomial(items, min(4 / agents, 1.0), agents)
    own = _own_items(random, agents, items)
    rows = [np.union1d(random.choice(items, size, replace=False), [own[row]]) for row, size in enumerate(sizes)]
    return _from_rows(random, rows, items)


def shortlist(agents: int, items: int, per_agent: int = 100, seed: int = 0) -> Instance:
    """Each agent values exactly `per_agent` items, one of them its own. The dense matrix is never built."""
    check_size(agents, per_agent, "per_agent")
    check_size(1, items)
    if per_agent > items:
        raise InputError(f"per_agent is {per_agent}, but there are only {items} items")
    random = stream(seed)
    rows = []
    for own in _own_items(random, agents, items):
        others = random.choice(items - 1, per_agent - 1, replace=False)
        rows.append(np.append(others + (others >= own), own))  # the others' numbers skip its own
    return _from_rows(random, rows, items)


def _own_items(random: np.random.Generator, agents: int, items: int) -> Ints:
    """A different item for each agent, as far as the items go."""
    return np.resize(random.permutation(items), agents)


def _from_rows(random: np.random.Generator, rows: list[Ints], items: int) -> Instance:
    """The instance in which each agent has a uniform value for the items in its row, and for no others."""
    starts = offsets(np.array([len(row) for row in rows]))
    values = random.integers(1, _TOP + 1, starts[-1])
    return Instance(csr_array((values, np.concatenate(rows), starts), shape=(len(rows), items)))
