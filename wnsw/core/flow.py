"""Circulations of least cost, by successive shortest paths. It starts from any potentials, and heeds the clock.

The invariant: each arc's flow is within its bounds, and cannot change in the direction in which its reduced cost,
`cost - potential[tail] + potential[head]`, is negative. Only conservation is broken, and each path repairs some.
The last node is the *hub*, which has an arc to or from most others. A search may end there but never starts or
passes there, so it stays local. Once all other nodes are balanced, so is the hub.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Flags, Floats, Ints, offsets
from wnsw.core.heap import Heap, heap_for, pop, push
from wnsw.core.run import Run

_ARCS_BETWEEN_CLOCK_CHECKS = 5_000_000  # some hundredths of a second
_BALANCED, _PAUSED, _STUCK = range(3)


class Network(NamedTuple):
    """Arcs, and their bounds and costs. Searches are quickest if each node's arc at the hub comes first."""

    tails: Ints
    heads: Ints
    lower: Ints
    upper: Ints
    costs: Floats


def network_of(*kinds_of_arc: tuple[Any, Any, Any, Any, Any]) -> Network:
    """Return the network. Each argument has the fields of some arcs, as arrays or as one number for all."""
    fields = zip(*(np.broadcast_arrays(*kind) for kind in kinds_of_arc), strict=True)
    types = np.int32, np.int32, np.int64, np.int64, np.float64
    return Network(
        *(np.concatenate(each, dtype=kind, casting="unsafe") for each, kind in zip(fields, types, strict=True))
    )


class Cut(NamedTuple):
    """Nodes that must take in more than they can pass on, if `overfull`, or pass on more than they can take in."""

    nodes: Flags
    overfull: bool


class _Flow(NamedTuple):
    amounts: Ints  # by arc
    potentials: Floats  # by node
    excess: Ints  # by node: inflow less outflow
    starts: Ints  # node u lies on `arcs[starts[u]:starts[u + 1]]`
    arcs: Ints


class _Search(NamedTuple):
    """Dijkstra's labels. A node's label counts only if its stamp is that of the current search."""

    distances: Floats
    via: Ints  # the arc by which a node was reached
    labelled: Ints  # stamps
    settled: Ints  # stamps
    queue: Ints  # the settled nodes, in order
    heap: Heap
    stamp: Ints  # one number


def circulate(network: Network, amounts: Ints, potentials: Floats, run: Run) -> Cut | None:
    """Change `amounts` and `potentials` into an optimal pair, or return a cut that shows that there is none."""
    count = len(potentials)
    ends = np.concatenate([network.tails, network.heads])
    starts = offsets(np.bincount(ends, minlength=count))
    flow = _Flow(amounts, potentials, np.zeros(count, np.int64), starts, np.empty(len(ends), np.int32))
    _prepare(network, flow, starts.copy())
    via, labelled, settled, queue = np.zeros((4, count), np.int64)
    search = _Search(np.empty(count), via, labelled, settled, queue, heap_for(len(ends) + 1), np.zeros(1, np.int64))
    for sign in 1, -1:
        while (status := _balance(network, flow, search, sign, _ARCS_BETWEEN_CLOCK_CHECKS)) == _PAUSED:
            run.check_clock()
        if status == _STUCK:
            return Cut(settled == search.stamp[0], sign > 0)
    return None


@inlined_kernel
def _reduced_cost(network: Network, flow: _Flow, arc: int) -> float:
    return network.costs[arc] - flow.potentials[network.tails[arc]] + flow.potentials[network.heads[arc]]


@inlined_kernel
def _room(network: Network, flow: _Flow, arc: int, direction: int) -> int:
    """Return how far the arc's flow can rise, for a `direction` of 1, or fall, for -1."""
    return network.upper[arc] - flow.amounts[arc] if direction > 0 else flow.amounts[arc] - network.lower[arc]


@kernel
def _prepare(network: Network, flow: _Flow, free: Ints) -> None:
    """Establish the invariant, and list each node's arcs."""
    for arc in range(len(network.tails)):
        cost = _reduced_cost(network, flow, arc)
        amount = flow.amounts[arc] if cost == 0 else network.upper[arc] if cost < 0 else network.lower[arc]
        flow.amounts[arc] = max(network.lower[arc], min(amount, network.upper[arc]))
        flow.excess[network.tails[arc]] -= flow.amounts[arc]
        flow.excess[network.heads[arc]] += flow.amounts[arc]
        for node in (network.tails[arc], network.heads[arc]):
            flow.arcs[free[node]] = arc
            free[node] += 1


@kernel
def _balance(network: Network, flow: _Flow, search: _Search, sign: int, most_work: int) -> int:
    """Send on each node's excess, for a `sign` of 1, or fetch what each lacks, for -1; or do so for a while."""
    work = 0
    for root in range(len(flow.excess) - 1):
        while sign * flow.excess[root] > 0:
            if work > most_work:
                return _PAUSED
            target, scanned = _shortest_path(network, flow, search, root, sign)
            if target < 0:
                return _STUCK
            _augment(network, flow, search, root, target, sign)
            work += scanned
    return _BALANCED


@kernel
def _shortest_path(network: Network, flow: _Flow, search: _Search, root: int, sign: int) -> tuple[int, int]:
    """Return the nearest node that can balance `root`, or -1, and the number of arcs scanned.

    The potentials are changed so that the path to that node has a reduced cost of 0.
    """
    search.stamp[0] += 1
    stamp = search.stamp[0]
    hub = len(flow.excess) - 1
    search.distances[root], search.settled[root], search.queue[0] = 0.0, stamp, root
    search.heap.size[0] = 0
    target, reach = -1, math.inf
    head, tail, scanned = 0, 1, 0
    while head < tail and search.distances[search.queue[head]] < reach:
        node = search.queue[head]
        head += 1
        for place in range(flow.starts[node], flow.starts[node + 1]):
            arc = flow.arcs[place]
            scanned += 1
            outward = network.tails[arc] == node
            direction = sign if outward else -sign
            other = network.heads[arc] if outward else network.tails[arc]
            if _room(network, flow, arc, direction) == 0 or search.settled[other] == stamp:
                continue
            distance = search.distances[node] + max(direction * _reduced_cost(network, flow, arc), 0.0)
            if distance >= reach or (search.labelled[other] == stamp and distance >= search.distances[other]):
                continue
            search.distances[other], search.via[other], search.labelled[other] = distance, arc, stamp
            if other == hub or sign * flow.excess[other] < 0:
                target, reach = other, distance
            else:
                onward = _distance_to_hub(network, flow, other, sign)
                if distance + onward < reach:
                    target, reach, search.via[hub] = hub, distance + onward, flow.arcs[flow.starts[other]]
                if distance == search.distances[node]:  # ties are common, and need no heap
                    search.settled[other], search.queue[tail] = stamp, other
                    tail += 1
                else:
                    push(search.heap, distance, other)
            if reach == search.distances[node]:
                break
        while head == tail and search.heap.size[0] > 0 and search.heap.keys[0] < reach:
            nearest = pop(search.heap)
            if search.settled[nearest] != stamp:
                search.settled[nearest], search.queue[tail] = stamp, nearest
                tail += 1
    if target >= 0:
        for node in search.queue[:tail]:
            flow.potentials[node] += sign * max(reach - search.distances[node], 0.0)
    return target, scanned


@inlined_kernel
def _distance_to_hub(network: Network, flow: _Flow, node: int, sign: int) -> float:
    """Look one arc ahead, along the node's first. That ends most searches before they fan out."""
    arc = flow.arcs[flow.starts[node]]
    hub = len(flow.excess) - 1
    direction = sign if network.tails[arc] == node else -sign
    if max(network.tails[arc], network.heads[arc]) != hub or _room(network, flow, arc, direction) == 0:
        return math.inf
    return max(direction * _reduced_cost(network, flow, arc), 0.0)


@kernel
def _augment(network: Network, flow: _Flow, search: _Search, root: int, target: int, sign: int) -> None:
    """Send as much as fits along the path that was found."""
    amount = sign * flow.excess[root]
    if target != len(flow.excess) - 1:
        amount = min(amount, -sign * flow.excess[target])
    for sending in (False, True):
        node = target
        while node != root:
            arc = search.via[node]
            inward = network.heads[arc] == node
            direction = sign if inward else -sign
            if sending:
                flow.amounts[arc] += direction * amount
            else:
                amount = min(amount, _room(network, flow, arc, direction))
            node = network.tails[arc] if inward else network.heads[arc]
    flow.excess[root] -= sign * amount
    flow.excess[target] += sign * amount
