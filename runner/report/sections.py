"""What the report says, in order."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from runner.report import bars, curves, tables
from runner.report.comparison import Comparison
from runner.report.style import Palette

_SPREAD = (
    "A mark is the median; its band or bar runs from the least to the most, over seeds and the other axes. "
    "A cross at the edge marks failed trials."
)


class Section(NamedTuple):
    name: str  # of its files
    title: str
    text: str
    figure: Figure | None = None
    table: pd.DataFrame | None = None


def sections_of(comparison: Comparison) -> Iterator[Section]:
    rows = comparison.rows
    yield Section("outcomes", "Outcomes", "How the trials ended.", table=tables.outcomes(rows))
    if rows["solved"].any():
        palette = Palette(rows["series"])
        yield _quality(rows, palette)
        yield from _axes(comparison)
        yield from _times(rows, palette)
        if rows["lp_value"].notna().any():
            text = (
                "The rounding's own result, and the final one. It is proved to lie within e^(1/e) of the LP solution "
                "that it rounds. That solution is integral whenever an allocation comes within epsilon of the bound."
            )
            yield Section("rounding", "Rounding and improvement", text, bars.rounding(rows), tables.rounding(rows))
        table = tables.fairness(rows)
        text = "How often each property holds. A failed trial has none. EF, EF1 and EFX ignore the weights."
        yield Section("fairness", "Fairness", text, bars.fairness(rows, table), table)
    text = "Each solver on each instance setting, over the seeds."
    yield Section("settings", "Every setting", text, table=tables.quality(rows, ["setting", "series"]))
    count = rows["failed"].sum()
    text = f"All {count:,} of them. sweep --retry-failed runs them again." if count else "No trial failed."
    yield Section("failures", "Failures", text, table=tables.failures(rows) if count else None)
    if (rows["status"] == "skipped").any():
        yield Section("skipped", "Skipped", "Where a method did not apply.", table=tables.skips(rows))


def _quality(rows: pd.DataFrame, palette: Palette) -> Section:
    text = (
        "The best bound that any solver proved on the same instance, over this solver's welfare: 1 is a proved "
        "optimum. A dot is a trial (of very many, a sample with the extremes), and a bar the median. Where agents "
        "must go unserved, welfare is over the rest."
    )
    if unbounded := (rows["solved"] & rows["ratio"].isna()).sum():
        text += f" {unbounded:,} results have no ratio, as no solver proved a bound there: add feng_li to the sweep."
    figure = bars.ratios(rows, palette) if rows["ratio"].notna().any() else None
    return Section("quality", "Quality", text, figure, tables.quality(rows, ["series"]))


def _axes(comparison: Comparison) -> Iterator[Section]:
    for axis in comparison.axes:
        rows = comparison.rows.assign(series=comparison.series(without=axis))
        figure, text = curves.against_axis(rows, axis, Palette(rows["series"])), _SPREAD
        if rows[axis].nunique() > curves.MAX_CATEGORIES and not pd.api.types.is_numeric_dtype(rows[axis]):
            text += f" The figure has the first {curves.MAX_CATEGORIES} values, and the table all."
        table = tables.quality(rows[rows[axis].notna()], [axis, "series"])
        yield Section("by-" + re.sub(r"\W", "-", axis), f"By {axis}", text, figure, table)


def _times(rows: pd.DataFrame, palette: Palette) -> Iterator[Section]:
    yield Section("time", "Time against size", _SPREAD, curves.time_against_size(rows, palette))
    text = "Higher is better. Failed and skipped trials stay in the total, so their curves end below 100%."
    yield Section("profile", "Performance profiles", text, curves.profiles(rows, palette))
    table = tables.phases(rows)
    yield Section(
        "phases", "Time per phase", "Mean seconds of the trials with a result.", bars.phases(rows, table), table
    )
