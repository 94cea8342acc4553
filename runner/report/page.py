"""The report's files."""

import base64
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2
import matplotlib

from runner.report import export
from runner.report.comparison import Comparison
from runner.report.sections import Section
from runner.report.style import SETTINGS
from runner.store.manifest import Run

_ROWS_UNFOLDED = 16
_MAX_ROWS = 2000  # but the failures are always whole


def write_page(folder: Path, title: str, comparison: Comparison, sections: Iterable[Section], runs: list[Run]) -> None:
    for name in "figures", "tables":
        (folder / name).mkdir(parents=True)
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        parts = [_written(section, folder) for section in sections]
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
    rows = comparison.rows
    page = templates.get_template("page.html").render(
        title=title,
        sections=parts,
        runs=runs,
        trials=len(rows),
        failed=rows["failed"].sum(),
        instances=rows["instance_id"].nunique(),
        seeds=rows["seed"].nunique(),
        missing=max((runs or [{}])[-1].get("rows_when_done", 0) - len(rows), 0),
        versions=sorted(rows["code_version"].unique()),
    )
    (folder / "index.html").write_text(page, encoding="utf-8", errors="backslashreplace")


def _written(section: Section, folder: Path) -> dict[str, Any]:
    """Save a section's figure and table, and return what the template shows of it."""
    name, table = section.name, section.table
    shown: dict[str, Any] = {"name": name, "title": section.title, "text": section.text}
    if section.figure is not None:
        section.figure.savefig(folder / "figures" / f"{name}.pdf", metadata={"CreationDate": None})
        section.figure.set_layout_engine("none")  # laid out by now
        drawing = folder / "figures" / f"{name}.svg"
        section.figure.savefig(drawing, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
        shown["image"] = base64.b64encode(drawing.read_bytes()).decode()
    if table is not None:
        export.write_csv(table, folder / "tables" / f"{name}.csv")
        export.write_latex(table, folder / "tables" / f"{name}.tex")
        listed = table if name == "failures" else table.head(_MAX_ROWS)
        shown["table"] = {
            "columns": list(table),
            "numeric": export.numeric_columns(table),
            "rows": export.as_text(listed),
            "length": len(table),
            "open": len(table) <= _ROWS_UNFOLDED or name == "failures",
        }
    return shown
