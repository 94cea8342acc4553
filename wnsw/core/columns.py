"""Columns of the configuration LP: bundles, each with the agent it is for."""

from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets, positions


class Columns(NamedTuple):
    """Column k gives `agents[k]` the items `items[starts[k]:starts[k + 1]]`, for `gains[k] = w ln v(bundle)`."""

    agents: Ints
    starts: Ints
    items: Ints
    gains: Floats

    @property
    def size(self) -> int:
        return len(self.agents)

    def bundle(self, column: int) -> Ints:
        return self.items[self.starts[column] : self.starts[column + 1]]

    def take(self, columns: Ints) -> "Columns":
        starts, entries = positions(self.starts, columns)
        return Columns(self.agents[columns], starts, self.items[entries], self.gains[columns])

    def totals(self, per_item: np.ndarray) -> np.ndarray:
        """The sum of `per_item` over each bundle. No bundle is empty."""
        return np.add.reduceat(per_item[self.items], self.starts[:-1]) if self.size else per_item[:0]


def join(*parts: Columns) -> Columns:
    return Columns(
        np.concatenate([part.agents for part in parts]),
        offsets(np.concatenate([part.starts[1:] - part.starts[:-1] for part in parts])),
        np.concatenate([part.items for part in parts]),
        np.concatenate([part.gains for part in parts]),
    )


NO_COLUMNS = Columns(np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))
