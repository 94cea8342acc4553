"""The quotas that nest on the items' side: groups of agents within one item, and groups of whole items.

With the items, such rows are *nodes* of a forest, in which each set of pairs lies within its parent's. Node j is item
j, and the rows are numbered on from there.
"""

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints, row_of_each
from wnsw.core.quota_rows import CROSSING, HUB, QuotaRows


def with_forest(quotas: QuotaRows, items: Ints, item_count: int) -> QuotaRows:
    """Return the rows, with those that nest laid out as a forest. `items` has each pair's item."""
    if quotas.size == 0:
        return quotas
    counted_items = items[row_of_each(quotas.starts)].astype(np.int64)
    some_item = np.zeros(quotas.size, np.int64)
    some_item[quotas.rows] = counted_items
    within = np.bincount(quotas.rows[counted_items != some_item[quotas.rows]], minlength=quotas.size) == 0
    whole = ~within & ~quotas.is_local
    wide = whole[quotas.rows]
    cells, counts = np.unique(quotas.rows[wide] * item_count + counted_items[wide], return_counts=True)
    whole[cells[counts < np.bincount(items, minlength=item_count)[cells % item_count]] // item_count] = False
    for nested in within | whole, whole, within:
        if nested.any() and (parents := _parents(quotas, items, item_count, nested)) is not None:
            return quotas._replace(parents=parents)
    return quotas


def _parents(quotas: QuotaRows, items: Ints, item_count: int, nested: Flags) -> Ints | None:
    """Return each node's parent, or `None` if two cross. Then two of a node's pairs differ in their next larger set."""
    chosen = nested[quotas.rows]
    pairs = np.concatenate([np.arange(len(items)), row_of_each(quotas.starts)[chosen]])
    nodes = np.concatenate([items, item_count + quotas.rows[chosen]])
    order = np.lexsort((nodes, np.bincount(nodes)[nodes], pairs))
    pairs, nodes = pairs[order], nodes[order]
    above = np.where(np.append(pairs[1:] == pairs[:-1], False), np.roll(nodes, -1), HUB)
    parents = np.concatenate([np.full(item_count, HUB), np.where(nested, HUB, CROSSING)])
    parents[nodes] = above
    return parents if (parents[nodes] == above).all() else None


def path_sums(parents: Ints, by_node: Floats) -> Floats:
    """Return, for each node, the sum over it and all above it."""
    sums, above = by_node.copy(), parents.copy()
    while len(nodes := np.flatnonzero(above >= 0)):
        sums[nodes] += by_node[above[nodes]]
        above[nodes] = parents[above[nodes]]
    return sums


def subtree_sums(parents: Ints, by_node: Floats) -> Floats:
    """Return, for each node, the sum over it and all below it."""
    sums, above = by_node.copy(), parents.copy()
    while len(nodes := np.flatnonzero(above >= 0)):
        np.add.at(sums, above[nodes], by_node[nodes])
        above[nodes] = parents[above[nodes]]
    return sums


def depths_of(parents: Ints) -> Ints:
    return path_sums(parents, np.ones(len(parents))).astype(np.int64)


def leaves_of(quotas: QuotaRows, items: Ints) -> Ints:
    """Return the smallest node that each pair lies in."""
    if len(quotas.parents) == 0:
        return items
    chosen = quotas.nested[quotas.rows]
    depths = depths_of(quotas.parents)
    pairs = np.concatenate([np.arange(len(items)), row_of_each(quotas.starts)[chosen]])
    nodes = np.concatenate([items, len(quotas.parents) - quotas.size + quotas.rows[chosen]])
    deepest_last = np.argsort(depths[nodes], kind="stable")
    leaves = np.empty(len(items), np.int64)
    leaves[pairs[deepest_last]] = nodes[deepest_last]
    return leaves
