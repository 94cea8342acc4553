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


def write(what: Instance | Solution, path: str | PathLike[str], kind: str) -> None:
    """Save an instance or a solution, as "json" or else as CSV."""
    if kind == "json":
        document = what.to_dict() if isinstance(what, Solution) else instance_document(what)
        data = (json.dumps(document, ensure_ascii=False, allow_nan=False) + "\n").encode(errors="backslashreplace")
    else:
        data = _csv(allocation_rows(what) if isinstance(what, Solution) else instance_rows(what))
    save(data, path)


def save(data: bytes, path: str | PathLike[str]) -> None:
    """Write a file. An existing one is replaced only by a whole one."""
    target = Path(path)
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
