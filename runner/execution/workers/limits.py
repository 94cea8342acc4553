"""The limits on one trial's time and memory, which Ray does not enforce."""

import math
import time

from runner.planning.specs import Limits
from runner.store.columns import METRIC_FAILED, TEXTS, Row, add_text, cut, failure, out_of_memory

# A solver looks at its clock only now and then, so it may be this late before it is killed.
_GRACE_SECONDS, _GRACE_SHARE = 2.0, 0.1
_EXTRA_SECONDS_FOR_THE_INSTANCE = 10.0  # a short limit is meant for the solver, and not for reading a large file


class LimitWatch:
    """Follows the current trial through its stages: the instance, the solve and the metrics."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.reset()

    def reset(self) -> None:
        """The next trial begins."""
        self._known: Row = {"started": time.time()}
        self._began = time.monotonic()
        self._deadline = math.inf
        self._ceiling_mb = math.inf

    def enter(self, row: Row, resident_mb: float) -> None:
        """The trial begins a stage. `row` has its columns so far, and is empty for the first."""
        seconds = self._limits.seconds
        memory_mb = self._limits.memory_mb
        self._known = self._known | row if row else {"started": time.time()}
        self._began = time.monotonic()
        if seconds is not None:
            self._deadline = self._began + seconds + _GRACE_SECONDS + _GRACE_SHARE * seconds
            if not row:
                self._deadline += _EXTRA_SECONDS_FOR_THE_INSTANCE
        if memory_mb is not None:
            self._ceiling_mb = resident_mb + memory_mb

    def breach(self, resident_mb: float) -> Row | None:
        """The failure, if the trial is over a limit."""
        if time.monotonic() > self._deadline:
            stages = {"status": "measuring", "agents": "solving", "started": "making the instance"}
            stage = next(stage for column, stage in stages.items() if column in self._known)
            return failure("timeout", f"killed while {stage}: limits.seconds is {self._limits.seconds:g}")
        if resident_mb > self._ceiling_mb:
            limit = self._limits.memory_mb or 0
            return out_of_memory(limit + resident_mb - self._ceiling_mb, limit)
        return None

    def row(self, failed: Row, output: str) -> Row:
        """The row of a trial that was cut off. If only its metrics were left, it keeps its result."""
        row = dict(self._known)
        if "status" in row:
            add_text(row, "warnings", f"{METRIC_FAILED} the metrics: {failed['error']}\n")
        else:
            row |= failed | ({"seconds": time.monotonic() - self._began} if "agents" in row else {})
        add_text(row, "output", output)
        return row | {name: cut(row[name]) for name in TEXTS if name in row}
