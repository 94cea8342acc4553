"""The report's files."""

import base64
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import pandas as pd
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from runner.report import export
from runner.report.comparison import Comparison
from runner.report.labels import column
from runner.report.section import Section
from runner.report.sections import sections_of
from runner.report.selection import Selection
from runner.report.sizing import WIDTH, fit_labels, settings_for
from runner.report.style import scales_of
from runner.store.columns import METRIC

_ROWS_UNFOLDED = 16  # a longer table is folded until it is clicked
_MAX_ROWS = 2000  # on the page, which must stay quick to open; the CSV has all
_ALWAYS_WHOLE = ("failures", "unreadable", "contradictions")
_FORMULAS = {"e^(1/e)": Markup("<i>e</i><sup>1/<i>e</i></sup>")}


def write_page(folder: Path, selection: Selection, comparison: Comparison, width: float, alerts: Sequence[str]) -> None:
    """Its figures are `width` inches wide, and `alerts` stand at its top."""
    for name in "figures", "tables":
        (folder / name).mkdir(parents=True)
    with matplotlib.rc_context(settings_for(width)), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        parts = [_written(section, folder, comparison.names) for section in sections_of(comparison)]
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
    templates.filters |= {"count": "{:,}".format, "number": export.html_number, "typeset": _typeset}
    title = ", ".join(each.resolve().name for each in selection.runs)
    facts = _facts(comparison.rows) | {"alerts": alerts, "image_percent": min(100, round(150 * width / WIDTH))}
    page = templates.get_template("page.html").render(title=title, sections=parts, selection=selection, **facts)
    (folder / "index.html").write_text(page, encoding="utf-8", errors="backslashreplace")


def _facts(rows: pd.DataFrame) -> dict[str, Any]:
    """What the head and the foot of the page say."""
    keys_of_one_id = rows.groupby("instance_id")["key"].nunique()
    return {
        "trials": len(rows),
        "failed": rows["failed"].sum(),
        "instances": rows["key"].nunique(),
        "unreadable": rows.loc[rows["key"].isna(), "instance_id"].nunique(),
        "unhashed": (rows["key"] == rows["instance_id"]).sum(),
        "changed": (keys_of_one_id > 1).sum(),
        "seeds": rows["seed"].nunique(),
        "versions": sorted(rows["code_version"].dropna().unique()),
        "cpus": sorted(column(rows, "cpu_model").dropna().unique()),
    }


def _typeset(text: str) -> Markup:
    html = escape(text)
    for plain, formula in _FORMULAS.items():
        html = html.replace(plain, formula)
    return html


def _rename_keys(figure: Figure, names: Mapping[str, str]) -> None:
    """Give the keys in the figure's titles their display names."""

    def renamed(title: str) -> str:
        return ", ".join(names.get(key) or names.get(METRIC + key, key) for key in title.split(", "))

    for axes in figure.axes:
        for axis in axes.xaxis, axes.yaxis:
            axis.set_label_text(renamed(axis.get_label_text()))
        if title := axes.get_title("left"):
            axes.set_title(renamed(title), loc="left", fontsize="medium")


def _written(section: Section, folder: Path, names: Mapping[str, str]) -> dict[str, Any]:
    """Save a section's figure and table, and return what the template shows of it. `names` rename axes and columns."""
    name, table = section.name, section.table
    shown: dict[str, Any] = {key: getattr(section, key) for key in ("name", "title", "text", "is_part", "is_alarm")}
    if section.figure is not None:
        _rename_keys(section.figure, names)
        shown["scales"] = scales_of(section.figure)
        if section.figure.get_figwidth() < WIDTH:  # it takes as long as drawing, and on the page all fits
            fit_labels(section.figure)
        section.figure.savefig(folder / "figures" / f"{name}.pdf", metadata={"CreationDate": None})
        section.figure.set_layout_engine("none")  # laid out by now
        drawing = folder / "figures" / f"{name}.svg"
        section.figure.savefig(drawing, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
        shown["image"] = base64.b64encode(drawing.read_bytes()).decode()
    if table is not None:
        titles = [names.get(str(each), str(each)) for each in table]
        (folder / "tables" / f"{name}.csv").write_bytes(export.csv_of(table, titles))
        (folder / "tables" / f"{name}.tex").write_text(export.latex_of(export.printed(table, titles)), "utf-8")
        listed = table if name in _ALWAYS_WHOLE else table.head(_MAX_ROWS)
        shown["table"] = {
            "columns": titles,
            "numeric": export.numeric_columns(table),
            "rows": export.as_text(listed),
            "length": len(table),
            "open": len(table) <= _ROWS_UNFOLDED or name in (*_ALWAYS_WHOLE, "head-to-head", "ranking"),
        }
    return shown
