"""Pairs granted one after another, for as long as the limits have room."""

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Flags, Ints
from wnsw.core.quota_rows import NO_QUOTAS, QuotaRows
from wnsw.core.rules import Limits


def room_left(limits: Limits, agents: Ints, items: Ints) -> tuple[Ints, Ints]:
    """Return how many more items each agent may get, and how many more owners each item."""
    sizes = np.bincount(agents, minlength=len(limits.max_items))
    return limits.max_items - sizes, limits.max_owners - np.bincount(items, minlength=len(limits.max_owners))


def first_come(
    pairs: Ints, by_agent: Ints, by_item: Ints, quotas: QuotaRows = NO_QUOTAS, by_row: Ints = NO_QUOTAS.most
) -> Flags:
    """Return which pairs are granted, in turn, while their agent, their item and their quotas have allowance left."""
    granted = np.empty(len(pairs), np.bool_)
    _grant(pairs[:, 0].copy(), pairs[:, 1].copy(), by_agent.copy(), by_item.copy(), quotas, by_row.copy(), granted)
    return granted


@kernel
def _grant(
    agents: Ints, items: Ints, by_agent: Ints, by_item: Ints, quotas: QuotaRows, by_row: Ints, granted: Flags
) -> None:
    for pair in range(len(agents)):
        rows = quotas.rows[quotas.starts[pair] : quotas.starts[pair + 1]] if len(by_row) else quotas.rows[:0]
        granted[pair] = by_agent[agents[pair]] > 0 and by_item[items[pair]] > 0
        for row in rows:
            granted[pair] &= by_row[row] > 0
        by_agent[agents[pair]] -= granted[pair]
        by_item[items[pair]] -= granted[pair]
        for row in rows:
            by_row[row] -= granted[pair]
