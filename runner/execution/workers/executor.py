"""The solver's executor. The child is no Ray worker, so its supervisor starts the tasks for it."""

import pickle
from collections.abc import Callable, Sequence
from typing import Any

import cloudpickle

from runner.execution.channel import Channel
from runner.execution.workers.messages import JobResult, RunNested

_NOTHING = object()


class RayExecutor:
    def __init__(self, supervisor: Channel, tasks: int) -> None:
        self.tasks = tasks
        self._supervisor = supervisor
        self._shared = _NOTHING
        self.workers: set[str] = set()
        self.peak_memory_mb = 0.0  # of the tasks of one call together

    def map(self, function: Callable[[Any, Any], Any], shared: Any, jobs: Sequence[Any]) -> list[Any]:
        changed = None if shared is self._shared else cloudpickle.dumps(shared)
        self._shared = shared
        self._supervisor.send(RunNested(cloudpickle.dumps(function), changed, [cloudpickle.dumps(job) for job in jobs]))
        results: list[JobResult] = self._supervisor.receive(None)[0]
        peaks: dict[str, float] = {}
        for result in results:
            peaks[result.worker] = max(peaks.get(result.worker, 0.0), result.peak_memory_mb)
        self.workers |= peaks.keys()
        self.peak_memory_mb = max(self.peak_memory_mb, sum(peaks.values()))
        for result in results:
            if result.raised:
                raise pickle.loads(result.value)
        return [pickle.loads(result.value) for result in results]
