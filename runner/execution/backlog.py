"""The trials that are yet to be sent out, as positions in the sweep's grids."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runner.execution.blame import History
from runner.planning.numbering import Positions

_WINDOW = 1 << 16  # so many flags become positions at a time, which take eight times the room


class Lot(NamedTuple):
    """Some trials that have had the same setbacks so far."""

    positions: Positions
    history: History = History()

    def split(self, count: int) -> tuple["Lot", "Lot"]:
        return Lot(self.positions[:count], self.history), Lot(self.positions[count:], self.history)


class Backlog:
    """The trials that wait to go out. Those that came back unfinished go before any fresh one."""

    def __init__(self, to_run: NDArray[np.bool_]) -> None:
        self._to_run, self._cursor = to_run, 0
        self._lots: deque[Lot] = deque()
        self._count = int(to_run.sum())

    def __len__(self) -> int:
        return self._count

    def take(self, count: int) -> Lot:
        """The next trials: `count` at most, and fewer if they were lost before."""
        while not self._lots:
            window = self._to_run[self._cursor : self._cursor + _WINDOW]
            self._push(Lot(self._cursor + np.flatnonzero(window)))
            self._cursor += _WINDOW
        first = self._lots.popleft()
        taken, rest = first.split(min(count, first.history.batch_size))
        self._push(rest)
        self._count -= len(taken.positions)
        return taken

    def give_back(self, lot: Lot) -> None:
        self._push(lot)
        self._count += len(lot.positions)

    def _push(self, lot: Lot) -> None:
        if len(lot.positions):
            self._lots.appendleft(lot)
