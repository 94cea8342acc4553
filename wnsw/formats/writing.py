"""Instances and solutions as CSV and JSON."""

import csv
import io
import json
import os
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from wnsw.errors import InputError
from wnsw.formats.documents import allocation_rows, instance_document, instance_rows
from wnsw.instance import Instance
from wnsw.solution import Solution


def write(what: Instance | Solution, path: str | PathLike[str], format: str | None = None) -> None:
    """Save an instance or a solution, as "csv" or "json". An existing file is replaced only by a whole one.

    `wnsw.read` gives the instance back with its rules, and `wnsw.verify` takes the solution's JSON.
    A solution's CSV has a line for each item and owner, with the owner's value. An item left over has no owner there.
    """
    if not isinstance(what, Instance | Solution):
        raise InputError(f"write takes an instance or a solution, then a path; not a {type(what).__name__}")
    target = Path(path)
    kind = (format or target.suffix).lower().removeprefix(".")
    if kind == "json":
        document = what.to_dict() if isinstance(what, Solution) else instance_document(what)
        data = (json.dumps(document, ensure_ascii=False, allow_nan=False) + "\n").encode(errors="backslashreplace")
    elif kind == "csv":
        data = _csv(allocation_rows(what) if isinstance(what, Solution) else instance_rows(what))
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


def _csv(rows: Iterable[list[Any]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\r\n").writerows(rows)
    text = buffer.getvalue()
    # Without the mark, Excel takes UTF-8 for a legacy code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")
