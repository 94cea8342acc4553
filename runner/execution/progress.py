"""A bar on a terminal, one line in a notebook, and plain lines anywhere else. All go to standard error."""

import sys
import time
from collections.abc import Sequence
from datetime import timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from runner.store.columns import PackedRows


class ProgressDisplay:
    def __init__(self, total: int) -> None:
        self.total, self.done, self.failed = total, 0, 0
        self._started = self._printed = time.monotonic()
        columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        console = Console(stderr=True)
        self._on_terminal = sys.stderr.isatty() and not console.is_dumb_terminal
        self._in_notebook = console.is_jupyter  # where rich's bar needs widgets, and a line can be rewritten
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
            self._print(last=True)

    def add(self, batches: Sequence[PackedRows], cpus: int) -> None:
        self.done += sum(batch.rows for batch in batches)
        self.failed += sum(batch.failed for batch in batches)
        self._note = f"{self.failed:,} failed, " + (f"{cpus} CPU{'s' * (cpus > 1)}" if cpus else "waiting for a CPU")
        now = time.monotonic()
        if self._on_terminal:
            self._bar.update(self._task, completed=self.done, description=self._note)
        elif now - self._printed >= (0.5 if self._in_notebook else min(max((now - self._started) / 20, 5), 60)):
            self._print()

    def _print(self, last: bool = False) -> None:
        self._printed = time.monotonic()
        elapsed = timedelta(seconds=round(self._printed - self._started))
        line = f"{elapsed}  {self.done:,}/{self.total:,} trials, {self._note}"
        text = f"\r{line:60}" + "\n" * last if self._in_notebook else f"{line}\n"
        print(text, end="", file=sys.stderr, flush=True)
