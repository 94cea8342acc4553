"""A sweep from start to end: find what is missing, run it on Ray, and store each row."""

import signal
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from runner.cluster import connected
from runner.cluster.sources import sources_of
from runner.plan import Plan
from runner.progress import ProgressDisplay
from runner.provenance import code_version, library_versions
from runner.rows import FAILED, Row
from runner.specs import GROUPS, Trial
from runner.store.files import MANIFEST, VISIBLE, is_sweep, set_aside
from runner.store.loading import load_table
from runner.store.lock import locked
from runner.store.manifest import add_run, read_runs
from runner.store.writer import Writer
from runner.terminal import counted
from wnsw import InputError

# Long enough for every supervisor to pass on what has finished.
_SECONDS_TO_DRAIN = 0.7


@dataclass
class Sweep:
    plan: Plan
    command: str
    say: Callable[[str], None]
    retry_failed: bool = False
    fail_fast: bool = False
    interrupted: bool = False

    @cached_property
    def sources(self) -> list[Path]:
        return sources_of(each.target for group in GROUPS for each in self.plan.components(group) if each.target)

    def stored(self) -> dict[str, str]:
        """The status of each trial in the folder."""
        folder = self.plan.output
        _check_folder(folder, self.say)
        if not is_sweep(folder):
            return {}
        table = load_table(folder, lambda _: None, ["trial_id", "status", "code_version"])
        current = code_version(self.sources)
        if others := sorted(set(table["code_version"].unique().to_pylist()) - {current}):
            self.say(f"note: {folder} has rows from code version {', '.join(others)}, and this is {current}")
        return dict(zip(table["trial_id"].to_pylist(), table["status"].to_pylist(), strict=True))

    def missing(self, stored: Mapping[str, str]) -> Iterator[Trial]:
        to_run = (None, *FAILED) if self.retry_failed else (None,)
        return (trial for trial in self.plan.trials() if not stored or stored.get(trial.id) in to_run)

    def run(self) -> None:
        folder = self.plan.output
        _check_folder(folder, lambda _: None)
        with locked(folder):
            runs = read_runs(folder)
            if runs is None:
                self.say(
                    f"warning: {folder / MANIFEST} is damaged, and was moved to {set_aside(folder / MANIFEST, folder)}"
                )
            with closing(Writer(folder, lambda message: self.say(f"warning: {message}"))) as writer:
                stored = self.stored()
                count, planned = sum(1 for _ in self.missing(stored)), sum(1 for _ in self.plan.trials())
                self.say(f"{counted(planned, 'trial')}, of which {count:,} to run, in {folder}")
                if count or not runs:
                    self._record(runs or [], stored, planned)
                if count:
                    self._run(writer, self.missing(stored), count)

    def _record(self, runs: list[dict[str, Any]], stored: Mapping[str, str], planned: int) -> None:
        config = self.plan.as_config()
        if runs and (before := runs[-1].get("config", {}).get("limits")) != config["limits"]:
            self.say(f"note: the limits were {before} in the last run; rows that are stored stay as they are")
        run = {
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            "command": self.command,
            "code_version": code_version(self.sources),
            "libraries": library_versions(),
            "trials": planned,
            "rows_when_done": len(stored) + sum(trial.id not in stored for trial in self.missing(stored)),
            "config": config,
        }
        add_run(self.plan.output, run)

    def _run(self, writer: Writer, trials: Iterator[Trial], count: int) -> None:
        limits = self.plan.limits
        shared = {"limits.seconds": limits.seconds, "limits.memory_mb": limits.memory_mb}
        shared_columns: Row = shared | {"code_version": code_version(self.sources)}
        # Twice, since Ray installs a handler of its own for SIGTERM as it starts.
        with self._noting_signals(), connected(self.plan.cluster, self.sources), self._noting_signals():
            from runner.dispatch import Dispatcher

            dispatcher, stop_at = Dispatcher(trials, count, limits), None
            with ProgressDisplay(count) as progress, closing(dispatcher), closing(writer):
                while not dispatcher.done and (stop_at is None or time.monotonic() < stop_at):
                    if stop_at is None and (self.interrupted or (self.fail_fast and progress.failed)):
                        stop_at = time.monotonic() + _SECONDS_TO_DRAIN
                    if stop_at is None:
                        dispatcher.submit()
                    rows = [_row(trial, outcome, shared_columns) for trial, outcome in dispatcher.collect(0.1)]
                    # The signal may have reached the workers too, and that is no trial's fault.
                    rows = [row for row in rows if not (self.interrupted and row["status"] == "crashed")]
                    writer.add(rows)
                    progress.add(rows, dispatcher.cpus)

    @contextmanager
    def _noting_signals(self) -> Iterator[None]:
        def note(*_: object) -> None:
            self.interrupted = True

        previous = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)


def _row(trial: Trial, outcome: Row, shared: Row) -> Row:
    """In place, since copying rows would be much of the driver's work."""
    outcome.update(trial.cell.columns, trial_id=trial.id, instance_id=trial.instance_id, seed=trial.seed)
    outcome |= shared
    return outcome


def _check_folder(folder: Path, say: Callable[[str], None]) -> None:
    """pandas reads every visible file in a folder as Parquet."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"output {folder} is a file, not a folder")
    strays = sorted(path.name for path in folder.glob("[!_.]*") if path.name != VISIBLE)
    if strays and not is_sweep(folder):
        raise InputError(f"output {folder} holds other files, such as {strays[0]}: choose an empty or a new folder")
    if strays:
        say(f"warning: pandas cannot read {folder} while {strays[0]} is in it: move it, or start its name with _")
