"""From a sweep's rows to one HTML page, with its figures as PDF and SVG and its tables as CSV and LaTeX."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from runner.report.comparison import Comparison
from runner.report.page import write_page
from runner.report.sections import sections_of
from runner.store.loading import as_frame, load_table
from runner.store.manifest import read_runs
from wnsw import InputError

FOLDER = "_report"  # pandas passes over names that start with _


def write_report(folder: Path, warn: Callable[[str], None]) -> Path:
    """Returns the page. An earlier report is replaced once the new one is whole."""
    rows = load_table(folder, warn, without=["owner"])
    if len(rows) == 0:
        raise InputError(f"{folder} has no rows yet")
    comparison, runs = Comparison(as_frame(rows)), read_runs(folder) or []
    try:
        with tempfile.TemporaryDirectory(prefix=".report-", dir=folder) as scratch:
            draft = Path(scratch, FOLDER)
            write_page(draft, folder.resolve().name, comparison, sections_of(comparison), runs)
            if (folder / FOLDER).exists():
                (folder / FOLDER).rename(Path(scratch, "earlier"))
            draft.rename(folder / FOLDER)
    except OSError as error:
        raise InputError(f"cannot write the report to {folder / FOLDER}: {error.strerror or error}") from None
    return folder / FOLDER / "index.html"
