"""Trials that share a node's memory: which one must go when it runs out, and how one gets the node to itself."""

import contextlib
import fcntl
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import psutil

from runner.execution.capacity import memory_limits
from runner.execution.workers.memory import resident_mb
from runner.planning.code.snapshot import NOTE

_FULL = 0.9  # of a limit. Ray's own monitor acts at 0.95, and picks its victims by age.
_SMALL_MB = 100  # ending a trial that has taken less would not help
_HEAVY = 0.1  # of the lowest limit: a trial that has taken this much may be what fills the memory
_SECONDS_BETWEEN_LOOKS = 0.05  # a trial can take about 100 MB in this time


@contextlib.contextmanager
def node_access(alone: bool) -> Iterator[None]:
    """Wait until this batch may run: beside the sweep's others on this node, or `alone`.

    The locks are on two files of the snapshot, which each node has. Whoever waits for the node's lock holds the
    queue's, so that batches that come later cannot keep it waiting.
    """
    with NOTE.open("rb") as node_lock:
        with Path(__file__).open("rb") as queue_lock, contextlib.suppress(OSError):
            fcntl.flock(queue_lock, fcntl.LOCK_EX)
            fcntl.flock(node_lock, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        yield


class MemoryWatch:
    """Watches the node's memory for one batch. `heavy` is set once a trial that runs alone may be what fills it."""

    def __init__(self, alone: bool) -> None:
        self._alone, self._next_look = alone, 0.0
        self.heavy = False

    def shortage(self, own_mb: float, growth_mb: float) -> str | None:
        """Why the trial must be ended, if it must. Its process holds `own_mb`, of which it added `growth_mb`."""
        began = time.monotonic()
        if growth_mb < _SMALL_MB or began < self._next_look:
            return None
        limits = memory_limits()
        if self._alone and not self.heavy:
            self.heavy = growth_mb >= _HEAVY * limits[0].mb or _is_largest(own_mb, psutil.process_iter())
        full = next((limit for limit in limits if limit.used_mb() > _FULL * limit.mb), None)
        # Looking may take a tenth of the time at most.
        self._next_look = began + max(_SECONDS_BETWEEN_LOOKS, 10 * (time.monotonic() - began))
        if full is None or not (self.heavy if self._alone else self._is_largest_trial(own_mb)):
            return None
        return f"it had taken {growth_mb:.0f} MB when {full.name} ran short of its {full.mb:.0f} MB"

    def _is_largest_trial(self, own_mb: float) -> bool:
        raylet = psutil.Process().parent()
        return raylet is None or _is_largest(own_mb, raylet.children(recursive=True))


def _is_largest(own_mb: float, processes: Iterable[psutil.Process]) -> bool:
    own = set(psutil.Process().children(recursive=True))
    return all(resident_mb([each]) <= own_mb for each in processes if each not in own)
