"""One trial: build its instance, solve it, and measure the result."""

import time
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

import wnsw
from runner.errors import OverrunError
from runner.planning.code.functions import function_named
from runner.planning.specs import COMMAND, Setup, Trial
from runner.store.columns import METRIC_FAILED, Row, add_text, failure
from runner.trial.instances import Instances
from runner.trial.measures import Trace, add_measurements, solution_columns, solution_of


class Observer(Protocol):
    """Is told of a trial's progress as it runs."""

    def on_rules(self, trial: Trial) -> None:
        """The trial's instance has turned out to have rules."""

    def on_stage(self, row: Row) -> None:
        """The columns so far: once before the solve, and once before the metrics if there are any."""

    def on_error(self, error: BaseException) -> None:
        """The trial or a metric has raised this."""


def run_trial(
    trial: Trial,
    setup: Setup,
    instances: Instances,
    paths: Mapping[str, str],
    executor: wnsw.Executor | None,
    observer: Observer,
) -> Row:
    """Run the trial, and return its outcome's columns, also if it fails. `paths` has each input file's local copy."""
    row: Row = {}
    try:
        instance, columns = instances.of(trial, paths)
        row.update(columns)
        if instance.constraints is not None:
            observer.on_rules(trial)
        observer.on_stage(row)
        solution, own_measurements = _solve(trial, setup, instance, paths, executor, row)
        row.update(solution_columns(solution))
    except (Exception, SystemExit) as error:
        observer.on_error(error)
        row.pop("trace", None)
        return row | failure_of(error)
    if own_measurements:
        _measure(row, trial.cell.solver.name, lambda: own_measurements, observer)
    if setup.metrics:
        observer.on_stage(row)
    for metric in setup.metrics:
        _measure(row, metric.name, lambda: function_named(metric.target)(instance, solution), observer)  # noqa: B023
    return row


def _solve(
    trial: Trial,
    setup: Setup,
    instance: wnsw.Instance,
    paths: Mapping[str, str],
    executor: wnsw.Executor | None,
    row: Row,
) -> tuple[wnsw.Solution, Mapping[str, Any] | None]:
    """The solution, and the solver's own measurements. It adds the time and the trace to `row`."""
    solver = trial.cell.solver
    time_limit = setup.limits.seconds
    if (own_limit := solver.parameters.get("time_limit")) is not None:
        time_limit = own_limit if time_limit is None else min(own_limit, time_limit)
    supplies = {"seed": trial.seed, "time_limit": time_limit, "executor": executor}
    trace = Trace() if setup.trace else None
    more = {"progress": trace} if trace and solver.takes_progress else {}
    started = time.perf_counter()
    answer = solver.call(paths, supplies, instance, **more)
    row["seconds"] = time.perf_counter() - started
    answer, measurements = split_answer(answer)
    solution = solution_of(instance, answer)
    if solver.target == COMMAND:  # writing out the instance is our work, and is not to count against a rival
        row["seconds"] = solution.stats.seconds["program"]
    if trace is not None:
        row["trace"] = trace.packed(row["seconds"], solution)
    return solution, measurements


def split_answer(answer: Any) -> tuple[Any, Mapping[str, Any] | None]:
    """A solver's allocation, and its own measurements if it has returned any."""
    has_measurements = isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], Mapping)
    return answer if has_measurements else (answer, None)


def _measure(row: Row, name: str, measure: Callable[[], Any], observer: Observer) -> None:
    """Add a measurement's columns to the row. One that fails costs only its own columns."""
    try:
        add_measurements(row, name, measure())
    except (Exception, SystemExit) as error:
        observer.on_error(error)
        add_text(row, "warnings", f"{METRIC_FAILED} {name}: {reason_of(error)}\n")
        add_text(row, "traceback", traceback_of(error))


def traceback_of(error: BaseException) -> str:
    """The traceback as text, from the first line that is not the runner's."""
    frames = error.__traceback__
    while frames is not None and frames.tb_next is not None and _is_runners(frames.tb_frame.f_code.co_filename):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def failure_of(error: BaseException) -> Row:
    """The status and the reason for a trial that raised this."""
    if isinstance(error, wnsw.NotApplicableError):
        return failure("skipped", str(error))
    if isinstance(error, wnsw.InfeasibleError):
        return failure("infeasible", str(error))
    if isinstance(error, OverrunError | wnsw.NoAllocationYetError):
        return failure("timeout", str(error))
    status = "out_of_memory" if isinstance(error, MemoryError) else "error"
    return failure(status, reason_of(error)) | {"traceback": traceback_of(error)}


def reason_of(error: BaseException) -> str:
    if isinstance(error, wnsw.InputError):
        return str(error)
    return f"{type(error).__name__}: {error} (in {_places(error)})"


def _places(error: BaseException) -> str:
    """Where the error was raised, and the last line that ran in the generator's or the solver's own file."""
    frames = traceback.extract_tb(error.__traceback__)
    called = [frame for frame in frames if not _is_runners(frame.filename)] or frames
    own = [frame for frame in called if frame.filename == called[0].filename][-1]
    places = (f"{frame.name}, {Path(frame.filename).name}:{frame.lineno}" for frame in (frames[-1], own))
    return ", from ".join(dict.fromkeys(places))


def _is_runners(filename: str) -> bool:
    return Path(filename).is_relative_to(Path(__file__).parents[1])
