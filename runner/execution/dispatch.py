"""Feeding the cluster: batches sized by how fast trials finish, and a bound on the work in flight."""

import itertools
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from runner.errors import SweepError
from runner.execution.blame import Blame
from runner.execution.cluster.contents import Contents
from runner.execution.cluster.link import Link
from runner.execution.cluster.messages import Ended, Loss, Reported, Submit
from runner.execution.workers.messages import Broken, Cause, Order, Report, Setback
from runner.planning.specs import Setup, Trial
from runner.store.columns import Row, failure

_SECONDS_PER_BATCH = 1.0
MAX_BATCH = 2000
_BATCHES_PER_CPU = 2  # one runs, and the next is ready; the waiting ones also tell an autoscaler to grow

Finished = list[tuple[Trial, Row]]


@dataclass
class _InFlight:
    order: Order
    unreported: deque[Trial]
    tasks: int
    latest: Report | None = None


class Dispatcher:
    """Ray's own retries are off: it would rerun a whole batch, and for some faults without end."""

    def __init__(self, link: Link, trials: Iterator[Trial], count: int, setup: Setup, say: Callable[[str], None]):
        self._link, self._setup, self._say = link, setup, say
        self._fresh, self._unsent = trials, count
        self._returned: deque[Trial] = deque()
        self._in_flight: dict[int, _InFlight] = {}
        self._numbers = itertools.count()
        self._blame, self._contents = Blame(), Contents(link)
        self._batch_size = 1.0
        self._said: set[str] = set()
        self._broken: str | None = None

    @property
    def done(self) -> bool:
        return not self._unsent and not self._in_flight

    def submit(self) -> None:
        cpus = max(self._link.cpus or 0, 1)
        while self._unsent and self._has_room(1, cpus):
            # Batches shrink towards the end, so that all CPUs finish together.
            size = min(max(self._unsent / (_BATCHES_PER_CPU * cpus), self._batch_size / 10, 1), self._batch_size)
            order = self._take(int(size))
            cells = {trial.cell.key: trial.cell for trial in order.trials}.values()
            tasks = max(cell.tasks for cell in cells)
            if not self._has_room(tasks, cpus):
                self._give_back(order.trials)
                return
            files = list({file for cell in cells for file in cell.files})
            self._contents.keep(files)
            number = next(self._numbers)
            self._link.send(Submit(number, pickle.dumps(order), files))
            self._in_flight[number] = _InFlight(order, deque(order.trials), tasks)

    def collect(self, seconds: float) -> Finished:
        """The trials that have ended for good, waiting up to `seconds` for news."""
        if self._broken is not None:
            raise SweepError(self._broken)
        finished: Finished = []
        for message in self._link.receive(seconds):
            if isinstance(message, Reported):
                finished += self._read(self._in_flight[message.number], message.report)
            else:
                finished += self._end(self._in_flight.pop(message.number), message)
        return finished

    def _has_room(self, tasks: int, cpus: int) -> bool:
        """Nested tasks wait on their trial's clock. So while any may come, each has a CPU, and no batch is queued."""
        loads = [tasks, *(batch.tasks for batch in self._in_flight.values())]
        return sum(min(load, cpus) for load in loads) <= (cpus if max(loads) > 1 else _BATCHES_PER_CPU * cpus)

    def _take(self, count: int) -> Order:
        """Trials that were lost before go in smaller batches, and at last singly."""
        trials: list[Trial] = []
        record = None
        while self._returned and len(trials) < count:
            own = self._blame.records.get(self._returned[0].id)
            if own is not None and len(trials) >= own.batch_size:
                break
            trials.append(self._returned.popleft())
            record, count = own, min(count, own.batch_size) if own else count
        trials = trials or list(itertools.islice(self._fresh, count))
        self._unsent -= len(trials)
        if record is None or len(trials) > 1:
            return Order(trials, self._setup)
        return Order(trials, self._setup, watched=True, alone=record.alone)

    def _give_back(self, trials: Iterable[Trial]) -> None:
        returned = list(trials)
        self._returned.extendleft(reversed(returned))
        self._unsent += len(returned)

    def _read(self, batch: _InFlight, report: Report) -> Finished:
        batch.latest = report
        outcomes = [pickle.loads(outcome) for outcome in report.outcomes]
        self._resize(outcomes)
        finished = [self._final(batch.unreported.popleft(), outcome, batch) for outcome in outcomes]
        for event in report.events:
            if isinstance(event, Setback):
                finished += self._judge(batch, event)
            elif isinstance(event, Broken):
                self._broken = f"the node {report.machine['node']} cannot run trials: {event.reason}"
            elif event.text not in self._said:
                self._said.add(event.text)
                self._say(event.text)
        return finished

    def _end(self, batch: _InFlight, ended: Ended) -> Finished:
        if ended.loss is not None and len(batch.order.trials) == len(batch.unreported) == 1:
            return self._judge(batch, _setback(batch, ended))
        if ended.loss is not None:
            self._blame.note_lost_batch(batch.unreported)
        self._give_back(batch.unreported)
        return []

    def _judge(self, batch: _InFlight, setback: Setback) -> Finished:
        trial = batch.unreported.popleft()
        if (row := self._blame.verdict(trial, setback, batch.order.alone)) is not None:
            return [self._final(trial, row, batch)]
        self._give_back([trial])
        return []

    def _final(self, trial: Trial, outcome: Row, batch: _InFlight) -> tuple[Trial, Row]:
        outcome["attempts"] = self._blame.attempts(trial)
        outcome.update(batch.latest.machine if batch.latest else {})
        return trial, outcome

    def _resize(self, outcomes: list[Row]) -> None:
        if outcomes:
            first, last = outcomes[0], outcomes[-1]
            seconds = max(last["started"] + last.get("seconds", 0.0) - first["started"], 1e-6)
            fitting = _SECONDS_PER_BATCH * len(outcomes) / seconds
            self._batch_size = max(1.0, min(fitting, 4 * self._batch_size, MAX_BATCH))


def _setback(batch: _InFlight, ended: Ended) -> Setback:
    """What the loss of a batch says about its only trial. A lost node never counts against one."""
    started, heavy = (batch.latest.started, batch.latest.heavy) if batch.latest else (False, False)
    if ended.loss is Loss.MEMORY:
        cause = Cause.MEMORY if heavy or not batch.order.alone else Cause.CLUSTER
        status, reason = "out_of_memory", "its node ran short of memory, and Ray ended its worker"
    else:
        cause = Cause.CRASH if started and ended.loss is Loss.WORKER else Cause.CLUSTER
        status, reason = "crashed", f"its worker or node was lost ({ended.reason})"
    return Setback(cause, reason, failure(status, reason) | {"started": time.time()})
