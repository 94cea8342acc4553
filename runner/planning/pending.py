"""What a sweep has to do, given what its folder holds: the trials to run, and the rows to supersede.

Trials and rows are places in arrays here. Only a row's *origin*, which it shares with many others, is an object.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from runner.planning import staleness
from runner.planning.numbering import Numbering, ids_of
from runner.planning.plan import Plan
from runner.planning.rerun import RerunChoices, matching, wanted_values
from runner.planning.specs import Cell, InputFile
from runner.store.columns import FAILED, GROUPS, Row
from runner.store.combinations import Combinations, joined
from runner.store.files import reading
from runner.store.ids import NOWHERE, places
from runner.store.manifest import read_runs
from runner.store.text import counted
from runner.store.view import FolderView, viewing

Flags = NDArray[np.bool_]

_REASONS_SHOWN = 8  # a folder of edited files must not fill the screen


class _Stored(NamedTuple):
    """The current rows."""

    ids: pa.ChunkedArray
    origins: list[Row]
    origin_of: NDArray[np.int32]
    chosen: Flags  # by `--rerun`

    def having(self, by_origin: Sequence[object]) -> Flags:
        """For each row, whether its origin's entry is true."""
        return np.array([bool(each) for each in by_origin], bool)[self.origin_of]

    def counts(self, rows: Flags | slice = slice(None)) -> list[int]:
        """For each origin, how many of these rows have it."""
        return np.bincount(self.origin_of[rows], minlength=len(self.origins)).tolist()


class Pending:
    def __init__(self, plan: Plan, choices: RerunChoices) -> None:
        self._plan = plan
        self._choices = choices
        self._staleness = staleness.Staleness(plan)
        read_runs(plan.output)  # refuses a newer format
        self._stored = stored = reading(plan.output, lambda: viewing(plan.output, self._read))
        self._why_stale = [self._staleness.why_stale(each) for each in stored.origins]
        self._why_incomplete = [self._staleness.why_incomplete(each) for each in stored.origins]
        self.numbering = Numbering(plan.blocks)
        self._firsts = self.numbering.firsts()
        self.to_run: Flags = self._firsts.copy()  # for each position
        self._inside = np.zeros(len(stored.ids), bool)  # for each row, whether it stands for a trial of this grid
        self._retired = stored.having(self._why_stale) & (not choices.keep_stale)
        self._stand_ins: tuple[NDArray[np.int64], NDArray[np.int64]] | None = None  # positions, and rows kept for them
        self._replaced = 0  # rows that stay until their trial's new one comes
        if len(stored.ids):
            self._match()
        self.planned, self.count = int(self._firsts.sum()), int(self.to_run.sum())

    @property
    def retired(self) -> pa.ChunkedArray:
        """The ids of the rows to supersede before anything runs."""
        return self._stored.ids.filter(self._retired)

    @property
    def outside(self) -> pa.ChunkedArray:
        """The ids of the rows that stay, and are not this grid's."""
        return self._stored.ids.filter(~self._inside & ~self._retired)

    @property
    def rows_when_done(self) -> int:
        return int((~self._retired).sum()) + self.count - self._replaced

    @property
    def code_versions(self) -> set[str]:
        return {each["code_version"] for each in self._stored.origins} - {None}

    def row_ids(self) -> pa.ChunkedArray:
        """The ids of this grid's rows, in its order, once it has run."""
        order = np.arange(len(self.numbering))
        if self._stand_ins is not None:
            positions, rows = self._stand_ins
            order[positions] = len(self.numbering) + rows
        ids = pa.chunked_array([*self.numbering.ids().chunks, *self._stored.ids.chunks], pa.string())
        return ids.take(order[self._firsts])

    def remarks(self) -> Iterator[str]:
        """Which rows are stale, why, and what becomes of them."""
        stored = self._stored
        keeps = self._choices.keep_stale
        reasons = [stale or lack for stale, lack in zip(self._why_stale, self._why_incomplete, strict=True)]
        inside = _totals(reasons, stored.counts(self._inside))
        outside = _totals(self._why_stale, stored.counts(~self._inside))
        fate = "--keep-stale keeps them" if keeps else "They are superseded, and run again"
        lines = [f"{counted(count, 'stale row')}: {why}. {fate}." for why, count in inside]
        fate = "--keep-stale keeps them" if keeps else "They are superseded, and not run again"
        lines += [f"{counted(count, 'stale row')} outside this grid: {why}. {fate}." for why, count in outside]
        yield from lines[:_REASONS_SHOWN]
        if len(lines) > _REASONS_SHOWN:
            yield f"... and stale rows for {len(lines) - _REASONS_SHOWN:,} more reasons"
        yield from self._staleness.remarks(stored.origins, stored.counts())
        if self._choices.rerun:
            matched = counted(int((stored.chosen & self._inside).sum()), "row")
            yield f"--rerun {' '.join(self._choices.rerun)} matches {matched} of this grid"

    def _read(self, view: FolderView) -> _Stored:
        wanted = wanted_values(self._choices.rerun, self._plan, view.schema.names)
        columns = [*staleness.COLUMNS, "status", "code_version"]
        current = view.states.current
        origins = Combinations(columns)
        numbers = []
        chosen = [np.zeros(0, bool)]
        for piece in view.pieces(current, view.schema_with([*columns, *wanted])):
            numbers.append(origins.number(piece))
            chosen.append(matching(piece, wanted))
        return _Stored(view.states.ids.filter(current), origins.values, joined(numbers), np.concatenate(chosen))

    def _match(self) -> None:
        """Find each trial's row, and decide what becomes of both."""
        stored, choices = self._stored, self._choices
        row_of = places(self.numbering.ids(), stored.ids)
        is_own = row_of != NOWHERE
        self._add_earlier_rows(row_of)
        positions = np.flatnonzero((row_of != NOWHERE) & self._firsts)
        rows = row_of[positions]
        is_own = is_own[positions]
        is_outdated = stored.having(self._why_stale) | stored.having(self._why_incomplete)
        has_failed = stored.having([each["status"] in FAILED for each in stored.origins])
        is_redone = (stored.chosen | (is_outdated & (not choices.keep_stale)))[rows]
        is_retried = has_failed[rows] & bool(choices.retry_failed) & ~is_redone
        is_kept = ~is_redone & ~is_retried
        self._inside[rows] = True
        self._retired[rows[is_redone | (is_retried & ~is_own)]] = True
        self.to_run[positions[is_kept]] = False
        self._stand_ins = positions[is_kept & ~is_own], rows[is_kept & ~is_own]
        self._replaced = int((is_retried & is_own).sum())

    def _add_earlier_rows(self, row_of: NDArray[np.int64]) -> None:
        """Give a trial without a row the first that is stored under an id that it had earlier."""
        earlier_contents: dict[InputFile, dict[str, None]] = {}
        for origin, group in itertools.product(self._stored.origins, GROUPS):
            if file := self._staleness.edited_file(origin, group):
                earlier_contents.setdefault(file, {})[origin[f"{group}.sha256"]] = None
        if not earlier_contents and not self._plan.drifted:
            return
        candidates = [
            (key, seeds, row_of[positions])
            for cell, seeds, positions in self.numbering.cells()
            for key in _earlier_keys(cell, self._plan.drifted.get(cell.key), earlier_contents)
        ]
        chunks = [chunk for key, seeds, _ in candidates for chunk in ids_of([key], seeds)]
        found = places(pa.chunked_array(chunks, pa.string()), self._stored.ids)
        start = 0
        for _, seeds, rows in candidates:
            np.copyto(rows, found[start : start + len(seeds)], where=rows == NOWHERE)
            start += len(seeds)


def _earlier_keys(cell: Cell, drifted: Cell | None, contents: dict[InputFile, dict[str, None]]) -> list[str]:
    """The keys that this cell had before a file was edited, or with the values that format 1 gave its ranges."""
    keys = []
    for version in filter(None, [cell, drifted]):
        options = [
            [each, *(replace(each, file=each.file._replace(sha256=old)) for old in contents.get(each.file, ()))]
            if each.file
            else [each]
            for each in version.components
        ]
        keys += [Cell(*components).key for components in itertools.product(*options)]  # type: ignore[arg-type]
    return keys[1:]


def _totals(reasons: Sequence[str | None], counts: Sequence[int]) -> list[tuple[str, int]]:
    """How many rows have each reason, the commonest first."""
    totals: Counter[str] = Counter()
    for reason, count in zip(reasons, counts, strict=True):
        if reason is not None and count:
            totals[reason] += count
    return totals.most_common()
