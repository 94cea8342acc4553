"""Adding rows: to the journal within a second, and from there to the visible file, `trials.parquet`.

The journal's files are *parts*. To *gather* is to join many small parts into one. To *publish* is to rewrite the
visible file with every current row.
"""

import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from runner.store import merging
from runner.store.columns import FORMAT_VERSION, PackedRows
from runner.store.files import PARTS, new_part, replacing, writing
from runner.store.packing import file_of
from runner.store.view import Ids

_SECONDS_BETWEEN_PARTS = 0.9  # a row must be on disk within 2 s, of which its worker takes 0.8 and the driver 0.2
# Batches are slow to open, so at either count they are gathered into Parquet. A killed sweep leaves no more of them.
_PARTS_TO_GATHER = 64
_ROWS_TO_GATHER = 100_000
# Rewriting the visible file takes about 20 ms, and 4 µs for each row. These pauses leave it under 0.5% of the time.
_SECONDS_BETWEEN_PUBLICATIONS = 5.0
_SECONDS_MORE_FOR_EACH_ROW = 0.01
_MAX_WAITING_BYTES = 1 << 26  # beyond this the disk is too slow, and the caller must wait for it


class Writer:
    """Adds rows to a folder.

    Files are written in the background, so a slow disk stalls no worker. `rows` counts the rows that are on disk.
    """

    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self._folder = folder
        self._warn = warn
        self._waiting: deque[PackedRows] = deque()  # each stays until it is on disk
        self._waiting_bytes = 0  # of those that no thread has taken yet
        self._threads = ThreadPoolExecutor(2)
        self._journalling = self._merging = Future[None]()
        self._merging.set_result(None)
        state = merging.take_over(folder, warn)
        self.rows = state.rows
        self._number = state.number  # of the latest part
        self._revision = state.revision
        self._unmerged = state.unmerged
        self._unpublished = not state.is_tidy
        self._journalled = 0.0  # when the latest part was begun
        self._gather_at = self.rows + _ROWS_TO_GATHER
        self._next_publication = time.monotonic() + _SECONDS_MORE_FOR_EACH_ROW * self.rows

    def add(self, batches: Iterable[PackedRows]) -> None:
        """Queue these rows, and start any writing that is due. Call it several times a second, also with no rows."""
        for batch in batches:
            self._waiting.append(batch)
            self._waiting_bytes += len(batch.content)
        now = time.monotonic()
        if self._journalling.done() or self._waiting_bytes > _MAX_WAITING_BYTES:
            self._journalling.result()
            if self._waiting and now - self._journalled >= _SECONDS_BETWEEN_PARTS:
                self._journalled = now
                self._waiting_bytes = 0
                self._journalling = self._threads.submit(self._journal, list(self._waiting))
        if self._merging.done():
            self._merging.result()
            if self._unpublished and now >= self._next_publication:
                self._merging = self._threads.submit(self._publish)
            elif len(self._unmerged) >= _PARTS_TO_GATHER or (self._unmerged and self.rows >= self._gather_at):
                self._merging = self._threads.submit(self._gather)

    def supersede(self, trial_ids: Ids) -> None:
        """Move these trials' rows out of view. Call it before any row is added."""
        if len(trial_ids):
            self._publish(trial_ids)

    def next_revision(self) -> int:
        """A revision above every earlier one, even if this machine's clock is behind."""
        self._revision = max(self._revision + 1, time.time_ns() // 1000)
        return self._revision

    def save(self) -> None:
        """Return once every row is in the journal."""
        self._journalling.exception()  # a failure in the background is met again here, if it lasts
        if self._waiting:
            self._journal(list(self._waiting))

    def flush(self) -> None:
        """Return once every row is in the visible file."""
        self.save()
        self._merging.exception()
        if self._unpublished:
            self._publish()

    def close(self) -> None:
        self._threads.shutdown()
        self.flush()

    def _journal(self, oldest: list[PackedRows]) -> None:
        number = self._number + 1
        label = {"format_version": FORMAT_VERSION, "number": number, "revision": self.next_revision()}
        path = new_part(self._folder / PARTS, number)
        pieces = file_of(oldest, label)

        def write() -> None:
            with replacing(path) as file:
                file.writelines(pieces)

        writing(path, write)
        for _ in oldest:
            self._waiting.popleft()
        self._unmerged.append(path)
        self.rows += sum(batch.rows for batch in oldest)
        self._number = number
        self._unpublished = True

    def _gather(self) -> None:
        paths = self._unmerged[:_PARTS_TO_GATHER]
        self._gather_at = self.rows + _ROWS_TO_GATHER
        del self._unmerged[: len(paths)]
        merging.gather(paths)

    def _publish(self, retired: Ids = ()) -> None:
        self._unpublished = False  # first, as the journal may grow meanwhile
        self._unmerged.clear()
        try:
            merging.publish(self._folder, self._warn, retired)
        except BaseException:
            self._unpublished = True
            raise
        pause = _SECONDS_BETWEEN_PUBLICATIONS + _SECONDS_MORE_FOR_EACH_ROW * self.rows
        self._next_publication = time.monotonic() + pause
