"""Could an allocation that obeys the rules serve more agents than this one?

An allocation is a flow from a source to agents, on to items, and back. It serves as many as possible just if no cycle
of changes serves more than it leaves unserved. Bellman and Ford's method finds such a cycle, as one of negative length.
If there is one, quotas may still rule it out. HiGHS then decides, on a model that is built here.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array

from wnsw.core.arrays import Flags, Ints
from wnsw.verification.certificate import require
from wnsw.verification.quotas import all_quotas
from wnsw.verification.rules import Rulebook

_INFEASIBLE = 2  # SciPy's status


def can_serve_more(book: Rulebook, bundles: list[list[int]], served: np.ndarray) -> bool:
    if (served | ~book.servable).all():
        return False
    if not _has_serving_cycle(book, bundles):
        return False
    return not book.rules.has_quotas or most_served(book) > int((served & (book.instance.weights > 0)).sum())


def most_served(book: Rulebook) -> int:
    """Return how many agents can be served, or -1 if the rules cannot be met.

    The model has a column for each allowed pair, and then one for each agent's service.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import

    instance = book.instance
    rules = book.rules
    count = book.instance.shape[0]
    listed = [
        (agent, item, row.values[item] > 0, row.forced[item])
        for agent, row in enumerate(map(book.row, range(count)))
        for item in np.flatnonzero(row.allowed)
    ]
    agents, items, valued, forced = np.array(listed, np.int64).reshape(-1, 4).T

    def sums(groups: Ints, counted: Flags, size: int) -> csr_array:
        return csr_array((np.ones(counted.sum()), (groups[counted], counted.nonzero()[0])), (size, len(agents) + count))

    every = np.ones(len(agents), np.bool_)
    service = sums(agents, valued > 0, count) - eye_array(count, len(agents) + count, k=len(agents))
    limits = [
        LinearConstraint(sums(agents, every, count), rules.min_items, rules.max_items),
        LinearConstraint(sums(items, every, instance.shape[1]), rules.min_owners, rules.max_owners),
        LinearConstraint(service, 0, np.inf),
    ]
    for quota, rows, columns in all_quotas(instance, rules):
        groups, members = {"agent": (agents, rows), "item": (items, columns), None: (0 * agents, [0])}[quota.per]
        counts = sums(groups, np.isin(agents, rows) & np.isin(items, columns), max(instance.shape))[members]
        limits.append(LinearConstraint(counts, quota.at_least, np.inf if quota.at_most is None else quota.at_most))
    costs = np.append(np.zeros(len(agents)), np.where(instance.weights > 0, -1.0, 0.0))
    bounds = Bounds(np.append(forced, np.zeros(count)), 1)
    result = milp(costs, integrality=1, bounds=bounds, constraints=limits, options={"mip_rel_gap": 0})
    if result.status == _INFEASIBLE:
        return -1
    require(result.success, f"HiGHS could not tell how many agents can be served: {result.message}")
    return round(-result.fun)


def _has_serving_cycle(book: Rulebook, bundles: list[list[int]]) -> bool:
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
    rules = book.rules
    source = book.instance.shape[1]
    loads = np.bincount([item for bundle in bundles for item in bundle], minlength=source)
    arcs: list[tuple[Any, Any, int]] = [
        (np.flatnonzero(loads < rules.max_owners), source, 0),
        (source, np.flatnonzero(loads > rules.min_owners), 0),
    ]
    for agent, bundle in enumerate(bundles):
        values, allowed, forced = book.row(agent)
        node = source + 1 + 2 * agent
        held = np.zeros(source, np.bool_)
        held[bundle] = True
        valued = (values > 0) & (book.instance.weights[agent] > 0)
        useful = valued | (rules.min_items[agent] > 0) | (rules.min_owners > 0)
        taking = np.flatnonzero(allowed & useful & ~held)
        giving = np.flatnonzero(held & ~forced)
        arcs += [(node + valued[taking], taking, 0), (giving, node + valued[giving], 0)]
        count = np.count_nonzero(held & valued)
        arcs.append((node, node + 1, -int(count == 0)))
        arcs += [(node + 1, node, int(count == 1))] * bool(count)
        arcs += [(source, node, 0)] * bool(len(bundle) < rules.max_items[agent])
        arcs += [(node, source, 0)] * bool(len(bundle) > rules.min_items[agent])
    return np.hstack([np.reshape(np.broadcast_arrays(*arc), (3, -1)) for arc in arcs])
