"""Feeding the cluster: batches sized by how fast trials finish, and a bound on the work in flight.

Trials go out as ranges of the grid, and their rows come back packed. Only a trial that fails is handled singly.
"""

import itertools
import pickle
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from runner.errors import SweepError
from runner.execution.backlog import Backlog, Lot
from runner.execution.cluster.input_files import InputFileCache
from runner.execution.cluster.link import Link
from runner.execution.cluster.messages import Ended, Loss, Reported, Submit
from runner.execution.workers.messages import Broken, Cause, Order, Report, Setback
from runner.planning.pending import Pending
from runner.planning.specs import Setup
from runner.store.columns import PackedRows, Row, failure
from runner.store.packing import packed

# The relay spends a few ms on a batch. So that it gets a hundred a second at most, they grow with the cluster.
_BATCHES_PER_SECOND = 100
_MIN_SECONDS_PER_BATCH = 4.0  # beside this, Ray's cost for a task is negligible
_MAX_SECONDS_PER_BATCH = 10.0  # longer ones would leave CPUs idle at the end of a sweep
_OVERTIME = 1.5  # a batch that takes so much longer than planned gives the rest of its trials back
_MIN_SECONDS_ALLOWED = 2.0  # so that a short batch is not cut off by a moment's delay
_GROWTH = 4  # of the batch size, for each report: the first trials may be faster than the others
MAX_BATCH = 10_000  # trials; it bounds the size of an order
_SMALLEST_SHARE = 1 / 20  # of the usual size, for the last batches: smaller ones would only load the relay
_BATCHES_PER_CPU = 2  # one runs, and the next is ready; the waiting ones also tell an autoscaler to grow
_BATCHES_AT_ONCE = 50  # then the reports are read, so that a large cluster is not filled with batches of one trial


class Finished(NamedTuple):
    rows: PackedRows
    crashed: bool = False  # is it the row of a trial whose process died once too often?


@dataclass
class _InFlight:
    order: Order
    unreported: Lot
    tasks: int
    latest: Report | None = None


class Dispatcher:
    """Sends out the pending trials, collects their rows, and sends again those that are lost.

    Ray's own retries are off: it would rerun a whole batch, and for some faults without end.
    """

    def __init__(self, link: Link, pending: Pending, setup: Setup, columns: Row, say: Callable[[str], None]) -> None:
        """`columns` are added to every row."""
        self._link = link
        self._setup = setup
        self._columns = columns
        self._say = say
        self._numbering = pending.numbering
        self._backlog = Backlog(pending.to_run)
        self._in_flight: dict[int, _InFlight] = {}
        self._loads: Counter[int] = Counter()  # how many batches in flight have each number of tasks
        self._numbers = itertools.count()
        self._input_files = InputFileCache(link)
        self._batch_size = 1.0
        self._seconds_per_trial = 0.0
        self._has_more_to_send = False
        self._said: set[str] = set()
        self._broken: str | None = None

    @property
    def done(self) -> bool:
        return not self._backlog and not self._in_flight

    def submit(self) -> None:
        """Send out batches, for as long as the cluster has room."""
        for _ in range(_BATCHES_AT_ONCE):
            if not self._backlog or not self._has_room(1):
                return
            # Batches shrink towards the end, so that all CPUs finish together.
            share = len(self._backlog) / (_BATCHES_PER_CPU * self._cpus)
            size = min(max(share, _SMALLEST_SHARE * self._batch_size, 1), self._batch_size)
            lot = self._backlog.take(int(size))
            order = self._order(lot)
            tasks = max(cell.tasks for cell in order.trials.cells)
            if not self._has_room(tasks):
                self._backlog.give_back(lot)
                return
            files = list({file for cell in order.trials.cells for file in cell.files})
            self._input_files.keep(files)
            number = next(self._numbers)
            self._link.send(Submit(number, pickle.dumps(order), files))
            self._in_flight[number] = _InFlight(order, lot, tasks)
            self._loads[tasks] += 1
        self._has_more_to_send = True

    def collect(self, seconds: float) -> list[Finished]:
        """The rows of trials that have ended for good, waiting up to `seconds` for news."""
        if self._broken is not None:
            raise SweepError(self._broken)
        finished: list[Finished] = []
        if self._has_more_to_send:
            seconds = 0
        self._has_more_to_send = False
        for message in self._link.receive(seconds):
            if isinstance(message, Reported):
                finished += self._read(self._in_flight[message.number], message.report)
            else:
                finished += self._end(self._in_flight.pop(message.number), message)
        return finished

    @property
    def _cpus(self) -> int:
        return max(self._link.cpus or 0, 1)

    def _has_room(self, tasks: int) -> bool:
        """Whether one more batch may go out, whose trials have this many nested tasks.

        Nested tasks wait on their trial's clock. So while any may come, each has a CPU, and no batch is queued.
        """
        cpus = self._cpus
        loads = self._loads + Counter([tasks])
        room = cpus if max(loads) > 1 else _BATCHES_PER_CPU * cpus
        return sum(min(load, cpus) * count for load, count in loads.items()) <= room

    def _order(self, lot: Lot) -> Order:
        """The order for these trials.

        Trials that were lost before go in smaller batches, and at last singly, and watched.
        """
        count = len(lot.positions)
        history = lot.history
        seconds = max(_OVERTIME * count * self._seconds_per_trial, _MIN_SECONDS_ALLOWED)
        columns = self._columns | {"attempts": 1 + history.lost}
        is_watched = count == 1 and history.lost > 0
        return Order(self._numbering.trials(lot.positions), self._setup, columns, seconds, is_watched, history.alone)

    def _read(self, batch: _InFlight, report: Report) -> list[Finished]:
        """The rows that a report brings, or that it settles."""
        batch.latest, finished = report, []
        if report.rows is not None:
            _, batch.unreported = batch.unreported.split(report.rows.rows)
            self._resize(report.seconds / report.rows.rows)
            finished.append(Finished(report.rows))
        for event in report.events:
            if isinstance(event, Setback):
                finished += self._judge(batch, event)
            elif isinstance(event, Broken):
                self._broken = f"the node {report.machine['node']} cannot run trials: {event.reason}"
            elif event.text not in self._said:
                self._said.add(event.text)
                self._say(event.text)
        return finished

    def _end(self, batch: _InFlight, ended: Ended) -> list[Finished]:
        """The row of a lone trial that is at fault for the batch's loss, if any. Other unreported trials go back."""
        self._loads[batch.tasks] -= 1
        positions, history = batch.unreported
        if ended.loss is not None and len(batch.order.trials.seeds) == len(positions) == 1:
            return self._judge(batch, _setback(batch, ended))
        self._backlog.give_back(Lot(positions, history.after_lost_batch(len(positions)) if ended.loss else history))
        return []

    def _judge(self, batch: _InFlight, setback: Setback) -> list[Finished]:
        """The row of the batch's first unreported trial, if this setback proves it at fault. If not, it goes back."""
        trial = batch.order.trials.at(-len(batch.unreported.positions))
        struck, batch.unreported = batch.unreported.split(1)
        if (history := struck.history.after(setback, trial.id)) is not None:
            self._backlog.give_back(Lot(struck.positions, history))
            return []
        row = batch.order.row(trial, setback.row, batch.latest.machine if batch.latest else {})
        return [Finished(packed([row]), row["status"] == "crashed")]

    def _resize(self, seconds_per_trial: float) -> None:
        seconds = min(max(self._cpus / _BATCHES_PER_SECOND, _MIN_SECONDS_PER_BATCH), _MAX_SECONDS_PER_BATCH)
        self._seconds_per_trial = max(seconds_per_trial, 1e-6)
        self._batch_size = max(1.0, min(seconds / self._seconds_per_trial, _GROWTH * self._batch_size, MAX_BATCH))


def _setback(batch: _InFlight, ended: Ended) -> Setback:
    """What the loss of a batch says about its only trial. A lost node never counts against one."""
    started, heavy = (batch.latest.started, batch.latest.heavy) if batch.latest else (False, False)
    if ended.loss is Loss.MEMORY:
        cause = Cause.MEMORY if heavy or not batch.order.alone else Cause.CLUSTER
        status = "out_of_memory"
        reason = "its node ran short of memory, and Ray ended its worker"
    else:
        cause = Cause.CRASH if started and ended.loss is Loss.WORKER else Cause.CLUSTER
        status = "crashed"
        reason = f"its worker or node was lost ({ended.reason})"
    return Setback(cause, reason, failure(status, reason) | {"started": time.time()})
