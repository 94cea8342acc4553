"""Ray tasks nested in a trial: the parts of one oracle call."""

import os
import pickle
import socket
from functools import cache
from typing import Any

import cloudpickle
import ray

from runner.execution.workers.memory import PeakMeter
from runner.execution.workers.messages import JobResult, RunNested
from runner.execution.workers.sandbox import ONE_THREAD
from runner.planning.code import snapshot

_meter = cache(PeakMeter)
_latest_shared: dict[str, Any] = {}


def oracle_job(function: bytes, shared: list[Any], job: bytes) -> JobResult:
    """The result of one job, or what it raised.

    `shared` holds a reference, in a list so that Ray fetches it only when this worker lacks it.
    """
    snapshot.activate()
    run = pickle.loads(function)
    _meter().reset()
    if (key := shared[0].hex()) not in _latest_shared:
        _latest_shared.clear()
        _latest_shared[key] = pickle.loads(ray.get(shared[0]))
    try:
        value = run(_latest_shared[key], pickle.loads(job))
        raised = False
    except Exception as error:
        value, raised = error, True
    return JobResult(cloudpickle.dumps(value), raised, f"{socket.gethostname()}:{os.getpid()}", _meter().growth_mb())


# Not a decorator: Ray would then send the function by value, with a fresh copy of this module's state.
# An environment of their own gives these tasks workers of their own, which have loaded the kernels beforehand.
_ORACLE_JOB = ray.remote(num_cpus=1, max_retries=0, runtime_env={"env_vars": ONE_THREAD})(oracle_job)


class NestedTasks:
    def __init__(self) -> None:
        self._shared: Any = None
        self.running: list[Any] = []

    def start(self, request: RunNested) -> None:
        if request.shared is not None:
            self._shared = ray.put(request.shared)
        self.running = [_ORACLE_JOB.remote(request.function, [self._shared], job) for job in request.jobs]

    def results(self, seconds: float) -> list[JobResult] | None:
        """The tasks' results, or `None` unless all finish in that time. Meanwhile Ray lends them this task's CPU."""
        try:
            results = ray.get(self.running, timeout=seconds)
        except ray.exceptions.GetTimeoutError:
            return None
        self.running = []
        return results

    def cancel(self) -> None:
        for task in self.running:
            ray.cancel(task, force=True)
        self.running = []
