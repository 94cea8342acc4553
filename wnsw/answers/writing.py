"""`wnsw.write`: a page or a workbook for people, or else one of the formats that programs read."""

from os import PathLike
from pathlib import Path

from wnsw.errors import InputError
from wnsw.formats import writing
from wnsw.instance import Instance
from wnsw.solution import Solution


def write(what: Instance | Solution, path: str | PathLike[str], format: str | None = None) -> None:
    """Save an instance or a solution, as "csv" or "json"; or a solution as an "html" page or an "xlsx" workbook.

    An existing file is replaced only by a whole one.
    `wnsw.read` gives the instance back with its rules, and `wnsw.verify` takes the solution's JSON.
    A solution's CSV has a line for each item and owner, with the owner's value. An item left over has no owner there.
    """
    if not isinstance(what, Instance | Solution):
        raise InputError(f"write takes an instance or a solution, then a path; not a {type(what).__name__}")
    kind = (format or Path(path).suffix).lower().removeprefix(".")
    if kind in ("csv", "json"):
        writing.write(what, path, kind)
    elif kind == "html" and isinstance(what, Solution):
        from wnsw.answers.page import page  # Jinja and openpyxl are slow to import

        writing.save(page(what), path)
    elif kind == "xlsx" and isinstance(what, Solution):
        from wnsw.answers.workbook import workbook

        writing.save(workbook(what), path)
    else:
        raise InputError(
            f"{path}: cannot write {kind!r}: the formats are csv and json, and for a solution html and xlsx"
        )
