"""The child's side of a batch: run each trial, and tell the supervisor where it stands."""

import errno
import gc
import logging
import pickle
import time

from runner.errors import NodeError
from runner.execution.channel import Channel
from runner.execution.workers.capture import Capture
from runner.execution.workers.executor import RayExecutor
from runner.execution.workers.memory import PeakMeter
from runner.execution.workers.messages import Batch, BatchEnded, Cause, Note, Prepared, Preparing, Setback, Stage
from runner.planning.code import snapshot
from runner.planning.code.functions import function_named
from runner.planning.specs import Cell, Limits, Setup, Trial
from runner.store.columns import TEXTS, Row, add_text, cut, out_of_memory
from runner.trial.instances import Instances
from runner.trial.running import run_trial
from runner.trial.warming import Kernels, kernels_of, warm_up, warm_up_job

_LEAKED_MB = 500  # a child that has grown by this much between trials is replaced
_AHEAD = 32  # tiny instances that are made in a row
_MAX_WARMED_WORKERS = 64  # for nested tasks; warming more would take longer than most trials
_KEPT_OVER_THE_LIMIT = ("instance_hash", "agents", "items", "nonzeros", "seconds", *TEXTS)


class BatchRunner:
    """Runs batches. It is also each trial's `Observer`."""

    def __init__(self, supervisor: Channel) -> None:
        self._supervisor = supervisor
        self._meter = PeakMeter()
        self._capture = Capture()
        self._instances = Instances(self._remarks)
        self._paths: dict[str, str] = {}
        self._prepared: set[object] = set()
        self._idle_mb = self._meter.base_mb
        self._setup, self._is_limited, self._deadline = Setup(), False, 0.0  # of the current batch

    def run(self, batch: Batch) -> None:
        trials = batch.order.trials.listed()
        self._setup = batch.order.setup
        self._paths = batch.paths
        self._is_limited = self._setup.limits != Limits()
        self._deadline = time.monotonic() + batch.order.seconds
        prepared, has_leaked = set(), False
        for position, trial in enumerate(trials):
            if trial.cell.key not in prepared or trial.cell.tasks > 1:
                self._prepare(trial.cell, False, batch.order.watched)
                prepared.add(trial.cell.key)
            if position % _AHEAD == 0:
                self._instances.make_ahead(trials[position : position + _AHEAD])
            outcome = self._run(trial, batch)
            self._supervisor.send(outcome if isinstance(outcome, Setback) else pickle.dumps(outcome))
            has_leaked = self._meter.base_mb > self._idle_mb + _LEAKED_MB
            if has_leaked or isinstance(outcome, Setback) or time.monotonic() > self._deadline:
                break
        self._supervisor.send(BatchEnded(has_leaked))

    def on_rules(self, trial: Trial) -> None:
        try:
            self._prepare(trial.cell, True)
        except Exception as error:
            raise NodeError(f"it cannot load the solver ({type(error).__name__}: {error})") from None

    def on_stage(self, row: Row) -> None:
        if self._is_limited or "status" in row:
            self._supervisor.send(Stage(row, self._meter.base_mb))

    def on_error(self, error: BaseException) -> None:
        if isinstance(error, NodeError):
            raise error
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise NodeError(f"its disk is full ({error})")

    def _remarks(self) -> Row:
        """What was said while an instance was made. Tidied now, as the instance may outlive this batch's copies."""
        if remarks := self._capture.take():
            _tidy_texts(remarks, self._paths)
        return remarks

    def _prepare(self, cell: Cell, has_rules: bool, watched: bool = False) -> None:
        """Load what the trial needs, here and in its nested tasks. That time counts against no trial and no batch."""
        kernels = kernels_of(cell, has_rules)
        targets = [each.target for each in (*cell.components, *self._setup.metrics) if each.target]
        is_new = (kernels, *targets) not in self._prepared
        began = time.monotonic()
        if not (is_new or cell.tasks > 1 or watched):
            return
        self._supervisor.send(Preparing())
        if is_new:
            self._prepared.add((kernels, *targets))
            self._load(kernels, targets)
        if cell.tasks > 1:
            jobs = [(kernels, targets)] * min(cell.tasks, _MAX_WARMED_WORKERS)
            RayExecutor(self._supervisor, cell.tasks).map(warm_up_job, None, jobs)
        self._capture.take()
        self._supervisor.send(Prepared(self._meter.base_mb, watched))
        if watched:
            self._supervisor.receive(None)
        self._deadline += time.monotonic() - began

    def _load(self, kernels: Kernels, targets: list[str]) -> None:
        notes = _Notes(self._supervisor)
        logging.getLogger("wnsw").addHandler(notes)
        warm_up(kernels)
        logging.getLogger("wnsw").removeHandler(notes)
        for target in targets:
            try:
                function_named(target)
            except (Exception, SystemExit) as error:  # the driver could load it
                raise NodeError(f"it cannot load {target} ({type(error).__name__}: {error})") from None
        gc.freeze()  # a collection would walk through all that numba has loaded, on some trial's clock
        gc.enable()
        self._meter.reset()
        self._idle_mb = self._meter.base_mb

    def _run(self, trial: Trial, batch: Batch) -> Row | Setback:
        """The trial's row, or a setback if the node's memory ran out."""
        setup = batch.order.setup
        started = time.time()
        executor = RayExecutor(self._supervisor, trial.cell.tasks) if trial.cell.tasks > 1 else None
        self.on_stage({})
        row = run_trial(trial, setup, self._instances, batch.paths, executor, self)
        peak = self._meter.lap() + (executor.peak_memory_mb if executor else 0.0)
        for name, text in self._capture.take().items():
            add_text(row, name, text)
        if "error" in row or not row.keys().isdisjoint(TEXTS):
            _tidy_texts(row, batch.paths)
        # A peak between two of the supervisor's checks counts too, so that a row's status does not depend on luck.
        is_over = setup.limits.memory_mb is not None and peak > setup.limits.memory_mb
        if is_over:
            row = {name: row[name] for name in _KEPT_OVER_THE_LIMIT if name in row}
            row |= out_of_memory(peak, setup.limits.memory_mb or 0)
        row["started"] = started
        row["peak_memory_mb"] = peak
        row["oracle_workers"] = len(executor.workers) if executor else 0
        if row["status"] == "out_of_memory" and not is_over:  # others may have taken the memory
            return Setback(Cause.MEMORY, row["error"], row)
        return row


def _tidy_texts(row: Row, paths: dict[str, str]) -> None:
    """Make the row's texts name the user's own files rather than this node's copies, and cut them to size."""
    for name in row.keys() & {"error", *TEXTS}:
        text = snapshot.current().with_original_paths(row[name])
        for original, local in paths.items():
            text = text.replace(local, original)
        row[name] = cut(text)


class _Notes(logging.Handler):
    """Passes on that the solver is being compiled."""

    def __init__(self, supervisor: Channel) -> None:
        super().__init__(logging.WARNING)
        self._supervisor = supervisor

    def emit(self, record: logging.LogRecord) -> None:
        self._supervisor.send(Note(record.getMessage()))
