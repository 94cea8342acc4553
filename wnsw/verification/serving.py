"""Could an allocation that obeys the rules serve more agents than this one?

An allocation is a flow from a source to agents, on to items, and back. It serves as many as possible just if no cycle
of changes serves more than it leaves unserved. Bellman and Ford's method finds such a cycle, as one of negative length.
"""

from typing import Any

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.verification.rules import Rulebook


def can_serve_more(book: Rulebook, bundles: list[list[int]], served: np.ndarray) -> bool:
    if (served | ~book.servable()).all():
        return False
    tails, heads, lengths = _possible_changes(book, bundles)
    distances = np.zeros(max(tails.max(initial=0), heads.max(initial=0)) + 1, np.int64)
    # Without a negative cycle, no path is shorter than all negative arcs together, or passes a node twice.
    for _ in range(len(distances) + 1):
        shorter = distances[tails] + lengths < distances[heads]
        if not shorter.any():
            return False
        np.minimum.at(distances, heads[shorter], distances[tails[shorter]] + lengths[shorter])
        if distances.min() < lengths[lengths < 0].sum():
            break
    return True


def _possible_changes(book: Rulebook, bundles: list[list[int]]) -> Ints:
    """Return arcs as tails, heads and lengths. The nodes are the items, the source, and two for each agent.

    An agent's second node leads to the items that it values. Reaching it for the first time has the length -1.
    """
    rules, source = book.rules, book.instance.shape[1]
    loads = np.bincount([item for bundle in bundles for item in bundle], minlength=source)
    arcs: list[tuple[Any, Any, int]] = [
        (np.flatnonzero(loads < rules.max_owners), source, 0),
        (source, np.flatnonzero(loads > rules.min_owners), 0),
    ]
    for agent, bundle in enumerate(bundles):
        values, allowed, forced = book.row(agent)
        node, held = source + 1 + 2 * agent, np.zeros(source, np.bool_)
        held[bundle] = True
        valued = (values > 0) & (book.instance.weights[agent] > 0)
        useful = valued | (rules.min_items[agent] > 0) | (rules.min_owners > 0)
        taking, giving = np.flatnonzero(allowed & useful & ~held), np.flatnonzero(held & ~forced)
        arcs += [(node + valued[taking], taking, 0), (giving, node + valued[giving], 0)]
        count = np.count_nonzero(held & valued)
        arcs.append((node, node + 1, -int(count == 0)))
        arcs += [(node + 1, node, int(count == 1))] * bool(count)
        arcs += [(source, node, 0)] * bool(len(bundle) < rules.max_items[agent])
        arcs += [(node, source, 0)] * bool(len(bundle) > rules.min_items[agent])
    return np.hstack([np.reshape(np.broadcast_arrays(*arc), (3, -1)) for arc in arcs])
