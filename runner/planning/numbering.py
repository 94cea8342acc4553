"""A sweep's trials by their positions in its grids, so that the driver need never hold a trial as an object."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from runner.planning.config.grids import Block
from runner.planning.specs import Cell, Trials

Positions = NDArray[np.int64]

_ID_CHARACTERS = 20  # as `trial_id` gives them
_IDS_AT_ONCE = 1 << 14  # their digests are Python's objects for a moment


class Numbering:
    """Gives each trial a position.

    Block follows block. Inside one, seeds change last, so that a sweep that is cut short has covered it evenly.
    """

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._blocks = blocks
        self._starts = np.cumsum([0, *(len(block.cells) * len(block.seeds) for block in blocks)])

    def __len__(self) -> int:
        return int(self._starts[-1])

    def cells(self) -> Iterator[tuple[Cell, Sequence[int], slice]]:
        """Each cell of each block, with its seeds and the positions of its trials."""
        for block, (start, stop) in zip(self._blocks, pairwise(self._starts.tolist()), strict=True):
            for offset, cell in enumerate(block.cells):
                yield cell, block.seeds, slice(start + offset, stop, len(block.cells))

    def firsts(self) -> NDArray[np.bool_]:
        """For each position, whether no earlier one has the same trial. Blocks may overlap."""
        firsts = np.ones(len(self), bool)
        if len(self._blocks) == 1:
            return firsts
        by_cell: dict[str, list[tuple[Sequence[int], slice]]] = defaultdict(list)
        for cell, seeds, positions in self.cells():
            by_cell[cell.key].append((seeds, positions))
        for columns in (each for each in by_cell.values() if len(each) > 1):
            every_seed = np.concatenate([np.fromiter(seeds, np.int64, len(seeds)) for seeds, _ in columns])
            places = np.concatenate([np.arange(each.start, each.stop, each.step) for _, each in columns])
            firsts[np.delete(places, np.unique(every_seed, return_index=True)[1])] = False
        return firsts

    def trials(self, positions: Positions) -> Trials:
        """The trials at these ascending positions."""
        trials = Trials([], [], [])
        first, last = np.searchsorted(self._starts, positions[[0, -1]], "right") - 1
        ends = np.searchsorted(positions, self._starts[first : last + 2]).tolist()
        for number, (start, stop) in enumerate(pairwise(ends), first):
            cells, seeds, _ = self._blocks[number]
            seed_numbers, cell_numbers = np.divmod(positions[start:stop] - self._starts[number], len(cells))
            used, cell_numbers = np.unique(cell_numbers, return_inverse=True)
            trials.cell_numbers.extend((cell_numbers + len(trials.cells)).tolist())
            trials.cells.extend(map(cells.__getitem__, used.tolist()))
            trials.seeds.extend(map(seeds.__getitem__, seed_numbers.tolist()))
        return trials

    def ids(self) -> pa.ChunkedArray:
        """The id of the trial at each position."""
        blocks = (ids_of([cell.key for cell in block.cells], block.seeds) for block in self._blocks)
        return pa.chunked_array([chunk for block in blocks for chunk in block], pa.string())


def ids_of(cell_keys: Sequence[str], seeds: Sequence[int]) -> Iterator[pa.Array]:
    """`trial_id` for each seed and each key, in chunks, and three times as fast."""
    prefixes = [f"{key}:".encode() for key in cell_keys]
    sha256 = hashlib.sha256
    step = max(_IDS_AT_ONCE // len(prefixes), 1)
    for start in range(0, len(seeds), step):
        texts = [b"%d" % seed for seed in seeds[start : start + step]]
        digests = b"".join([sha256(prefix + text).digest() for text in texts for prefix in prefixes])
        characters = np.frombuffer(digests, np.uint8).reshape(-1, 32)[:, : _ID_CHARACTERS // 2].tobytes().hex().encode()
        offsets = np.arange(0, len(characters) + 1, _ID_CHARACTERS, dtype=np.int32)
        yield pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(characters))
