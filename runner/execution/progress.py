"""A bar on a terminal, one line in a notebook, and plain lines anywhere else. All go to standard error."""

import sys
import time
from collections.abc import Sequence
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from runner.store.columns import PackedRows
from runner.store.text import counted

# Plain lines come at a twentieth of the time so far, within these limits, so that a long sweep's log stays short.
_MIN_SECONDS_BETWEEN_LINES, _MAX_SECONDS_BETWEEN_LINES = 5, 60
_SECONDS_BETWEEN_REWRITES = 0.5  # of a notebook's one line


class ProgressDisplay:
    def __init__(self, total: int) -> None:
        self.total = total
        self.done = 0
        self.failed = 0
        self._started = self._printed = time.monotonic()
        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        console = Console(stderr=True)
        self._on_terminal = sys.stderr.isatty() and not console.is_dumb_terminal
        self._in_notebook = console.is_jupyter  # where rich's bar needs widgets, and a line can be rewritten
        self._bar = Progress(*columns, TextColumn("{task.description}"), console=console, refresh_per_second=4)
        self._task = self._bar.add_task("", total=total)
        self._note = ""

    def __enter__(self) -> Self:
        if self._on_terminal:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal:
            self._bar.stop()
        else:
            self._print(last=True)

    def add(self, batches: Sequence[PackedRows], cpus: int) -> None:
        self.done += sum(batch.rows for batch in batches)
        self.failed += sum(batch.failed for batch in batches)
        self._note = f"{self.failed:,} failed, " + (counted(cpus, "CPU") if cpus else "waiting for a CPU")
        now = time.monotonic()
        if self._on_terminal:
            self._bar.update(self._task, completed=self.done, description=self._note)
        elif now - self._printed >= self._pause(now):
            self._print()

    def _pause(self, now: float) -> float:
        """The seconds between two lines."""
        if self._in_notebook:
            return _SECONDS_BETWEEN_REWRITES
        return min(max((now - self._started) / 20, _MIN_SECONDS_BETWEEN_LINES), _MAX_SECONDS_BETWEEN_LINES)

    def _print(self, last: bool = False) -> None:
        self._printed = time.monotonic()
        elapsed = timedelta(seconds=round(self._printed - self._started))
        line = f"{elapsed}  {self.done:,}/{self.total:,} trials, {self._note}"
        if self._in_notebook:
            print(f"\r{line:60}", end="\n" if last else "", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)
