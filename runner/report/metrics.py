"""Users' own measurements: the columns `metric.NAME`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pandas.api.types import is_numeric_dtype

from runner.report import bars, curves
from runner.report.labels import Axis
from runner.report.palette import Palette
from runner.report.sizing import is_narrow, panel_height, width
from runner.report.style import add_legend, short
from runner.report.tables import counts, titled
from runner.store.columns import METRIC

_MAX_AXES = 2  # panels that fit side by side, beside the first


def names_in(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows.columns if name.startswith(METRIC) and rows[name].notna().any()]


def table(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """For a number or a flag, its mean and quartiles; for text, how often each value occurs."""
    if not is_numeric_dtype(rows[name]):
        return titled(rows.groupby(["series", rows[name].rename("value")]).size().to_frame("trials"))
    values = rows[name].astype(float).groupby(rows["series"])
    summary = counts(rows, ["series"]).assign(measured=values.count(), mean=values.mean(), least=values.min())
    for title, share in ("lower quartile", 0.25), ("median", 0.5), ("upper quartile", 0.75):
        summary[title] = values.quantile(share)
    return titled(summary.assign(most=values.max()))


def figure(rows: pd.DataFrame, name: str, axes: Sequence[Axis], palette: Palette) -> Figure:
    """The finite values of each solver, and below, their course along the first numeric axes."""
    values = rows[name].astype(float)
    rows = rows.assign(value=values.where(np.isfinite(values)))
    title = short(name.removeprefix(METRIC))
    along = [axis for axis in axes if curves.is_numeric(rows[axis[0]])][:_MAX_AXES]
    columns = 1 if is_narrow() else max(len(along), 1)
    heights = [bars.rows_height(rows, 0.35), *[panel_height()] * (len(along) // columns)]
    drawing = Figure((width(), sum(heights)))
    grid = drawing.add_gridspec(len(heights), columns, height_ratios=heights)
    top = drawing.add_subplot(grid[0, :])
    for place, (solver, group) in enumerate(bars.solver_rows(top, rows, "value").items()):
        bars.strip(top, group["value"].to_numpy(), place, 0.5, palette[solver]["color"])
    top.set_xlabel(title)
    for place, axis in enumerate(along):
        panel = drawing.add_subplot(grid[columns + place])
        curves.lines(panel, rows, axis, "value", palette)
        panel.set_ylabel(title)
    if along:
        add_legend(drawing, rows, palette)
    return drawing
