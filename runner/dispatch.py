"""Feeding Ray: batches sized by how fast trials finish, a bound on the work in flight, and bounded retries."""

import hashlib
import itertools
import pickle
import time
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import ray

from runner.errors import SweepError
from runner.rows import Row, failure
from runner.specs import InputFile, Limits, Trial
from runner.workers.messages import Report
from runner.workers.supervisor import RUN_TRIALS

MAX_ATTEMPTS = 3
_SECONDS_PER_BATCH = 1.0
MAX_BATCH = 2000
_BATCHES_PER_CPU = 2  # one runs, and the next is ready; the waiting ones also tell an autoscaler to grow
_CACHED_FILE_BYTES = 1 << 28

Finished = list[tuple[Trial, Row]]


@dataclass
class _InFlight:
    unreported: dict[int, Trial]
    load: int
    files: dict[InputFile, Any] = field(repr=False)  # held, so that the contents stay in the object store


class Dispatcher:
    """Ray's own retries are off: it would rerun a whole batch, and for some faults without end."""

    def __init__(self, trials: Iterator[Trial], count: int, limits: Limits) -> None:
        self._fresh, self._unsent, self._limits = trials, count, limits
        self._returned: deque[Trial] = deque()
        self._in_flight: dict[Any, _InFlight] = {}
        self._failures: Counter[str] = Counter()
        self._contents = _Contents()
        self._batch_size, self._counted = 1.0, -1.0
        self.cpus = 0

    @property
    def done(self) -> bool:
        return not self._unsent and not self._in_flight

    def submit(self) -> None:
        if time.monotonic() - self._counted > 1:
            self.cpus, self._counted = int(ray.cluster_resources().get("CPU", 0)), time.monotonic()
        capacity = _BATCHES_PER_CPU * max(self.cpus, 1)
        free = capacity - sum(batch.load for batch in self._in_flight.values())
        while self._unsent and free > 0:
            # Batches shrink towards the end, so that all CPUs finish together.
            size = min(max(self._unsent / capacity, self._batch_size / 10, 1), self._batch_size)
            trials = self._take(int(size))
            # A trial that waits for nested tasks frees its CPU, and Ray would start workers without limit.
            tasks = max(trial.cell.tasks for trial in trials)
            load = 1 if tasks == 1 else min(_BATCHES_PER_CPU * tasks, capacity)
            if load > free:
                self._give_back(trials)
                return
            files = {file: self._contents.of(file) for trial in trials for file in trial.cell.files}
            task = RUN_TRIALS.remote(trials, self._limits, files)
            self._in_flight[task], free = _InFlight(dict(enumerate(trials)), load, files), free - load

    def collect(self, seconds: float) -> Finished:
        """The trials that have ended for good, waiting up to `seconds` for the first."""
        tasks, finished = list(self._in_flight), []
        if tasks and ray.wait(tasks, timeout=seconds)[0]:
            for task in ray.wait(tasks, num_returns=len(tasks), timeout=0)[0]:
                finished += self._advance(task)
        return finished

    def close(self) -> None:
        for task in self._in_flight:
            ray.cancel(task, force=True)

    def _take(self, count: int) -> list[Trial]:
        """A trial that was lost before goes alone, so that it cannot take others with it again."""
        trials: list[Trial] = []
        while self._returned and len(trials) < count and not (trials and self._is_suspect(self._returned[0])):
            trials.append(self._returned.popleft())
            count = 1 if self._is_suspect(trials[-1]) else count
        trials = trials or list(itertools.islice(self._fresh, count))
        self._unsent -= len(trials)
        return trials

    def _is_suspect(self, trial: Trial) -> bool:
        return trial.id in self._failures

    def _give_back(self, trials: list[Trial]) -> None:
        self._returned.extendleft(reversed(trials))
        self._unsent += len(trials)

    def _advance(self, task: Any) -> Finished:
        batch = self._in_flight[task]
        try:
            report: Report = ray.get(next(task))
        except StopIteration:
            self._give_back(list(self._in_flight.pop(task).unreported.values()))
            return []
        except (ray.exceptions.RuntimeEnvSetupError, ray.exceptions.RaySystemError) as error:
            raise SweepError(f"the cluster cannot run trials: {_last_line(error)}") from None
        except ray.exceptions.RayError as error:
            status = "out_of_memory" if isinstance(error, ray.exceptions.OutOfMemoryError) else "crashed"
            outcome = failure(status, f"its worker or node was lost ({type(error).__name__}: {_last_line(error)})")
            lost = self._in_flight.pop(task).unreported.values()
            return [pair for trial in lost for pair in self._retry(trial, outcome | {"started": time.time()})]
        if report.broken is not None:
            raise SweepError(report.broken)
        outcomes = {position: pickle.loads(outcome) for position, outcome in report.outcomes}
        self._resize(list(outcomes.values()))
        finished = []
        for position, outcome in outcomes.items():
            trial, outcome["node"] = batch.unreported.pop(position), report.node
            finished += self._retry(trial, outcome) if outcome["status"] == "crashed" else [self._final(trial, outcome)]
        return finished

    def _retry(self, trial: Trial, outcome: Row) -> Finished:
        if self._failures[trial.id] + 1 >= MAX_ATTEMPTS:
            return [self._final(trial, outcome)]
        self._failures[trial.id] += 1
        self._give_back([trial])
        return []

    def _final(self, trial: Trial, outcome: Row) -> tuple[Trial, Row]:
        outcome["attempts"] = 1 + (self._failures.pop(trial.id, 0) if self._failures else 0)
        return trial, outcome

    def _resize(self, outcomes: list[Row]) -> None:
        if outcomes:
            first, last = outcomes[0], outcomes[-1]
            seconds = max(last["started"] + last.get("seconds", 0.0) - first["started"], 1e-6)
            fitting = _SECONDS_PER_BATCH * len(outcomes) / seconds
            self._batch_size = max(1.0, min(fitting, 4 * self._batch_size, MAX_BATCH))


class _Contents:
    """Input files in the object store: put when first needed, and dropped, oldest first, when they grow many."""

    def __init__(self) -> None:
        self._stored: dict[InputFile, tuple[Any, int]] = {}
        self._bytes = 0

    def of(self, file: InputFile) -> Any:
        if file not in self._stored:
            try:
                content = Path(file.path).read_bytes()
            except OSError as error:
                raise SweepError(f"{file.path} can no longer be read: {error.strerror}") from None
            if hashlib.sha256(content).hexdigest() != file.sha256:
                raise SweepError(f"{file.path} has changed since the sweep began")
            while self._stored and self._bytes + len(content) > _CACHED_FILE_BYTES:
                self._bytes -= self._stored.pop(next(iter(self._stored)))[1]
            self._stored[file], self._bytes = (ray.put(content), len(content)), self._bytes + len(content)
        return self._stored[file][0]


def _last_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [""])[-1][:300]
