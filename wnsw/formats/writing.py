"""Instances and solutions as CSV and JSON."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from wnsw.errors import InputError
from wnsw.formats.labels import may_be_total, role_of
from wnsw.instance import Instance
from wnsw.solution import Solution, plain_name

# A matrix with more cells than this for each value is written in long form.
_CELLS_PER_VALUE, _SMALL = 20, 1_000_000


def write(what: Instance | Solution, path: str | PathLike[str], format: str | None = None) -> None:
    """Save an instance or a solution, as "csv" or "json". An existing file is replaced only by a whole one.

    `wnsw.read` gives the instance back, and `wnsw.verify` takes the solution's JSON.
    A solution's CSV has one line for each item, with its owner and the owner's value for it.
    """
    if not isinstance(what, Instance | Solution):
        raise InputError(f"write takes an instance or a solution, then a path; not a {type(what).__name__}")
    target = Path(path)
    kind = (format or target.suffix).lower().removeprefix(".")
    if kind == "json":
        document = what.to_dict() if isinstance(what, Solution) else _document(what)
        data = (json.dumps(document, ensure_ascii=False, allow_nan=False) + "\n").encode(errors="backslashreplace")
    elif kind == "csv":
        data = _csv(_allocation(what) if isinstance(what, Solution) else _table(what))
    else:
        raise InputError(f"{path}: cannot write {kind!r}: the formats are csv and json")
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        try:
            partial.write_bytes(data)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def spreadsheet_text(name: object) -> str:
    """A name for a CSV cell. One that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = str(name)
    return "'" + text if re.match(r"'*\s*[-=+@]|[\t\r]", text) else text


def _csv(rows: Iterable[list[Any]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\r\n").writerows(rows)
    text = buffer.getvalue()
    # Without the mark, Excel takes UTF-8 for a legacy code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _row(instance: Instance, row: int) -> Iterator[tuple[int, float]]:
    span = slice(*instance.values.indptr[row : row + 2])
    return zip(instance.values.indices[span].tolist(), instance.values.data[span].tolist(), strict=True)


def _is_mostly_zeros(instance: Instance) -> bool:
    return instance.shape[0] * instance.shape[1] > max(_SMALL, _CELLS_PER_VALUE * instance.values.nnz)


def _document(instance: Instance) -> dict[str, Any]:
    agents, items = [plain_name(name) for name in instance.agents], [plain_name(name) for name in instance.items]
    if _is_mostly_zeros(instance):
        agents, items = list(map(str, agents)), list(map(str, items))
        values: Any = {
            agent: {items[column]: value for column, value in _row(instance, row)} for row, agent in enumerate(agents)
        }
    else:
        values = instance.values.toarray().tolist()
    return {"agents": agents, "items": items, "weights": instance.weights.tolist(), "values": values}


def _table(instance: Instance) -> Iterator[list[str]]:
    agents, items = list(map(spreadsheet_text, instance.agents)), list(map(spreadsheet_text, instance.items))
    weights = list(map(_number, instance.weights))
    reserved = any(role_of(name) in ("weight", "value") or may_be_total(name) for name in agents + items)
    if not reserved and not _is_mostly_zeros(instance):
        yield ["agent", "weight", *items]
        for agent, weight, values in zip(agents, weights, instance.values.toarray(), strict=True):
            yield [agent, weight, *map(_number, values)]
        return
    yield ["agent", "item", "value", "weight"]
    for row, agent in enumerate(agents):
        # Zeros keep the order of the items, and the agents and items that have no value.
        values = dict.fromkeys(range(1 if row else len(items)), 0.0) | dict(_row(instance, row))
        yield from ([agent, items[column], _number(value), weights[row]] for column, value in values.items())


def _allocation(solution: Solution) -> Iterator[list[str]]:
    instance = solution.instance
    values = instance.values[solution.owner, range(len(solution.owner))]
    yield ["item", "agent", "value"]
    for item, row, value in zip(instance.items, solution.owner, values, strict=True):
        yield [spreadsheet_text(item), spreadsheet_text(instance.agents[row]), _number(value)]
