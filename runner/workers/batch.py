"""The child's side of a batch: run each trial, and tell the supervisor where it stands."""

import contextlib
import gc
import pickle
import time
from multiprocessing.connection import Connection

from runner.instances import Instances
from runner.rows import Row, out_of_memory
from runner.specs import Cell, Trial, function_named
from runner.trial import run_trial
from runner.workers.executor import RayExecutor
from runner.workers.memory import PeakMeter
from runner.workers.messages import Batch, BatchEnded, Finished, Preparing, Stage
from runner.workers.warming import kernels_of, warm_up, warm_up_job

# Trials not started by then go back to the driver, which can spread them.
_SECONDS_PER_BATCH = 2.0
_LEAKED_MB = 500
_AHEAD = 32


class BatchRunner:
    def __init__(self, supervisor: Connection) -> None:
        self._supervisor, self._instances, self._meter = supervisor, Instances(), PeakMeter()
        self._prepared: set[object] = set()
        self._rested_mb = self._meter.base_mb

    def run(self, batch: Batch) -> None:
        spent, prepared = 0.0, set()
        for position, trial in enumerate(batch.trials):
            if position % _AHEAD == 0:
                self._instances.make_ahead(batch.trials[position : position + _AHEAD])
            if trial.cell.key not in prepared or trial.cell.tasks > 1:
                self._prepare(trial.cell)
                prepared.add(trial.cell.key)
            started = time.perf_counter()
            outcome = self._run(trial, batch)
            seconds, bloated = time.perf_counter() - started, self._meter.base_mb > self._rested_mb + _LEAKED_MB
            # `send` would build a pickler of its own for each trial.
            self._supervisor.send_bytes(pickle.dumps(Finished(pickle.dumps(outcome), seconds, bloated)))
            spent += seconds
            if spent > _SECONDS_PER_BATCH:
                break
        self._supervisor.send(BatchEnded())

    def _prepare(self, cell: Cell) -> None:
        kernels, targets = kernels_of(cell.solver), [each.target for each in cell.components if each.target]
        if (kernels, *targets) not in self._prepared:
            self._prepared.add((kernels, *targets))
            self._supervisor.send(Preparing())
            warm_up(kernels)
            for target in targets:
                with contextlib.suppress(Exception):  # the trial meets the error again, and records it
                    function_named(target)
            gc.freeze()  # a collection would walk through all that numba has loaded, on some trial's clock
            self._meter.reset()
            self._rested_mb = self._meter.base_mb
        if cell.tasks > 1:
            self._supervisor.send(Preparing())
            RayExecutor(self._supervisor, cell.tasks).map(warm_up_job, None, [kernels] * min(cell.tasks, 64))

    def _run(self, trial: Trial, batch: Batch) -> Row:
        limits, started = batch.limits, time.time()
        executor = RayExecutor(self._supervisor, trial.cell.tasks) if trial.cell.tasks > 1 else None

        def announce(size: Row) -> None:
            if limits.seconds is not None or limits.memory_mb is not None:
                self._supervisor.send(Stage(size, self._meter.base_mb))

        announce({})
        outcome = run_trial(trial, self._instances, batch.paths, limits.seconds, executor, announce)
        peak = self._meter.lap() + (executor.peak_memory_mb if executor else 0.0)
        # A peak between two of the supervisor's checks counts too, so that a row's status does not depend on luck.
        if limits.memory_mb is not None and peak > limits.memory_mb:
            kept = {name: outcome[name] for name in ("agents", "items", "nonzeros", "seconds") if name in outcome}
            outcome = kept | out_of_memory(peak, limits.memory_mb)
        workers = len(executor.workers) if executor else 0
        return outcome | {"started": started, "peak_memory_mb": peak, "oracle_workers": workers}
