"""HiGHS, with every status checked, and with runs that a time limit and Ctrl-C can end."""

import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Floats, Ints
from wnsw.core.run import OutOfTimeError, Run, interruptibly

INFINITY = highspy.kHighsInf
_Status = highspy.HighsModelStatus
_SECONDS_BETWEEN_SIGNAL_CHECKS = 0.5  # Ctrl-C must end a solve within a second
_GRACE = 0.2  # seconds that HiGHS gets to stop, before it is left behind
_COLUMNS_AT_ONCE = 200_000  # HiGHS takes them in a tenth of a second
_ROW_ENTRIES_AT_ONCE = 1_000_000  # likewise, but each call also moves the entries that are there
_SECONDS_PER_COLUMN = 2e-6  # to build a model and hand it to HiGHS takes about half of this


def checked(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a call; please report this, with the instance")


def check_time_for_model(columns: int, run: Run) -> None:
    """Give up at once if the time would be over before HiGHS had begun."""
    run.check_time_for(_SECONDS_PER_COLUMN * columns)


def new_model(row_lower: Floats, row_upper: Floats, **options: Any) -> highspy.Highs:
    """Return a maximisation with these rows and no columns yet.

    The `threads` option is left alone: HiGHS fails if it differs between models in one process.
    """
    model = highspy.Highs()
    for name, value in {"output_flag": False, "parallel": "off", **options}.items():
        checked(model.setOptionValue(name, value))
    checked(model.changeObjectiveSense(highspy.ObjSense.kMaximize))
    none = np.zeros(0, np.int32)
    checked(model.addRows(len(row_lower), row_lower, row_upper, 0, none, none, np.zeros(0)))
    return model


def add_columns(
    model: highspy.Highs, costs: Floats, upper: float | np.ndarray, starts: Ints, rows: Ints, entries: Floats
) -> None:
    """Columns with a lower bound of 0."""
    upper = np.full(len(costs), upper, np.float64)
    starts = np.append(starts[: len(costs)], len(rows))
    for first in range(0, len(costs), _COLUMNS_AT_ONCE):
        stop = min(first + _COLUMNS_AT_ONCE, len(costs))
        low, high = starts[first], starts[stop]
        matrix = (starts[first:stop] - low).astype(np.int32), rows[low:high].astype(np.int32), entries[low:high]
        bounds = np.zeros(stop - first), upper[first:stop]
        checked(model.addCols(stop - first, costs[first:stop], *bounds, high - low, *matrix))


def add_rows(model: highspy.Highs, upper: Floats, rows: csr_array) -> None:
    """Rows with no lower bound."""
    step = max(len(upper) * _ROW_ENTRIES_AT_ONCE // max(rows.nnz, 1), 1)
    for first in range(0, len(upper), step):
        part = rows[first : first + step]
        count = part.shape[0]
        sides = np.full(count, -INFINITY), upper[first : first + step]
        matrix = part.indptr.astype(np.int32), part.indices.astype(np.int32), part.data
        checked(model.addRows(count, *sides, part.nnz, *matrix))


def solve_lp(model: highspy.Highs, run: Run) -> None:
    """Solve to optimality. The simplex method runs in slices, so that Ctrl-C gets through."""
    restarted = False
    patience = _SECONDS_BETWEEN_SIGNAL_CHECKS
    while (left := run.remaining) > 0:
        checked(model.setOptionValue("time_limit", model.getRunTime() + min(left, patience)))
        if model.getNumCol() > _COLUMNS_AT_ONCE:  # it prepares for long before it looks at the clock
            interruptibly(model.run)
        else:
            model.run()
        status = model.getModelStatus()
        if status == _Status.kOptimal:
            return
        if status == _Status.kTimeLimit:
            patience *= 1.2
        elif restarted:
            raise RuntimeError(
                f"HiGHS ended with {status.name} on a solvable LP; please report this, with the instance"
            )
        else:
            restarted = True
            checked(model.clearSolver())
    raise OutOfTimeError


class MipSearch:
    """One run of HiGHS's branch and bound, in a thread of its own, since it can overrun its time limit.

    A run that does not stop when asked is left to end by itself; what it had reported is still true.
    """

    def __init__(self, model: highspy.Highs, integers: Ints) -> None:
        for part in np.array_split(integers.astype(np.int32), len(integers) // (5 * _COLUMNS_AT_ONCE) + 1):
            kinds = np.full(len(part), highspy.HighsVarType.kInteger.value, np.uint8)
            checked(model.changeColsIntegrality(len(part), part, kinds))
        self.solution: Floats | None = None
        self.bound = np.inf
        self.finished = False
        self._model = model
        self._cancelled = False
        model.cbMipImprovingSolution.subscribe(self._on_solution)
        model.cbMipInterrupt.subscribe(self._on_pause)

    def run(self, run: Run, on_tick: Callable[[], None] = lambda: None) -> None:
        thread = threading.Thread(target=self._work, args=(run.remaining,), name="wnsw-mip")
        thread.start()
        try:
            while thread.is_alive() and not run.expired:
                thread.join(min(run.remaining, _SECONDS_BETWEEN_SIGNAL_CHECKS))
                on_tick()
        finally:
            self._cancelled = True
        thread.join(_GRACE)

    def _work(self, seconds: float) -> None:
        model = self._model
        # HiGHS keeps one pool of workers for each calling thread, so here the count is ours to set.
        checked(model.setOptionValue("threads", 1))
        checked(model.setOptionValue("time_limit", seconds))
        model.run()
        status = model.getModelStatus()
        info = model.getInfo()
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            self.solution = np.array(model.getSolution().col_value)
        if status in (_Status.kOptimal, _Status.kInfeasible, _Status.kUnboundedOrInfeasible):  # no column is unbounded
            self.bound = info.mip_dual_bound if status == _Status.kOptimal else -np.inf
            self.finished = True
        model.cbMipImprovingSolution.clear()
        model.cbMipInterrupt.clear()

    def _on_solution(self, event: Any) -> None:
        self.solution = np.array(event.data_out.mip_solution)

    def _on_pause(self, event: Any) -> None:
        if np.isfinite(event.data_out.mip_dual_bound):
            self.bound = event.data_out.mip_dual_bound
        if self._cancelled:
            event.interrupt()
