"""Quotas in the form that kernels take: *rows*, each of which counts some pairs and holds that count within limits.

A quota for each agent has a row for each agent, and so does a clique of clashing items. A row has a price, as an item
has. In a vector of prices, the rows come after the items.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from wnsw.compilation.kernels import inlined_kernel
from wnsw.core.arrays import Flags, Floats, Ints, offsets, positions, row_of_each

HUB = -1  # the parent of a forest's roots
CROSSING = -2  # in place of a parent, for a row that is not in the forest


class QuotaRows(NamedTuple):
    """Pair k of some list counts in the rows `rows[starts[k]:starts[k + 1]]`. Without rows, all arrays are empty.

    Rows that *nest* on the items' side form a forest with the items, which a flow and the paper's rounding can keep to.
    """

    starts: Ints
    rows: Ints
    least: Ints  # by row
    most: Ints
    is_local: Flags  # by row: does it count the pairs of one agent only?
    parents: Ints  # by item and then by row: the next larger set in the forest. It is empty if no row nests.

    @property
    def size(self) -> int:
        return len(self.least)

    @property
    def nested(self) -> Flags:
        """Which rows are in the forest."""
        if len(self.parents) == 0:
            return np.zeros(self.size, np.bool_)
        return self.parents[len(self.parents) - self.size :] != CROSSING

    @property
    def cross(self) -> bool:
        """Is some row not in the forest? A flow or the rounding may then break it."""
        return self.size > 0 and not self.nested.all()

    def take(self, pairs: Ints) -> "QuotaRows":
        """Return the same rows, for a list of only these pairs."""
        if self.size == 0:
            return self
        starts, places = positions(self.starts, pairs)
        return self._replace(starts=starts, rows=self.rows[places])

    def keeping(self, kept: Flags) -> "QuotaRows":
        """Return only these rows, numbered afresh, and with no forest."""
        counted = kept[self.rows]
        rows = (np.cumsum(kept) - 1)[self.rows[counted]]
        by_row = self.least[kept], self.most[kept], self.is_local[kept]
        return QuotaRows(offsets(counted.view(np.uint8))[self.starts], rows, *by_row, NO_QUOTAS.parents)

    def matrix(self, pair_count: int) -> csc_array:
        """Return the rows as a matrix of ones, with a column for each pair."""
        if self.size == 0:
            return csc_array((0, pair_count))
        return csc_array((np.ones(len(self.rows)), self.rows, self.starts), (self.size, pair_count))

    def counts(self, pairs: Ints) -> Ints:
        """Return how many of these pairs each row counts."""
        return np.bincount(self.take(pairs).rows, minlength=self.size) if self.size else self.least

    def broken_by(self, pairs: Ints) -> Flags:
        """Return which rows these pairs leave outside their limits."""
        counts = self.counts(pairs)
        return (counts < self.least) | (counts > self.most)

    def hold_for(self, pairs: Ints) -> bool:
        return self.size == 0 or not self.broken_by(pairs).any()

    def may_bind(self) -> Flags:
        """Return which rows could be broken by some choice among the pairs."""
        return (self.least > 0) | (np.bincount(self.rows, minlength=self.size) > self.most)

    def charges(self, row_prices: Floats) -> Floats:
        """Return what each pair pays for the rows that it counts in. There must be rows."""
        return np.bincount(row_of_each(self.starts), row_prices[self.rows], len(self.starts) - 1).astype(np.float64)


_NONE = np.zeros(0, np.int64)
NO_QUOTAS = QuotaRows(_NONE, _NONE, _NONE, _NONE, np.zeros(0, np.bool_), _NONE)


@inlined_kernel
def quota_charge(quotas: QuotaRows, pair: int, row_prices: Floats) -> float:
    """Return what one pair pays for the rows that it counts in."""
    charge = 0.0
    if len(quotas.least):
        for place in range(quotas.starts[pair], quotas.starts[pair + 1]):
            charge += row_prices[quotas.rows[place]]
    return charge
