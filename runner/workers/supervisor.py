"""The Ray task for a batch: it passes outcomes on as they come, and enforces the limits, which Ray does not."""

import math
import pickle
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import ray

from runner.rows import Row, failure, out_of_memory
from runner.specs import InputFile, Limits, Trial
from runner.workers.messages import Batch, BatchEnded, Broken, Finished, Preparing, Report, Spread, Stage
from runner.workers.nested import NestedTasks
from runner.workers.sandbox import ChildDiedError, Sandbox

_SECONDS_BETWEEN_REPORTS = 0.5
_SECONDS_BETWEEN_CHECKS = 0.02
_SECONDS_TO_PREPARE = 900.0
_NOT_READY = f"its worker was not ready after {_SECONDS_TO_PREPARE:g} s"
_EXTRA_SECONDS_FOR_THE_INSTANCE = 10.0
_idle_sandboxes: list[Sandbox] = []


def _grace(seconds: float) -> float:
    return 2.0 + 0.1 * seconds


def run_trials(trials: list[Trial], limits: Limits, files: dict[InputFile, Any]) -> Iterator[Report]:
    """Trials that are never reported were not started. `files` has a reference to each file's content."""
    # Even making a folder can wait for seconds on a busy disk.
    with tempfile.TemporaryDirectory(prefix="wnsw-files-") if files else nullcontext("") as folder:
        paths = {}
        for number, (file, content) in enumerate(files.items()):
            local = Path(folder, str(number), file.name)
            local.parent.mkdir()
            local.write_bytes(ray.get(content))
            paths[file.path] = str(local)
        kept = _idle_sandboxes.pop() if _idle_sandboxes else None
        yield from _Supervision(Batch(trials, limits, paths), kept if kept and kept.alive else Sandbox()).reports()


RUN_TRIALS = ray.remote(num_cpus=1, max_retries=0)(run_trials)


class _Supervision:
    def __init__(self, batch: Batch, sandbox: Sandbox) -> None:
        self._batch, self._limits, self._sandbox, self._nested = batch, batch.limits, sandbox, NestedTasks()
        self._outcomes: list[tuple[int, bytes]] = []
        self._position, self._ended, self._reusable = 0, False, False
        self._broken: str | None = None
        self._node = socket.gethostname()
        self._wait_for_a_trial(_SECONDS_TO_PREPARE)

    def reports(self) -> Iterator[Report]:
        reported = time.monotonic()
        try:
            self._step(self._batch)
            while not self._ended:
                self._step()
                if self._outcomes and not self._ended and time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                    yield Report(self._node, self._outcomes)
                    self._outcomes, reported = [], time.monotonic()
        finally:
            self._nested.cancel()
            if self._reusable:
                _idle_sandboxes.append(self._sandbox)
            else:
                self._sandbox.kill()
        yield Report(self._node, self._outcomes, self._broken)

    def _step(self, to_send: Any = None) -> None:
        try:
            if self._nested.running:
                to_send = self._nested.results(10 * _SECONDS_BETWEEN_CHECKS)
            if to_send is not None:
                self._sandbox.send(to_send)
            message = self._sandbox.receive(0 if self._nested.running else _SECONDS_BETWEEN_CHECKS)
        except ChildDiedError as error:
            self._give_up(failure("crashed", str(error)))
        except ray.exceptions.RayError as error:
            self._give_up(failure("crashed", f"a nested task was lost ({type(error).__name__})"))
        else:
            self._handle(message)

    def _handle(self, message: Any) -> None:
        match message:
            case Finished(outcome, seconds, bloated):
                self._record(outcome)
                self._wait_for_a_trial(math.inf)
                self._ended = bloated
                self._let_messages_gather(seconds)
            case Stage(size, resident_mb):
                self._enter(size, resident_mb)
            case Preparing():
                self._wait_for_a_trial(_SECONDS_TO_PREPARE)
            case BatchEnded():
                self._ended = self._reusable = True
            case Broken(reason):
                self._ended, self._broken = True, f"{self._node} cannot run trials: {reason}"
            case _:
                if isinstance(message, Spread):
                    self._nested.start(message)
                self._enforce_limits()

    def _let_messages_gather(self, seconds_per_trial: float) -> None:
        """Waking up for each trial would take the CPU from the child, and slow very short ones by a fifth."""
        if seconds_per_trial < _SECONDS_BETWEEN_CHECKS and not self._sandbox.has_message:
            left = len(self._batch.trials) - self._position
            time.sleep(min(_SECONDS_BETWEEN_CHECKS, left * seconds_per_trial / 2))

    def _wait_for_a_trial(self, seconds: float) -> None:
        self._deadline, self._ceiling_mb = time.monotonic() + seconds, math.inf
        self._overrun = _NOT_READY
        self._known: Row = {"started": time.time()}
        self._stage_began = time.monotonic()

    def _enter(self, size: Row, resident_mb: float) -> None:
        seconds, memory_mb = self._limits.seconds, self._limits.memory_mb
        self._known = self._known | size if size else {"started": time.time()}
        self._stage_began, self._deadline = time.monotonic(), math.inf
        if seconds is not None:
            self._deadline = (
                self._stage_began + seconds + _grace(seconds) + (not size) * _EXTRA_SECONDS_FOR_THE_INSTANCE
            )
            self._overrun = (
                f"killed while {'solving' if size else 'making the instance'}: limits.seconds is {seconds:g}"
            )
        if memory_mb is not None:
            self._ceiling_mb = resident_mb + memory_mb

    def _enforce_limits(self) -> None:
        if time.monotonic() > self._deadline:
            self._give_up(failure("timeout", self._overrun))
        elif self._ceiling_mb < math.inf and (excess := self._sandbox.resident_mb() - self._ceiling_mb) > 0:
            limit = self._limits.memory_mb or 0
            self._give_up(out_of_memory(limit + excess, limit))

    def _give_up(self, outcome: Row) -> None:
        """The child is killed. The trials after the current one go back to the driver."""
        if self._position < len(self._batch.trials):
            solving = {"seconds": time.monotonic() - self._stage_began} if "agents" in self._known else {}
            self._record(pickle.dumps(self._known | solving | outcome))
        self._ended = True

    def _record(self, outcome: bytes) -> None:
        self._outcomes.append((self._position, outcome))
        self._position += 1
