"""`solver=command`, which runs any program as a solver: what the program is given, and what it may answer."""

import itertools
import json
import re
import tempfile
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import wnsw
from runner.command.arguments import command_of
from runner.command.processes import run_process

INPUTS = ("text", "json")
_SHOWN_CHARACTERS = 200  # of output that cannot be read, in the error


def solve(
    instance: wnsw.Instance,
    program: str,
    args: str | list[str] | None = None,
    input: str = "text",
    seed: int = 0,
    time_limit: float | None = None,
) -> tuple[wnsw.Solution, dict[str, Any]]:
    """The allocation that the program prints, and its own measurements. It reads the instance on standard input.

    In `args`, `{seed}` and `{time_limit}` stand for those values. No shell is involved.
    """
    if input == "text" and instance.constraints is not None:
        raise wnsw.NotApplicableError("the instance has rules, which a program gets only with solver.input=json")
    limit = "inf" if time_limit is None else _number(time_limit)
    command = command_of(program, args, {"seed": str(seed), "time_limit": limit})
    with _as_json(instance) if input == "json" else _as_text(instance) as source:
        output, seconds = run_process(program, command, source, time_limit)
    printed = output.decode("utf-8-sig", "replace").strip()
    try:
        solution, metrics = _answer(instance, printed)
    except wnsw.InputError as error:
        shown = repr(printed[:_SHOWN_CHARACTERS]) + ("..." if len(printed) > _SHOWN_CHARACTERS else "")
        raise wnsw.InputError(f"{error}. {program} printed {shown if printed else 'nothing'}") from None
    solution.stats.seconds["program"] = seconds
    return solution, metrics


def _as_text(instance: wnsw.Instance) -> BinaryIO:
    """An open file with a line for the numbers of agents and items, one for the weights, and one for each agent."""
    agents, items = instance.shape
    values = instance.values
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the caller closes it)
    file.write(f"{agents} {items}\n{' '.join(map(_number, instance.weights.tolist()))}\n".encode())
    for start, stop in itertools.pairwise(values.indptr):
        line = ["0"] * items
        for item, value in zip(values.indices[start:stop].tolist(), values.data[start:stop].tolist(), strict=True):
            line[item] = _number(value)
        file.write(f"{' '.join(line)}\n".encode())
    file.seek(0)
    return file


def _as_json(instance: wnsw.Instance) -> BinaryIO:
    """An open file with the instance as JSON. It stays readable after its folder is deleted."""
    with tempfile.TemporaryDirectory(prefix="wnsw-input-") as folder:
        wnsw.write(instance, path := Path(folder, "instance.json"))
        return path.open("rb")


def _number(value: float) -> str:
    """The number as text, exactly. A whole one has no `.0`, so that a reader of integers takes it too."""
    return repr(float(value)).removesuffix(".0")


def _answer(instance: wnsw.Instance, printed: str) -> tuple[wnsw.Solution, dict[str, Any]]:
    """The solution and the measurements that the program has printed."""
    if not printed.startswith("{"):
        words = printed.split()
        if wrong := next((word for word in words if not re.fullmatch(r"-?[0-9]{1,18}", word)), None):
            raise wnsw.InputError(f"{wrong[:40]!r} is not an owner's number: a log belongs on standard error")
        if len(words) != instance.shape[1]:
            raise wnsw.InputError(f"{instance.shape[1]} items need as many owners, not {len(words)}")
        return wnsw.Solution(instance, np.array(words, np.int64)), {}
    try:
        answer = json.loads(printed)
    except (ValueError, RecursionError) as error:
        raise wnsw.InputError(f"the output is not one JSON object ({error})") from None
    owner, pairs, bound, metrics = map(answer.get, ("owner", "pairs", "bound", "metrics"))
    if not (bound is None or type(bound) in (int, float)) or not isinstance(metrics, dict | None):
        raise wnsw.InputError("in the output, bound must be a number, and metrics an object")
    return wnsw.Solution(instance, owner, pairs=pairs, bound=None if bound is None else float(bound)), metrics or {}
