"""One trial: build its instance, solve it, and measure the result."""

import time
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import wnsw
from runner.instances import Instances
from runner.rows import COUNTERS, PHASES, Row, failure
from runner.specs import Trial

_PHASE_COLUMNS = [(phase, f"seconds_{phase}") for phase in PHASES]


def run_trial(
    trial: Trial,
    instances: Instances,
    paths: Mapping[str, str],
    time_limit: float | None,
    executor: wnsw.Executor | None,
    on_instance: Callable[[Row], None],
) -> Row:
    """The outcome's columns. `paths` has the local copy of each input file; `on_instance` precedes the solve."""
    row: Row = {}
    try:
        instance, solver = instances.of(trial, paths), trial.cell.solver
        agents, items = instance.shape
        row = {"agents": agents, "items": items, "nonzeros": len(instance.values.data)}
        on_instance(row)
        if (own_limit := solver.parameters.get("time_limit")) is not None:
            time_limit = own_limit if time_limit is None else min(own_limit, time_limit)
        started = time.perf_counter()
        answer = solver.call(paths, {"seed": trial.seed, "time_limit": time_limit, "executor": executor}, instance)
        row["seconds"] = time.perf_counter() - started
        return row | _measured(instance, answer)
    except (Exception, SystemExit) as error:
        status, reason = _status_and_reason(error)
        for original, local in paths.items():
            reason = reason.replace(local, original)
        return row | failure(status, reason)


def _measured(instance: wnsw.Instance, answer: Any) -> Row:
    """A solver may return just the owners. A solution of some other instance counts as no more than that."""
    if not isinstance(answer, wnsw.Solution) or answer.instance is not instance:
        answer = wnsw.Solution(instance, getattr(answer, "owner", answer))
    if answer.status not in ("ok", "time_limit"):
        raise wnsw.InputError(f"the solver gave the status {answer.status!r}, not 'ok' or 'time_limit'")
    if answer.bound is not None and not answer.bound >= answer.objective - 1e-9:
        raise wnsw.InputError(f"the solver's bound, {answer.bound}, is below its own objective, {answer.objective}")
    lp, stats = answer.lp, answer.stats
    figures = {name: getattr(answer, name) for name in ("objective", "nsw", "bound", "gap", "rounded_objective")}
    row: Row = {name: float(value) for name, value in figures.items() if value is not None}
    row |= {"status": answer.status, "unserved": len(answer.unserved), "owner": answer.owner.astype(np.int32).tobytes()}
    if lp is not None:
        integral = all(share > 1 - 1e-6 for _, _, share in lp.columns)
        row |= {"lp_value": float(lp.value), "lp_bound": float(lp.bound), "lp_integral": integral}
    row |= {column: float(stats.seconds[phase]) for phase, column in _PHASE_COLUMNS if phase in stats.seconds}
    return row | {name: int(getattr(stats, name)) for name in COUNTERS} | wnsw.audit(instance, answer).flags


def _status_and_reason(error: BaseException) -> tuple[str, str]:
    if isinstance(error, wnsw.InputError):
        return "skipped" if isinstance(error, wnsw.NotApplicableError) else "error", str(error)
    reason = f"{type(error).__name__}: {error} (in {_places(error)})"
    return "out_of_memory" if isinstance(error, MemoryError) else "error", reason


def _places(error: BaseException) -> str:
    """Where it was raised, and the last line that ran in the generator's or the solver's own file."""
    frames = traceback.extract_tb(error.__traceback__)
    called = [frame for frame in frames if not Path(frame.filename).is_relative_to(Path(__file__).parent)] or frames
    own = [frame for frame in called if frame.filename == called[0].filename][-1]
    places = (f"{frame.name}, {Path(frame.filename).name}:{frame.lineno}" for frame in (frames[-1], own))
    return ", from ".join(dict.fromkeys(places))
