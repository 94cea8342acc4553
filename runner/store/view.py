"""Reading a folder's files as one table, a piece at a time, whether or not a sweep is writing to it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from runner.store.files import PART, PARTS, SUPERSEDED, VISIBLE, names_in
from runner.store.parts import DamageError, Part, open_part
from runner.store.tables import conformed, labelled, union

Mask = NDArray[np.bool_]  # over the rows of all files, one after the other


class FolderView(ExitStack):
    """The folder as it is now. With `history`, the superseded rows can be read too."""

    def __init__(self, folder: Path, history: bool = False) -> None:
        super().__init__()
        self.damaged: dict[Path, str] = {}
        try:
            # In the opposite order to that in which a writer moves rows, so that none is missed on its way.
            self._live = self._open_folder(folder / PARTS, True)
            self._live += self._open(folder / VISIBLE, True) or []
            self._archived = self._open_folder(folder / SUPERSEDED, history)
        except BaseException:
            self.close()
            raise
        self._live.sort(key=lambda part: part.number)
        self._files, self._history = self._live + self._archived, history
        self.number = max((part.number for part in self._live), default=0)
        self.parts = [part.path for part in self._live if part.path.name != VISIBLE]
        self._rank_rows()

    @property
    def is_tidy(self) -> bool:
        """Whether the visible file holds just the current rows, and the journal just a copy of it."""
        if len(self._live) != 2 or len(self.parts) != 1:
            return not self._live
        copy, visible = self._live
        return copy.number == visible.number and copy.keys == visible.keys and self.current.sum() == len(copy.keys)

    @cached_property
    def schema(self) -> pa.Schema:
        files = self._files if self._history else self._live
        complete = set.intersection(*(part.complete for part in files)) if files else set()
        return labelled(union(part.schema for part in files), self.number, complete)

    def rows_of(self, trial_ids: Sequence[str]) -> Mask:
        return compute.is_in(self._ids, pa.array(trial_ids, pa.string())).to_numpy(zero_copy_only=False)

    def pieces(self, wanted: Mask, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        schema = self.schema if columns is None else pa.schema([self.schema.field(name) for name in columns])
        start = 0
        for part in self._files:
            for group in range(part.reader.num_row_groups):
                keep = wanted[start : start + part.reader.metadata.row_group(group).num_rows]
                start += len(keep)
                if keep.any():
                    # A part may have none of the columns, and yet its rows must count.
                    read = None if columns is None else list(dict.fromkeys(["trial_id", *columns]))
                    piece = part.reader.read_row_group(group, read, use_threads=False)
                    yield conformed(piece if keep.all() else piece.filter(keep), schema)

    def table(self, wanted: Mask, columns: Sequence[str]) -> pa.Table:
        pieces = list(self.pieces(wanted, columns))
        return pa.concat_tables(pieces) if pieces else self.schema.empty_table().select(columns)

    def _rank_rows(self) -> None:
        """Of the copies of a row, the last counts: so an archived one outranks the others."""
        self._ids = pa.chunked_array([each for part in self._files for each in part.keys[0].chunks], pa.string())
        stamps = pa.chunked_array([each for part in self._files for each in part.keys[1].chunks], pa.int64())
        revisions = stamps.fill_null(0).to_numpy()  # rows of format 1 have none
        trials = compute.dictionary_encode(self._ids.combine_chunks()).indices.to_numpy()
        order = np.lexsort((revisions, trials))
        newest, distinct = np.zeros(len(order), bool), np.zeros(len(order), bool)
        newest[order] = np.diff(trials[order], append=-1) != 0
        distinct[order] = np.diff(revisions[order], append=-1) != 0
        live = np.arange(len(order)) < sum(len(part.keys) for part in self._live)
        self.revision = int(revisions.max(initial=0))
        self.current: Mask = newest & live
        self.superseded: Mask = (distinct | newest) & ~self.current
        self.to_archive: Mask = self.superseded & live

    def _open_folder(self, folder: Path, whole: bool) -> list[Part]:
        """A part that vanishes was merged into a new one, so the folder is listed again."""
        parts: list[Part] = []
        seen: set[str] = set()
        while True:
            names = [name for name in names_in(folder) if _is_part(name) and name not in seen]
            seen.update(names)
            opened = [self._open(folder / name, whole) for name in names]
            parts += [part for each in opened for part in each or []]
            if None not in opened:
                return parts

    def _open(self, path: Path, whole: bool) -> list[Part] | None:
        """The part; nothing if it is damaged; `None` if it is gone."""
        try:
            return [open_part(path, self, whole)]
        except FileNotFoundError:
            return None
        except DamageError as error:
            self.damaged[path] = str(error)
            return []


def _is_part(name: str) -> bool:
    return name[0].isdecimal() and name.endswith((PART, ".parquet"))  # the second is format 1's
