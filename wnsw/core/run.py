"""What one solve carries along: its clock, its seed, its helpers and its counters."""

import logging
import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from wnsw.core.arrays import Flags, Ints

_LOG = logging.getLogger("wnsw")
_SECONDS_BETWEEN_LOG_LINES = 1.0  # as fast as a person can read
_ENTRIES_PER_THREAD = 100_000  # fewer take less time than handing them to a thread


class OutOfTimeError(Exception):
    """Unwinds a method to where it keeps its best allocation and bound. It never reaches the caller."""


class Executor(Protocol):
    """Runs the parts of one oracle call side by side."""

    @property
    def tasks(self) -> int:
        """Into how many jobs to split a call."""

    def map(self, function: Callable[[Any, Any], Any], shared: Any, jobs: Sequence[Any]) -> list[Any]:
        """Return `[function(shared, job) for job in jobs]`. `shared` stays the same in a solve: send it once."""


@dataclass(frozen=True)
class Progress:
    """The best objective and the best bound so far, `seconds` into a solve. An unknown one is infinite."""

    objective: float
    bound: float
    seconds: float


@dataclass
class Stats:
    """What a solve cost. `seconds` has the phases that ran: matching, prices, lp, rounding, improvement, search.

    `lp_source` says what stands as the LP's solution: that of the `master` or the `ellipsoid` method, the `average`
    of the bundles in demand, or an `allocation`, which is a feasible solution too.
    """

    seconds: dict[str, float] = field(default_factory=dict)
    oracle_calls: int = 0
    oracle_tasks: int = 0
    lp_rounds: int = 0
    ellipsoid_steps: int = 0
    nodes: int = 0
    lp_source: str | None = None


class Run:
    """A method gets one beside its problem. `Run()` has no time limit, and reports to nobody."""

    def __init__(
        self,
        time_limit: float | None = None,
        seed: int = 0,
        executor: Executor | None = None,
        progress: Callable[[Progress], None] | None = None,
        threads: int = 1,
    ) -> None:
        self.threads = threads
        self.seed = seed
        self.executor = executor
        self.stats = Stats()
        self.cut_short = False
        # A problem's objective times `scale`, plus `offset`, is the instance's. A bound gets `doubt` on top.
        self.offset = 0.0
        self.scale = 1.0
        self.doubt = 0.0
        self._progress = progress
        self._started = self._logged = self._phase_started = time.perf_counter()
        self._deadline = math.inf if time_limit is None else self._started + time_limit
        self._phases: list[str] = []
        self._objective = -math.inf
        self._bound = math.inf

    @property
    def status(self) -> str:
        return "time_limit" if self.cut_short or self.doubt > 0 else "ok"

    @property
    def remaining(self) -> float:
        return max(self._deadline - time.perf_counter(), 0.0)

    @property
    def expired(self) -> bool:
        """Ask only where work is given up on a yes: that is what makes the status `time_limit`."""
        self.cut_short = self.cut_short or time.perf_counter() >= self._deadline
        return self.cut_short

    def check_clock(self) -> None:
        if self.expired:
            raise OutOfTimeError

    def check_time_for(self, seconds: float) -> None:
        """Give up at once if the time would be over before a step that cannot be cut short."""
        if self.remaining <= seconds:
            raise OutOfTimeError

    def until_time_is_up(self) -> "_UntilTimeIsUp":
        """Return a context that `OutOfTimeError` ends quietly."""
        return _UntilTimeIsUp(self)

    def phase(self, name: str) -> "_Phase":
        """Return a context whose time counts as `name`, less that of the phases nested in it."""
        return _Phase(self, name)

    def threads_for(self, entries: int) -> int:
        return 1 if self.threads == 1 else max(1, min(self.threads, entries // _ENTRIES_PER_THREAD))

    def in_threads(self, function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
        """Return `[function(job) for job in jobs]`, with the jobs run side by side."""
        if len(jobs) == 1:
            return [function(jobs[0])]
        others = self._pool.map(function, jobs[1:])
        return [function(jobs[0]), *others]

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        """Its threads last as long as the run: a pass is too short for a new one to reach another core."""
        return ThreadPoolExecutor(max(self.threads - 1, 1))

    def in_ranges(self, count: int, entries: int, kernel: Callable[..., None], *arguments: Any) -> None:
        """Call `kernel(*arguments, low, high)` on ranges that cover `range(count)`, one for each thread that pays."""
        parts = self.threads_for(entries)
        if parts == 1:
            kernel(*arguments, 0, count)
            return
        ranges = [(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
        self.in_threads(lambda span: kernel(*arguments, *span), ranges)

    def report(self, objective: float = -math.inf, bound: float = math.inf) -> None:
        """Tell the caller how far the solve has come. The arguments are in the problem's units."""
        self._objective = max(self._objective, self.offset + self.scale * objective)
        self._bound = min(self._bound, self.offset + self.scale * bound + self.doubt)
        now = time.perf_counter()
        if self._progress is not None:
            self._progress(Progress(self._objective, self._bound, now - self._started))
        if now - self._logged >= _SECONDS_BETWEEN_LOG_LINES:
            self._logged = now
            _LOG.info("%.0f s: objective %.8g, bound %.8g", now - self._started, self._objective, self._bound)

    def _charge(self) -> None:
        now = time.perf_counter()
        if self._phases:
            seconds = self.stats.seconds
            name = self._phases[-1]
            seconds[name] = seconds.get(name, 0.0) + now - self._phase_started
        self._phase_started = now


class _UntilTimeIsUp(NamedTuple):
    """This and the next are classes since `contextmanager` would cost a tiny solve a twentieth of its time."""

    run: Run

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type | None, *_: object) -> bool:
        self.run.cut_short |= kind is OutOfTimeError
        return kind is OutOfTimeError


class _Phase(NamedTuple):
    run: Run
    name: str

    def __enter__(self) -> None:
        self.run._charge()
        self.run._phases.append(self.name)

    def __exit__(self, *_: object) -> None:
        self.run._charge()
        self.run._phases.pop()


def interruptibly(function: Callable[..., Any], *arguments: Any) -> Any:
    """Return the result of a long native call, which runs in a thread so that Ctrl-C can end the wait for it."""
    result: Future[Any] = Future()

    def work() -> None:
        try:
            result.set_result(function(*arguments))
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not wait([result], timeout=0.1).done:
        pass
    return result.result()


def marked(flags: Flags, run: Run) -> Ints:
    """Return `np.flatnonzero(flags)`, found by the run's threads."""
    parts = run.threads_for(len(flags))
    if parts == 1:
        return flags.nonzero()[0]
    spans = pairwise(len(flags) * part // parts for part in range(parts + 1))
    return np.concatenate(run.in_threads(lambda span: span[0] + flags[slice(*span)].nonzero()[0], list(spans)))
