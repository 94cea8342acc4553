"""A bar on a terminal, and plain lines anywhere else. Both go to standard error."""

import sys
import time
from collections.abc import Sequence
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from runner.rows import FAILED, Row


class ProgressDisplay:
    def __init__(self, total: int) -> None:
        self.total, self.done, self.failed = total, 0, 0
        self._started = self._printed = time.monotonic()
        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        console = Console(stderr=True)
        self._on_terminal = sys.stderr.isatty() and not console.is_dumb_terminal
        self._bar = Progress(*columns, TextColumn("{task.description}"), console=console, refresh_per_second=4)
        self._task, self._note = self._bar.add_task("", total=total), ""

    def __enter__(self) -> Self:
        if self._on_terminal:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal:
            self._bar.stop()
        else:
            self._print()

    def add(self, rows: Sequence[Row], cpus: int) -> None:
        self.done += len(rows)
        self.failed += sum(row["status"] in FAILED for row in rows)
        self._note = f"{self.failed:,} failed, " + (f"{cpus} CPU{'s' * (cpus > 1)}" if cpus else "waiting for a CPU")
        now = time.monotonic()
        if self._on_terminal:
            self._bar.update(self._task, completed=self.done, description=self._note)
        elif now - self._printed >= min(max((now - self._started) / 20, 5), 60):
            self._print()

    def _print(self) -> None:
        self._printed = time.monotonic()
        elapsed = timedelta(seconds=round(self._printed - self._started))
        print(f"{elapsed}  {self.done:,}/{self.total:,} trials, {self._note}", file=sys.stderr, flush=True)
