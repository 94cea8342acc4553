"""Allocations under limits as flows: from the hub to each agent, on to its items, and back to the hub.

An agent's items of positive value hang on a second node, which it reaches by two arcs. The first has room for one
item, and is what serving the agent means. The other takes the rest.
Quotas that nest on the items' side are nodes on the way back: see `forest.py`. A flow does not heed the others.
"""

from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints, offsets
from wnsw.core.flow import circulate, network_of
from wnsw.core.forest import leaves_of, path_sums, subtree_sums
from wnsw.core.quota_rows import HUB, NO_QUOTAS, QuotaRows
from wnsw.core.rules import Limits
from wnsw.core.run import Run
from wnsw.core.selection import size_prices

# To build a flow's network takes this long, which is too long to start on with many pairs and little time.
_MANY_PAIRS, _SECONDS_PER_PAIR = 1_000_000, 2e-7


class Pairs(NamedTuple):
    """The pairs that an allocation may use, sorted by agent, and the limits on it."""

    agents: Ints
    items: Ints
    positive: Flags  # is the pair's value?
    forced: Flags
    limits: Limits
    needy: Flags  # by agent: must it be served?
    quotas: QuotaRows = NO_QUOTAS

    def take(self, places: Ints) -> "Pairs":
        """Return only the pairs at these places, which ascend."""
        chosen = self.agents[places], self.items[places], self.positive[places], self.forced[places]
        return Pairs(*chosen, self.limits, self.needy, self.quotas.take(places))


class BottleneckError(Exception):
    """No allocation is feasible: these `members`, which are agents or else items, need more than they can get."""

    def __init__(self, members: Flags, of_agents: bool) -> None:
        self.members = members
        self.of_agents = of_agents


def best_assignment(
    pairs: Pairs, gains: Floats, rewards: Floats | float, run: Run, prices: Floats | None = None
) -> tuple[Flags, Floats]:
    """Return the pairs with the greatest total gain, and item prices that prove it.

    Each agent that is served adds its reward. Nearly right `prices` make the search short.
    If some quotas nest, there is a price for each node of their forest.
    """
    if len(gains) > _MANY_PAIRS:
        run.check_time_for(_SECONDS_PER_PAIR * len(gains))
    if prices is None:
        prices = _opening_prices(pairs, gains)
    nodes = _nodes_of(pairs)
    total_prices = path_sums(nodes.parents, np.append(prices, np.zeros(len(nodes.parents)))[: len(nodes.parents)])
    scores = gains - total_prices[nodes.leaves]
    cutoffs = _thresholds(pairs.agents, scores, pairs.limits.min_items, pairs.limits.max_items)
    taken = scores > cutoffs[pairs.agents]
    potentials = np.concatenate([-cutoffs, -cutoffs, total_prices, [0.0]])
    amounts = _circulated(pairs, nodes, taken.astype(np.int64), 1, gains, rewards, potentials, run)
    total_prices = potentials[2 * len(cutoffs) :]  # the hub comes last, and has a potential of 0
    return amounts > 0, total_prices[:-1] - total_prices[nodes.parents]


def balanced_units(pairs: Pairs, units: Ints, unit: int) -> Ints:
    """Return a fractional allocation, with `unit` for a whole pair, that is near `units` and within all limits."""
    nodes = _nodes_of(pairs)
    potentials = np.zeros(2 * _shape(pairs)[0] + len(nodes.parents) + 1)
    return _circulated(pairs, nodes, units, unit, np.zeros(len(units)), 0.0, potentials, Run())


class _Nodes(NamedTuple):
    """The items, and the quotas' rows if any of them nest."""

    leaves: Ints  # by pair
    parents: Ints
    least: Ints
    most: Ints


def _nodes_of(pairs: Pairs) -> _Nodes:
    limits, quotas = pairs.limits, pairs.quotas
    if len(quotas.parents) == 0:
        return _Nodes(pairs.items, np.full(len(limits.min_owners), HUB), limits.min_owners, limits.max_owners)
    least = np.append(limits.min_owners, quotas.least * quotas.nested)
    most = np.append(limits.max_owners, quotas.most * quotas.nested)
    return _Nodes(leaves_of(quotas, pairs.items), np.maximum(quotas.parents, HUB), least, most)


def _shape(pairs: Pairs) -> tuple[int, int]:
    return len(pairs.limits.min_items), len(pairs.limits.min_owners)


def _opening_prices(pairs: Pairs, gains: Floats) -> Floats:
    """Return prices at which the demand is not far above the supply, as each unit of excess costs a search."""
    limits = pairs.limits
    agent_count, item_count = _shape(pairs)
    demand = np.minimum(np.bincount(pairs.agents[gains > 0], minlength=agent_count), limits.max_items).sum()
    if demand <= limits.max_owners.sum():
        return np.zeros(item_count)
    by_item = np.argsort(pairs.items, kind="stable")
    return _thresholds(pairs.items[by_item], gains[by_item], limits.min_owners, limits.max_owners)


def _thresholds(rows: Ints, scores: Floats, least: Ints, most: Ints) -> Floats:
    """Return, for each row, a price that leaves `least` to `most` of its scores above it, but for ties."""
    return size_prices(offsets(np.bincount(rows, minlength=len(least))), scores, least, most)


def _circulated(
    pairs: Pairs,
    nodes: _Nodes,
    start: Ints,
    unit: int,
    gains: Floats,
    rewards: Floats | float,
    potentials: Floats,
    run: Run,
) -> Ints:
    """Build the network, and return each pair's optimal flow. Raises `BottleneckError` if there is none."""
    limits = pairs.limits
    agent_count, item_count = _shape(pairs)
    agents = np.arange(agent_count)
    items = 2 * agent_count + np.arange(len(nodes.parents))
    valued = agent_count + agents
    hub = len(potentials) - 1
    sizes = np.bincount(pairs.agents, start, agent_count)
    loads = subtree_sums(nodes.parents, np.bincount(nodes.leaves, start, len(items)).astype(np.float64))
    served = np.bincount(pairs.agents, start * pairs.positive, agent_count)
    holders = pairs.agents + agent_count * pairs.positive
    network = network_of(
        (hub, agents, unit * limits.min_items, unit * limits.max_items, 0.0),
        (items, np.append(items, hub)[nodes.parents], unit * nodes.least, unit * nodes.most, 0.0),
        (agents, valued, unit * pairs.needy, unit, -np.asarray(rewards)),
        (agents, valued, 0, unit * (item_count + 1), 0.0),
        (holders, items[nodes.leaves], unit * pairs.forced, unit, -gains),
    )
    amounts = np.concatenate([sizes, loads, np.minimum(served, unit), np.maximum(served - unit, 0), start]).astype(
        np.int64
    )
    cut = circulate(network, amounts, potentials, run)
    if cut is not None:
        raise BottleneckError(
            cut.nodes[agents] | cut.nodes[valued] if cut.overfull else cut.nodes[items[:item_count]], cut.overfull
        )
    return amounts[len(amounts) - len(gains) :]
