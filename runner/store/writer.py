"""Adding rows: to the journal within a second, and from there to the visible file."""

import shutil
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from runner.rows import Row
from runner.store.files import PARTS, UNFINISHED, VISIBLE, replacing, set_aside
from runner.store.survey import Survey
from runner.store.tables import labelled, table_of

_SECONDS_BETWEEN_PARTS = 0.7
# Rewriting the visible file takes longer as it grows, so it is done more rarely: for this share of the time.
_SHARE_FOR_PUBLISHING = 1 / 60
_ROW_GROUP_BYTES = 1 << 25
_MAX_WAITING_ROWS = 50_000


class Writer:
    """The caller holds the folder's lock. Files are written in the background, so a slow disk stalls no worker."""

    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self._folder, self._warn = folder, warn
        self._rows: deque[Row] = deque()  # each stays until it is on disk
        self._flushed = self._next_publication = 0.0
        self._unpublished = False
        self._threads = ThreadPoolExecutor(2)
        self._journalling = self._publication = Future[None]()
        self._publication.set_result(None)
        (folder / PARTS).mkdir(exist_ok=True)
        for leftover in [*folder.glob(f"{UNFINISHED}*"), *(folder / PARTS).glob(f"{UNFINISHED}*")]:
            leftover.unlink()
        self._number = self._publish()

    def add(self, rows: Iterable[Row]) -> None:
        """Call it several times a second, also with no rows."""
        self._rows += rows
        now = time.monotonic()
        if self._journalling.done() or len(self._rows) > _MAX_WAITING_ROWS:
            self._journalling.result()
            if self._rows and now - self._flushed >= _SECONDS_BETWEEN_PARTS:
                self._flushed, self._journalling = now, self._threads.submit(self._journal, list(self._rows))
        if self._publication.done():
            self._publication.result()
            if self._unpublished and now >= self._next_publication:
                self._unpublished = False
                self._publication = self._threads.submit(self._publish_in_background)

    def close(self) -> None:
        self._threads.shutdown()
        if self._rows:
            self._journal(list(self._rows))
        self._publish()

    def _journal(self, oldest: list[Row]) -> None:
        table = table_of(oldest)
        _write(self._part(self._number + 1), labelled(table.schema, self._number + 1), [table])
        for _ in oldest:
            self._rows.popleft()
        self._number, self._unpublished = self._number + 1, True

    def _part(self, number: int) -> Path:
        return self._folder / PARTS / f"{number:09}.parquet"

    def _publish_in_background(self) -> None:
        started = time.thread_time()
        self._publish()
        self._next_publication = time.monotonic() + (time.thread_time() - started) / _SHARE_FOR_PUBLISHING

    def _publish(self) -> int:
        """Merge everything into the visible file, and let a copy of it replace the journal. Returns its number."""
        with Survey(self._folder) as survey:
            for path, reason in survey.damaged.items():
                self._warn(
                    f"{path} is damaged ({reason}), and was moved to {set_aside(path, self._folder)}. "
                    "No other row is lost; any that only it held count as not yet run"
                )
            if not survey.is_tidy:
                _write(self._folder / VISIBLE, survey.schema, survey.pieces())
                with (self._folder / VISIBLE).open("rb") as visible, replacing(self._part(survey.number)) as copy:
                    shutil.copyfileobj(visible, copy)
                for path in set(survey.parts) - {self._part(survey.number)}:
                    path.unlink()
            return survey.number


def _write(path: Path, schema: pa.Schema, pieces: Iterable[pa.Table]) -> None:
    with replacing(path) as file, parquet.ParquetWriter(file, schema, write_page_checksum=True) as writer:
        waiting: list[pa.Table] = []
        for piece in pieces:
            waiting.append(piece)
            if sum(each.nbytes for each in waiting) >= _ROW_GROUP_BYTES:
                writer.write_table(pa.concat_tables(waiting))
                waiting = []
        if waiting:
            writer.write_table(pa.concat_tables(waiting))
