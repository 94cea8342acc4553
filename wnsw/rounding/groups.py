"""The groups of Shmoys and Tardos: each agent's fractions, from most valuable to least, cut into whole items."""

from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Ints, offsets, row_of_each
from wnsw.rounding.marginals import UNIT, Marginals


class Groups(NamedTuple):
    """Group g belongs to `agents[g]`. Its edges `starts[g]:starts[g + 1]` each hold `units` of one of the `items`."""

    agents: Ints
    starts: Ints
    items: Ints
    units: Ints
    pairs: Ints  # by edge: the marginal that it is part of


def groups_of(marginals: Marginals) -> Groups:
    """Properties P1 to P3 of the paper hold exactly, in units."""
    order = np.lexsort((-marginals.values, marginals.agents))
    agents = marginals.agents[order]
    units = marginals.units[order]
    first_group = offsets(-(np.bincount(agents, units).astype(np.int64) // -UNIT))
    group, source, pieces = cut_into_cells(agents, units, first_group)
    pairs = order[source]
    return Groups(row_of_each(first_group), offsets(np.bincount(group)), marginals.items[pairs], pieces, pairs)


def cut_into_cells(rows: Ints, lengths: Ints, first_cells: Ints) -> tuple[Ints, Ints, Ints]:
    """Lay each row's lengths end to end from the start of its first cell, and cut them at the ends of cells.

    `rows` ascend, a cell is `UNIT` long, and no length is more. Returns each piece's cell, source and length.
    """
    begins = offsets(lengths)[:-1]
    begins += first_cells[rows] * UNIT - begins[np.searchsorted(rows, rows)]
    cells = begins // UNIT
    heads = np.minimum(lengths, (cells + 1) * UNIT - begins)
    pieces = np.column_stack([heads, lengths - heads]).ravel()
    real = np.flatnonzero(pieces)
    return cells[real // 2] + real % 2, real // 2, pieces[real]
