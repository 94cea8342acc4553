"""The Ray task for a batch of trials, which it runs in a child process, the *sandbox*.

It passes the outcomes on as they come, enforces the limits, and reports why a trial has no outcome.
"""

import pickle
import signal
import socket
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import ray

from runner.execution.capacity import cpu_model, kills_for_memory
from runner.execution.workers import messages
from runner.execution.workers.limits import LimitWatch
from runner.execution.workers.local_files import local_copies
from runner.execution.workers.messages import (
    SECONDS_BETWEEN_REPORTS,
    Batch,
    Broken,
    Cause,
    Note,
    Order,
    Report,
    Setback,
)
from runner.execution.workers.nested import NestedTasks
from runner.execution.workers.node_memory import MemoryWatch, node_access
from runner.execution.workers.sandbox import ChildDiedError, Sandbox
from runner.planning.specs import InputFile
from runner.store.columns import PackedRows, Row, failure

_SECONDS_BETWEEN_CHECKS = 0.02  # of the limits; a trial overshoots its memory by what it takes in this time
_SECONDS_TO_PREPARE = 900.0  # many times the longest compilation
_SECONDS_FOR_A_REPORT_TO_LEAVE = 0.05  # Ray sends it from another thread
_idle_sandboxes: list[Sandbox] = []


def run_trials(pickled_order: bytes, files: dict[InputFile, Any]) -> Iterator[Report]:
    """The reports on one batch.

    Trials that are never reported were not started. `files` has a reference to each file's content.
    """
    order: Order = pickle.loads(pickled_order)
    with local_copies(files) as paths, node_access(order.alone):
        sandbox = _sandbox(fresh=order.alone)
        _packer()
        yield from _Supervision(Batch(order, paths), sandbox).reports()


RUN_TRIALS = ray.remote(num_cpus=1, max_retries=0)(run_trials)


def _sandbox(fresh: bool) -> Sandbox:
    """The child that this worker kept from its last batch, or a new one.

    A trial that runs alone gets a `fresh` one, so that it is not blamed for what others left in the process.
    """
    while _idle_sandboxes:
        kept = _idle_sandboxes.pop()
        if kept.alive and not fresh:
            return kept
        kept.kill()
    return Sandbox()


@cache
def _packer() -> Callable[[Sequence[Row]], PackedRows]:
    """The function that packs rows. It is imported late, so that Arrow loads beside the child, and not in the relay."""
    from runner.store.no_pandas import keep_pandas_unloaded
    from runner.store.packing import packed

    keep_pandas_unloaded()
    return packed


class _Supervision:
    """One batch, from sending it to the child until its last report."""

    def __init__(self, batch: Batch, sandbox: Sandbox) -> None:
        self._batch = batch
        self._sandbox = sandbox
        self._nested = NestedTasks()
        self._limits = LimitWatch(batch.order.setup.limits)
        self._memory = MemoryWatch(batch.order.alone)
        self._node_id = ray.get_runtime_context().get_node_id()
        self._machine = {"node": socket.gethostname(), "cpu_model": cpu_model()}
        self._outcomes: list[bytes] = []
        self._passed_on = 0  # how many rows have been reported
        self._events: list[Setback | Broken | Note] = []
        self._left = len(batch.order.trials.seeds)  # how many trials the child has yet to finish
        self._kills = kills_for_memory()  # the system's count before this batch
        self._started = False  # has the watched trial begun? See `Order.watched`.
        self._ended = False
        self._reusable = False  # may the child run another batch?
        self._to_send: Any = batch
        self._preparing_since = self._heard = time.monotonic()

    def reports(self) -> Iterator[Report]:
        reported = time.monotonic()
        told = (False, False)  # `started` and `heavy`, as last reported
        try:
            while not self._ended:
                self._step()
                is_due = self._outcomes and time.monotonic() - reported > SECONDS_BETWEEN_REPORTS
                has_news = told != (self._started, self._memory.heavy)
                if (is_due or has_news or self._events) and not self._ended:
                    reported = time.monotonic()
                    told = (self._started, self._memory.heavy)
                    yield self._report()
                    if has_news:  # the trial may end this very process
                        time.sleep(_SECONDS_FOR_A_REPORT_TO_LEAVE)
        finally:
            self._nested.cancel()
            if self._reusable:
                _idle_sandboxes.append(self._sandbox)
            else:
                self._sandbox.kill()
        yield self._report()

    def _report(self) -> Report:
        order = self._batch.order
        outcomes = [pickle.loads(each) for each in self._outcomes]
        numbered = enumerate(outcomes, self._passed_on)
        rows = [order.row(order.trials.at(index), outcome, self._machine) for index, outcome in numbered]
        seconds = rows[-1]["started"] + rows[-1].get("seconds", 0.0) - rows[0]["started"] if rows else 0.0
        events = self._events
        self._outcomes = []
        self._events = []
        self._passed_on += len(rows)
        batch = _packer()(rows) if rows else None
        return Report(self._node_id, self._machine, batch, seconds, events, self._started, self._memory.heavy)

    def _step(self) -> None:
        """Send the child what is due, and act on what it says or on its death."""
        try:
            if self._nested.running:
                self._to_send = self._nested.results(10 * _SECONDS_BETWEEN_CHECKS)
            if self._to_send is not None:
                self._sandbox.send(self._to_send)
                self._to_send = None
            received = self._sandbox.receive(0 if self._nested.running else _SECONDS_BETWEEN_CHECKS)
        except ChildDiedError as error:
            if error.signal_number == signal.SIGKILL and kills_for_memory() > self._kills:
                self._set_back(Cause.MEMORY, "the system killed it for lack of memory")
            else:
                self._set_back(Cause.CRASH, str(error))
        except ray.exceptions.RayError as error:
            causes = {ray.exceptions.WorkerCrashedError: Cause.CRASH, ray.exceptions.OutOfMemoryError: Cause.MEMORY}
            self._set_back(causes.get(type(error), Cause.CLUSTER), f"a nested task was lost ({type(error).__name__})")
        else:
            self._handle_all(received)

    def _handle_all(self, received: list[Any]) -> None:
        left = self._left
        for message in received:
            if type(message) is bytes:  # a trial's outcome, pickled
                self._outcomes.append(message)
                self._left -= 1
                self._limits.reset()
            elif not self._ended:
                self._handle(message)
        if self._left < left:
            self._let_messages_gather(left - self._left)
        elif not self._ended and (not received or self._nested.running):
            self._check_on_the_trial()

    def _handle(self, message: Any) -> None:
        match message:
            case messages.Stage(row, resident_mb):
                self._limits.enter(row, resident_mb)
            case messages.Preparing():
                self._sandbox.idle_mb = None  # until the child is prepared
                self._preparing_since = time.monotonic()
            case messages.Prepared(resident_mb, waits):
                self._sandbox.idle_mb = resident_mb
                if waits:
                    self._started = True
                    self._to_send = "go"
                self._limits.reset()
            case messages.RunNested():
                self._nested.start(message)
            case messages.BatchEnded(has_leaked):
                self._ended = True
                self._reusable = not has_leaked
            case _:
                self._events.append(message)
                self._ended = not isinstance(message, Note)

    def _let_messages_gather(self, finished: int) -> None:
        """Pause while short trials run.

        Waking up for each trial would take the CPU from the child, and slow very short ones by a fifth.
        """
        now = time.monotonic()
        seconds_per_trial = (now - self._heard) / finished
        self._heard = now
        if seconds_per_trial < _SECONDS_BETWEEN_CHECKS and not self._ended:
            time.sleep(min(2 * _SECONDS_BETWEEN_CHECKS, self._left * seconds_per_trial / 2))

    def _check_on_the_trial(self) -> None:
        self._sandbox.output.trim()
        if self._sandbox.idle_mb is None:
            if time.monotonic() - self._preparing_since > _SECONDS_TO_PREPARE:
                self._handle(Broken(f"its worker was not ready after {_SECONDS_TO_PREPARE:g} s"))
            return
        resident_mb = self._sandbox.resident_mb()
        if breach := self._limits.breach(resident_mb):
            self._outcomes.append(pickle.dumps(self._limits.row(breach, self._sandbox.output.take())))
            self._ended = True
        elif reason := self._memory.shortage(resident_mb, resident_mb - self._sandbox.idle_mb):
            self._set_back(Cause.MEMORY, reason)

    def _set_back(self, cause: Cause, reason: str) -> None:
        """End the batch with a setback for the current trial. The child is killed, and later trials go back."""
        self._ended = True
        output = self._sandbox.output.take()
        if self._sandbox.idle_mb is None:
            cause = Cause.CLUSTER
            reason += " before any trial began"
            if lines := output.strip().splitlines():
                reason += f": {lines[-1]}"
        failed = failure("out_of_memory" if cause is Cause.MEMORY else "crashed", reason)
        if self._left:
            self._events.append(Setback(cause, reason, self._limits.row(failed, output)))
