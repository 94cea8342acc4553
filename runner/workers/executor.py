"""The solver's executor. The child is no Ray worker, so its supervisor starts the tasks for it."""

import pickle
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import Any

from runner.workers.messages import JobResult, Spread

_NOTHING = object()


class RayExecutor:
    def __init__(self, supervisor: Connection, tasks: int) -> None:
        self.tasks, self._supervisor, self._shared = tasks, supervisor, _NOTHING
        self.workers: set[str] = set()
        self.peak_memory_mb = 0.0  # of the tasks of one call together

    def map(self, function: Callable[[Any, Any], Any], shared: Any, jobs: Sequence[Any]) -> list[Any]:
        changed, self._shared = None if shared is self._shared else pickle.dumps(shared), shared
        self._supervisor.send(Spread(pickle.dumps(function), changed, [pickle.dumps(job) for job in jobs]))
        results: list[JobResult] = self._supervisor.recv()
        peaks = {
            result.worker: result.peak_memory_mb for result in sorted(results, key=lambda each: each.peak_memory_mb)
        }
        self.workers |= peaks.keys()
        self.peak_memory_mb = max(self.peak_memory_mb, sum(peaks.values()))
        for result in results:
            if result.raised:
                raise pickle.loads(result.value)
        return [pickle.loads(result.value) for result in results]
