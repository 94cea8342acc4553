"""From what a solver or a metric returns to a row's columns."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import wnsw
from runner.store.columns import COUNTERS, METRIC, PHASES, Row, cut, storable

_PHASE_COLUMNS = {phase: f"seconds_{phase}" for phase in PHASES}
_MAX_TRACE = 1000  # points; no figure shows more


def solution_of(instance: wnsw.Instance, answer: Any) -> wnsw.Solution:
    """A solver's answer as a checked solution.

    A solver may return just the owners, or the pairs. A solution of some other instance counts as its pairs.
    """
    if answer is None:
        raise wnsw.InputError("the solver returned None: return each item's owner, as in [0, 1, 0], or the pairs")
    if not isinstance(answer, wnsw.Solution):
        answer = getattr(answer, "owner", answer)
        answer = sorted(answer) if isinstance(answer, set | frozenset) else answer
        are_pairs = np.iterable(answer) and hasattr(answer, "__len__") and all(map(np.iterable, answer))
        return wnsw.Solution(instance, pairs=answer) if are_pairs else wnsw.Solution(instance, answer)
    if answer.instance is not instance:
        if answer.instance.shape[1] != instance.shape[1]:
            raise wnsw.InputError(f"the solver's solution is for {answer.instance!r}, which has other items")
        return wnsw.Solution(instance, pairs=answer.pairs)
    if answer.status not in ("ok", "time_limit"):
        raise wnsw.InputError(f"the solver gave the status {answer.status!r}, not 'ok' or 'time_limit'")
    if answer.bound is not None and not answer.bound >= answer.objective - 1e-9:
        raise wnsw.InputError(f"the solver's bound, {answer.bound}, is below its own objective, {answer.objective}")
    return answer


def solution_columns(solution: wnsw.Solution) -> Row:
    lp, stats = solution.lp, solution.stats
    row: Row = wnsw.audit(solution.instance, solution).flags
    row["status"] = solution.status
    row["unserved"] = len(solution.unserved)
    row["utilities"] = solution.utilities.tobytes()
    if solution.shares_items:
        row["pairs"] = solution.pairs.astype(np.int32).tobytes()
    else:
        row["owner"] = solution.owner.astype(np.int32).tobytes()
    for name in "objective", "nsw", "bound", "gap", "rounded_objective":
        if (value := getattr(solution, name)) is not None:
            row[name] = float(value)
    if lp is not None:
        row["lp_value"] = float(lp.value)
        row["lp_bound"] = float(lp.bound)
        row["lp_integral"] = all(share > 1 - 1e-6 for _, _, share in lp.columns)
    if stats.lp_source is not None:
        row["lp_source"] = str(stats.lp_source)
    for phase, seconds in stats.seconds.items():
        if phase in _PHASE_COLUMNS:
            row[_PHASE_COLUMNS[phase]] = float(seconds)
    for name in COUNTERS:
        row[name] = int(getattr(stats, name))
    return row


def add_measurements(row: Row, name: str, measured: Any) -> None:
    """Add a scalar as `metric.name`, or a dict of scalars by its keys. Raises `InputError` for any that is left out."""
    problems = []
    for key, value in measured.items() if isinstance(measured, Mapping) else [(name, measured)]:
        column = METRIC + storable(str(key))
        if column in row:
            problems.append(f"{column} is measured twice")
            continue
        try:
            row[column] = _scalar(value)
        except (TypeError, OverflowError):
            problems.append(f"{column} must be a number, a flag or text, not a {type(value).__name__}")
    if problems:
        raise wnsw.InputError("; ".join(problems))


def _scalar(value: Any) -> bool | int | float | str | None:
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return cut(value)
    if isinstance(value, int) and -(2**63) <= value < 2**63:
        return int(value)
    if isinstance(value, np.ndarray | bytes):
        raise TypeError
    return float(value)


class Trace:
    """The solver's `progress`: it keeps (seconds, objective, bound) at each advance."""

    def __init__(self) -> None:
        self._points: list[tuple[float, float, float]] = []
        self._latest = (-math.inf, math.inf)

    def __call__(self, progress: wnsw.Progress) -> None:
        if (progress.objective, progress.bound) != self._latest:
            self._latest = progress.objective, progress.bound
            self._points.append((progress.seconds, *self._latest))

    def packed(self, seconds: float, solution: wnsw.Solution) -> bytes:
        """The points as the bytes of an array, ending with the result. A long trace is thinned evenly."""
        last = seconds, solution.objective, math.inf if solution.bound is None else solution.bound
        points = np.array([*self._points, last], np.float64)
        if len(points) > _MAX_TRACE:
            points = points[np.linspace(0, len(points) - 1, _MAX_TRACE).round().astype(int)]
        return points.tobytes()
