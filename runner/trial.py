"""One trial: build its instance, solve it, and measure the result."""

import time
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import wnsw
from runner.rows import COUNTERS, PHASES, Row, failure
from runner.specs import Component, Trial, function_named


class TrialRunner:
    """Keeps the latest instance, which the next solver is likely to need."""

    def __init__(self) -> None:
        self._latest: tuple[str, wnsw.Instance] | None = None

    def run(
        self,
        trial: Trial,
        paths: Mapping[str, str],
        time_limit: float | None,
        executor: wnsw.Executor | None,
        on_instance: Callable[[Row], None],
    ) -> Row:
        """The outcome's columns. `paths` has the local copy of each input file; `on_instance` precedes the solve."""
        row: Row = {}
        try:
            instance = self._instance(trial, paths)
            row = {"agents": instance.shape[0], "items": instance.shape[1], "nonzeros": instance.values.nnz}
            on_instance(row)
            solver = trial.cell.solver
            limits = [each for each in (time_limit, solver.parameters.get("time_limit")) if each is not None]
            supplies = {"seed": trial.seed, "time_limit": min(limits, default=None), "executor": executor}
            started = time.perf_counter()
            answer = _call(solver, paths, supplies, instance)
            row["seconds"] = time.perf_counter() - started
            return row | _measured(instance, answer)
        except (Exception, SystemExit) as error:
            status, reason = _status_and_reason(error)
            for original, local in paths.items():
                reason = reason.replace(local, original)
            return row | failure(status, reason)

    def _instance(self, trial: Trial, paths: Mapping[str, str]) -> wnsw.Instance:
        if self._latest is None or self._latest[0] != trial.instance_id:
            self._latest = None
            made = _call(trial.cell.instance, paths, {"seed": trial.seed})
            instance = made if isinstance(made, wnsw.Instance) else wnsw.Instance(made)
            if trial.cell.weights.target is not None:
                supplies = {"agents": instance.shape[0], "seed": trial.seed}
                instance = instance.with_weights(_call(trial.cell.weights, paths, supplies))
            self._latest = trial.instance_id, instance
        return self._latest[1]


def _call(component: Component, paths: Mapping[str, str], supplies: dict[str, Any], *arguments: Any) -> Any:
    keywords = component.parameters | {name: supplies[name] for name in component.supplied}
    if component.file is not None:
        keywords["path"] = paths[component.file.path]
    if "executor" in component.supplied:
        del keywords["tasks"]
    return function_named(component.target)(*arguments, **keywords)


def _measured(instance: wnsw.Instance, answer: Any) -> Row:
    """A solver may return just the owners. A solution of some other instance counts as no more than that."""
    if not isinstance(answer, wnsw.Solution) or answer.instance is not instance:
        answer = wnsw.Solution(instance, getattr(answer, "owner", answer))
    if answer.status not in ("ok", "time_limit"):
        raise wnsw.InputError(f"the solver gave the status {answer.status!r}, not 'ok' or 'time_limit'")
    lp, stats = answer.lp, answer.stats
    figures = {name: getattr(answer, name) for name in ("objective", "nsw", "bound", "gap", "rounded_objective")}
    row: Row = {name: float(value) for name, value in figures.items() if value is not None}
    row |= {"status": answer.status, "unserved": len(answer.unserved), "owner": answer.owner.astype(np.int32).tobytes()}
    if lp is not None:
        integral = all(share > 1 - 1e-6 for _, _, share in lp.columns)
        row |= {"lp_value": float(lp.value), "lp_bound": float(lp.bound), "lp_integral": integral}
    row |= {f"seconds_{phase}": float(stats.seconds[phase]) for phase in PHASES if phase in stats.seconds}
    return row | {name: int(getattr(stats, name)) for name in COUNTERS} | wnsw.audit(instance, answer).flags


def _status_and_reason(error: BaseException) -> tuple[str, str]:
    if isinstance(error, wnsw.InputError):
        return "skipped" if isinstance(error, wnsw.NotApplicableError) else "error", str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    reason = f"{type(error).__name__}: {error} (in {frame.name}, {Path(frame.filename).name}:{frame.lineno})"
    return "out_of_memory" if isinstance(error, MemoryError) else "error", reason
