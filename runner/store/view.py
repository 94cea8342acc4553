"""Reading a folder's files as one table, a piece at a time, whether or not a sweep is writing to it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from runner.store.files import PART, PARTS, SUPERSEDED, VISIBLE, names_in
from runner.store.ids import repeated
from runner.store.parts import KEYS, DamageError, Part, open_part
from runner.store.tables import complete_columns, conformed, labelled, union

Mask = NDArray[np.bool_]  # over the rows of all files, one after the other
Ids: TypeAlias = Sequence[str] | pa.Array | pa.ChunkedArray
Result = TypeVar("Result")


class RowStates(NamedTuple):
    """What each stored row counts as. A mere copy of another row is in no mask."""

    ids: pa.ChunkedArray
    current: Mask
    superseded: Mask
    to_archive: Mask  # superseded, and not yet in `_superseded/`
    revision: int  # the highest


class FolderView(ExitStack):
    """The folder as it is now. With `history`, the superseded rows can be read too.

    A `thorough` view tests every checksum as it opens, and passes over the `damaged` files. Any other reads only what
    it is asked for, and may raise `DamageError` then.
    """

    def __init__(self, folder: Path, history: bool = False, thorough: bool = True) -> None:
        super().__init__()
        self.damaged: dict[Path, str] = {}
        self._history = history
        self._thorough = thorough
        try:
            # In the opposite order to that in which a writer moves rows, so that none is missed on its way.
            journal = self._open_folder(folder / PARTS)
            visible = self._open(folder / VISIBLE, journal) or []
            self._archived = self._open_folder(folder / SUPERSEDED)
        except BaseException:
            self.close()
            raise
        self._has_copy = any(part.path != folder / VISIBLE for part in visible)
        self._live = sorted(journal if self._has_copy else journal + visible, key=lambda part: part.number)
        self._files = self._live + self._archived
        self.number = max((part.number for part in self._live), default=0)
        self._live_rows = sum(sum(part.sizes) for part in self._live)  # copies and replaced rows too
        self.parts = [part.path for part in journal]
        self.unmerged = [part.path for part in journal if not part.is_parquet]

    @property
    def is_tidy(self) -> bool:
        """Whether the visible file holds just the current rows, and the journal just a copy of it."""
        if not self._has_copy or len(self._live) > 1:
            return not self._live
        return self._are_all_live(self.states.current)

    @cached_property
    def schema(self) -> pa.Schema:
        return joint_schema(self._files if self._history else self._live)

    @cached_property
    def states(self) -> RowStates:
        """Which rows are current, and which superseded. Of a row's copies the last counts, so an archived one wins."""
        pieces = (part.read(group, KEYS.names) for part in self._files for group in range(len(part.sizes)))
        ids, stamps = pa.concat_tables([KEYS.empty_table(), *(conformed(each, KEYS) for each in pieces)]).columns
        revisions = stamps.fill_null(0).to_numpy()  # rows of format 1 have none
        newest, distinct = np.ones(len(ids), bool), np.ones(len(ids), bool)
        rows, trials = repeated(ids)
        by_age = np.lexsort((revisions[rows], trials))
        rows, trials = rows[by_age], trials[by_age]
        newest[rows] = np.diff(trials, append=-1) != 0
        distinct[rows] = np.diff(revisions[rows], append=-1) != 0
        live = np.arange(len(ids)) < self._live_rows
        current = newest & live
        superseded = (distinct | newest) & ~current
        return RowStates(ids, current, superseded, superseded & live, int(revisions.max(initial=0)))

    def rows_of(self, trial_ids: Ids) -> Mask:
        if len(trial_ids) == 0:
            return np.zeros(len(self.states.ids), bool)
        wanted = trial_ids if isinstance(trial_ids, pa.Array | pa.ChunkedArray) else pa.array(trial_ids, pa.string())
        return compute.is_in(self.states.ids, wanted).to_numpy()

    def pieces(self, wanted: Mask, schema: pa.Schema) -> Iterator[pa.Table]:
        """These rows, a row group at a time, in the columns of `schema`."""
        return (conformed(piece, schema) for piece in self._stored_pieces(wanted, schema.names))

    def schema_with(self, columns: Sequence[str]) -> pa.Schema:
        """The schema of those of `columns` that the folder has."""
        stored = set(self.schema.names)
        return pa.schema([self.schema.field(name) for name in dict.fromkeys(columns) if name in stored])

    def schema_for(self, wanted: Mask) -> pa.Schema:
        """The schema that these live rows need. The types and the columns of the others leave no trace in it."""
        if self._are_all_live(wanted):
            return self.schema
        schemas, complete = [], []
        for piece in self._stored_pieces(wanted, self.schema.names):
            columns = zip(piece.schema, piece.columns, strict=True)
            schemas.append(pa.schema([field for field, column in columns if column.null_count < len(piece)]))
            complete.append(complete_columns(piece))
        return labelled(union(schemas), self.number, set.intersection(*complete) if complete else set())

    def table(self, wanted: Mask, columns: Sequence[str]) -> pa.Table:
        schema = self.schema_with(columns)
        return pa.concat_tables(list(self.pieces(wanted, schema)) or [schema.empty_table()])

    def _are_all_live(self, rows: Mask) -> bool:
        return bool(rows[: self._live_rows].all())

    def _stored_pieces(self, wanted: Mask, columns: list[str]) -> Iterator[pa.Table]:
        columns = list(dict.fromkeys(["trial_id", *columns]))  # a part may have no other, and yet its rows must count
        start = 0
        for part in self._files:
            for group, size in enumerate(part.sizes):
                keep = wanted[start : start + size]
                start += size
                if keep.any():
                    piece = part.read(group, columns)
                    yield piece if keep.all() else piece.filter(keep)

    def _open_folder(self, folder: Path) -> list[Part]:
        """The parts in a folder.

        A part that vanishes was merged into a new one, and a listing may miss both. So it is listed again.
        """
        parts: list[Part] = []
        seen: set[str] = set()
        is_first = True
        while True:
            names = [name for name in names_in(folder) if _is_part(name) and name not in seen]
            seen.update(names)
            opened = [self._open(folder / name) for name in names]
            parts += [part for each in opened for part in each or []]
            if None not in opened and not is_first:
                return parts
            is_first = False

    def _open(self, path: Path, originals: Sequence[Part] = ()) -> list[Part] | None:
        """The part; nothing if it is damaged; `None` if it is gone."""
        try:
            return [open_part(path, self, self._thorough, originals)]
        except FileNotFoundError:
            return None
        except DamageError as error:
            self.damaged[path] = str(error)
            return []


def viewing(
    folder: Path, action: Callable[[FolderView], Result], *, thorough: bool = False, history: bool = False
) -> Result:
    """The result of `action` on a view of the folder. If it meets damage, it is called again, on a thorough one."""
    if not thorough:
        with suppress(DamageError), FolderView(folder, history, thorough=False) as view:
            return action(view)
    with FolderView(folder, history) as view:
        return action(view)


def joint_schema(parts: Sequence[Part]) -> pa.Schema:
    """The schema of one file with the rows of all."""
    complete = [part.complete for part in parts if sum(part.sizes)]
    number = max((part.number for part in parts), default=0)
    return labelled(union(part.schema for part in parts), number, set.intersection(*complete) if complete else set())


def _is_part(name: str) -> bool:
    return name[0].isdecimal() and name.endswith((PART, ".parquet"))  # the second is format 1's
