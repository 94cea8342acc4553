"""A sweep from start to end: find what is missing or stale, run it on Ray, and store each row."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from runner.execution.cluster.launcher import ClusterChoice, Launcher
from runner.execution.cluster.link import Link
from runner.execution.dispatch import Dispatcher
from runner.execution.progress import ProgressDisplay
from runner.planning.numbering import Numbering
from runner.planning.pending import Pending
from runner.planning.plan import Plan
from runner.planning.plan_text import grid_lines
from runner.planning.record import record_of
from runner.planning.rerun import RerunChoices
from runner.planning.staleness import metrics_fingerprint
from runner.planning.versions import code_version
from runner.store.columns import Row
from runner.store.files import MANIFEST, VISIBLE, is_sweep, set_aside
from runner.store.lock import locked
from runner.store.manifest import add_run, read_runs
from runner.store.text import counted
from runner.store.writer import Writer
from wnsw import InputError

# Long enough for every supervisor to pass on what has finished.
_SECONDS_TO_DRAIN = 1.0
_SECONDS_TO_COLLECT = 0.2  # waking up more often would be much of the work that this process does


@dataclass
class Sweep:
    """One run of a plan. `say` gets each line for the user."""

    plan: Plan
    command: str  # the command line that resumes the sweep
    say: Callable[[str], None]
    choices: RerunChoices = field(default_factory=RerunChoices)
    fail_fast: bool = False
    interrupted: bool = False
    has_superseded: bool = False  # have the rows to be rerun been put out of view? Then resuming needs no `--rerun`.

    def preview(self) -> Pending:
        """The trials that are yet to run. It tells the user which rows are stale, and changes nothing."""
        folder = self.plan.output
        _check_folder(folder, self.say)
        pending = Pending(self.plan, self.choices)
        current = code_version()
        if others := sorted(pending.code_versions - {current}):
            self.say(f"note: {folder} has rows from code version {', '.join(others)}, and this is {current}")
        for line in *(f"note: {note}" for note in self.plan.notes), *pending.remarks():
            self.say(line)
        return pending

    def run(self, launcher: Launcher | None = None) -> Pending:
        """Run and store what is pending, and return what that was. `launcher` may hold a Ray that was started ahead."""
        folder = self.plan.output
        _check_folder(folder, lambda _: None)
        for line in grid_lines(self.plan):
            self.say(line)
        with locked(folder), self._noting_signals(), launcher or Launcher() as launcher:
            if (runs := read_runs(folder)) is None:
                moved = set_aside(folder / MANIFEST, folder)
                self.say(f"warning: {folder / MANIFEST} is damaged, and was moved to {moved}")
            with closing(Writer(folder, lambda message: self.say(f"warning: {message}"))) as writer:
                has_surely_work = Numbering(self.plan.blocks).firsts().sum() > writer.rows
                link = self._launch(launcher) if has_surely_work else None  # Ray starts while the rows are matched
                pending = self.preview()
                self.say(f"{counted(pending.planned, 'trial')}, of which {pending.count:,} to run, in {folder}")
                if pending.count:
                    link = link or self._launch(launcher)
                    with launcher:  # the cluster is given up before the last merge, which may take a while
                        link.wait_until_joined(lambda: self.interrupted)
                        self._begin(pending, writer)
                        self.feed(link, pending, writer)
                elif len(pending.retired) or not runs:
                    self._begin(pending, writer)
        return pending

    def _launch(self, launcher: Launcher) -> Link:
        cluster = self.plan.cluster
        has_nested_tasks = any(cell.tasks > 1 for block in self.plan.blocks for cell in block.cells)
        choice = ClusterChoice(
            None if cluster.embedded else cluster.address, cluster.cpus, cluster.token_file, has_nested_tasks
        )
        return launcher.link_to(choice, self._write_snapshot)

    def _write_snapshot(self, folder: Path) -> None:
        self.plan.snapshot.write(folder, self.plan.sources)

    def _begin(self, pending: Pending, writer: Writer) -> None:
        """Record the run, and put the stale rows out of view before any new one joins them."""
        folder = self.plan.output
        record = record_of(self.plan)
        runs = read_runs(folder)
        if runs and (before := runs[-1].get("config", {}).get("limits")) != record["config"]["limits"]:
            self.say(f"note: the limits were {before} in the last run; rows that are stored stay as they are")
        run = {
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            "command": self.command,
            "revision": writer.next_revision(),
            "trials": pending.planned,
            "rows_when_done": pending.rows_when_done,
        }
        add_run(folder, run | record)
        writer.supersede(pending.retired)
        self.has_superseded = True

    def feed(self, link: Link, pending: Pending, writer: Writer) -> None:
        """Run the pending trials on the cluster behind `link`, and store their rows."""
        setup = self.plan.setup
        shared = {"limits.seconds": setup.limits.seconds, "limits.memory_mb": setup.limits.memory_mb}
        columns: Row = {name: value for name, value in shared.items() if value is not None}
        columns |= {"code_version": code_version(link.snapshot), "fingerprint_metrics": metrics_fingerprint(setup)}
        dispatcher = Dispatcher(link, pending, setup, columns, self.say)
        stop_at = None
        with ProgressDisplay(pending.count) as progress:
            try:
                while not dispatcher.done and (stop_at is None or time.monotonic() < stop_at):
                    if stop_at is None and (self.interrupted or (self.fail_fast and progress.failed)):
                        writer.save()  # a scheduler may follow its signal with a kill
                        stop_at = time.monotonic() + _SECONDS_TO_DRAIN
                    if stop_at is None:
                        dispatcher.submit()
                    finished = dispatcher.collect(_SECONDS_TO_COLLECT)
                    # The signal may have reached the workers too, and that is no trial's fault.
                    rows = [each.rows for each in finished if not (self.interrupted and each.crashed)]
                    writer.add(rows)
                    progress.add(rows, link.cpus or 0)
            finally:
                writer.save()  # before the cluster is cleared up, which takes a moment

    @contextmanager
    def _noting_signals(self) -> Iterator[None]:
        """Make Ctrl-C and SIGTERM only set `interrupted`, so that the finished rows can still be stored."""

        def note(*_: object) -> None:
            self.interrupted = True

        is_main = threading.current_thread() is threading.main_thread()
        previous = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM) if is_main}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)


def _check_folder(folder: Path, say: Callable[[str], None]) -> None:
    """Refuse a folder that has other files and no sweep. If it has both, warn: pandas would read them as Parquet."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"output {folder} is a file, not a folder")
    strays = sorted(path.name for path in folder.glob("[!_.]*") if path.name != VISIBLE)
    if strays and not is_sweep(folder):
        raise InputError(f"output {folder} holds other files, such as {strays[0]}: choose an empty or a new folder")
    if strays:
        say(f"warning: pandas cannot read {folder} while {strays[0]} is in it: move it, or start its name with _")
