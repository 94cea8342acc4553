"""A solver of the user's on a single instance, as `wnsw solve --method mine.function` runs it."""

import contextlib
import dataclasses
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import wnsw
from runner.planning.code.user_code import UserCode
from runner.planning.config.components import Components, MissingValueError
from runner.trial.measures import solution_of
from runner.trial.running import reason_of, split_answer


def own_method(target: str, options: Mapping[str, Any]) -> Callable[[wnsw.Instance], wnsw.Solution]:
    """A function that solves an instance as a sweep's trial would. The target and the options are checked now."""
    code, folders = UserCode(), [Path.cwd()]
    with code.loading(folders):
        components = Components(code)
        node = {"_target_": target}
        try:
            taken = components.parameter_names("solver", node)
        except wnsw.InputError as error:
            raise wnsw.InputError(f"--method {target}: {error}") from None
        if unused := [name for name in options if name not in taken]:
            raise wnsw.InputError(
                f"{target} takes no parameter {unused[0]}, so leave out --{unused[0].replace('_', '-')}"
            )
        try:
            solver = components.of("solver", target, node | dict(options))[0]
        except MissingValueError:
            raise wnsw.InputError(
                f"{target} is called with the instance alone, so its other parameters need defaults"
            ) from None

    def solve(instance: wnsw.Instance) -> wnsw.Solution:
        paths = {solver.file.path: solver.file.path} if solver.file else {}
        supplies = {"seed": 0, "time_limit": solver.parameters.get("time_limit"), "executor": None}
        with code.loading(folders), contextlib.redirect_stdout(sys.stderr):  # standard output is for the answer
            try:
                solution = solution_of(instance, split_answer(solver.call(paths, supplies, instance))[0])
            except (Exception, SystemExit) as error:
                raise wnsw.InputError(f"{target} failed: {reason_of(error)}") from None
        return dataclasses.replace(solution, method=target)

    return solve
