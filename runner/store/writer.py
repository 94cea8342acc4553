"""Adding rows: to the journal within a second, and from there to the visible file."""

import shutil
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from runner.store import files
from runner.store.columns import Row
from runner.store.files import PARTS, SUPERSEDED, VISIBLE, new_part, writing
from runner.store.parts import write_part
from runner.store.tables import labelled, table_of
from runner.store.view import FolderView

_SECONDS_BETWEEN_PARTS = 0.7
# Rewriting the visible file takes longer as it grows, so it is done more rarely: for this share of the time.
_SHARE_FOR_PUBLISHING = 1 / 60
_MAX_WAITING_ROWS = 50_000


class Writer:
    """Files are written in the background, so a slow disk stalls no worker."""

    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self._folder, self._warn = folder, warn
        self._rows: deque[Row] = deque()  # each stays until it is on disk
        self._flushed = self._next_publication = 0.0
        self._unpublished = False
        self._threads = ThreadPoolExecutor(2)
        self._journalling = self._publication = Future[None]()
        self._publication.set_result(None)
        writing(folder, self._prepare_folder)
        self._number, self._revision = self._publish()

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

    def supersede(self, trial_ids: Sequence[str]) -> None:
        """Move these trials' rows out of view. Call it before any row is added."""
        if trial_ids:
            self._publish(trial_ids)

    def next_revision(self) -> int:
        """Above every earlier one, even if this machine's clock is behind."""
        self._revision = max(self._revision + 1, time.time_ns() // 1000)
        return self._revision

    def flush(self) -> None:
        """Return once every row is in the visible file."""
        self._journalling.exception()  # a failure in the background is met again here, if it lasts
        self._publication.exception()
        if self._rows:
            self._journal(list(self._rows))
        self._publish()

    def close(self) -> None:
        self._threads.shutdown()
        self.flush()

    def _prepare_folder(self) -> None:
        """Remove what a killed sweep left half written, and rename what format 1 called Parquet."""
        (self._folder / PARTS).mkdir(exist_ok=True)
        for folder in self._folder, *(self._folder / name for name in (PARTS, SUPERSEDED, files.DAMAGED)):
            for path in (folder / name for name in files.names_in(folder)):
                if path.name.startswith(files.UNFINISHED):
                    path.unlink(missing_ok=True)
                elif path.suffix == ".parquet" and folder != self._folder:
                    path.replace(path.with_suffix(files.PART))

    def _journal(self, oldest: list[Row]) -> None:
        table, number = table_of(oldest, self.next_revision()), self._number + 1
        path = new_part(self._folder / PARTS, number)
        writing(path, lambda: write_part(path, labelled(table.schema, number), [table]))
        for _ in oldest:
            self._rows.popleft()
        self._number, self._unpublished = number, True

    def _publish_in_background(self) -> None:
        started = time.thread_time()
        self._publish()
        self._next_publication = time.monotonic() + (time.thread_time() - started) / _SHARE_FOR_PUBLISHING

    def _publish(self, retired: Sequence[str] = ()) -> tuple[int, int]:
        """Merge everything into the visible file. Returns the highest number of a file, and revision of a row."""

        def publish() -> tuple[int, int]:
            with FolderView(self._folder) as view:
                for path, reason in view.damaged.items():
                    self._warn(
                        f"{path} is damaged ({reason}), and was moved to {files.set_aside(path, self._folder)}. "
                        "No other row is lost; any that only it held count as not yet run"
                    )
                if retired or not view.is_tidy:
                    self._merge(view, retired)
                return view.number, view.revision

        return writing(self._folder / VISIBLE, publish)

    def _merge(self, view: FolderView, retired: Sequence[str]) -> None:
        """Every row has its new place before any old file goes."""
        leaving = view.to_archive | (view.current & view.rows_of(retired))
        if leaving.any():
            write_part(new_part(self._folder / SUPERSEDED, view.number), view.schema, view.pieces(leaving))
        merged = new_part(self._folder / PARTS, view.number)
        write_part(merged, view.schema, view.pieces(view.current & ~leaving))
        with merged.open("rb") as source, files.replacing(self._folder / VISIBLE) as visible:
            shutil.copyfileobj(source, visible)
        for path in view.parts:
            path.unlink(missing_ok=True)
