"""The groups of Shmoys and Tardos: each agent's fractions, from most valuable to least, cut into whole items."""

from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Ints, offsets, run_of
from wnsw.rounding.marginals import UNIT, Marginals


class Groups(NamedTuple):
    """Group g belongs to `agents[g]`. Its edges `starts[g]:starts[g + 1]` each hold `units` of one of the `items`."""

    agents: Ints
    starts: Ints
    items: Ints
    units: Ints


def groups_of(marginals: Marginals) -> Groups:
    """Properties P1 to P3 of the paper hold exactly, in units."""
    order = np.lexsort((-marginals.values, marginals.agents))
    agents, items, units = marginals.agents[order], marginals.items[order], marginals.units[order]
    # Lay everything on one line, with each agent starting at a whole item.
    firsts = offsets(np.bincount(agents))
    ends = offsets(units)
    first_group = offsets(-(np.diff(ends[firsts]) // -UNIT))
    begins = ends[:-1] + (first_group * UNIT - ends[firsts])[agents]
    group, source, pieces = cut_at_units(begins, units)
    return Groups(run_of(first_group), offsets(np.bincount(group)), items[source], pieces)


def cut_at_units(begins: Ints, lengths: Ints) -> tuple[Ints, Ints, Ints]:
    """Cut intervals no longer than `UNIT` at its multiples: each piece's cell, its interval, and its length."""
    cells = begins // UNIT
    heads = np.minimum(lengths, (cells + 1) * UNIT - begins)
    pieces = np.column_stack([heads, lengths - heads]).ravel()
    real = np.flatnonzero(pieces)
    return cells[real // 2] + real % 2, real // 2, pieces[real]
