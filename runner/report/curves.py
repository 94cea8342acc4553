"""Figures with a line for each solver: against an axis of the sweep, and as profiles."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from runner.report.comparison import shown
from runner.report.style import WIDTH, Palette, add_legend, excess, log_scale, ratio_scale, short

MAX_CATEGORIES = 40
_MAX_MARKERS = 30
_PROFILE_POINTS = 400


def against_axis(rows: pd.DataFrame, axis: str, palette: Palette) -> Figure:
    """Quality and time, side by side."""
    rows = rows[rows[axis].notna()].assign(excess=lambda frame: excess(frame["ratio"]))
    if is_numeric_dtype(rows[axis]) and not is_bool_dtype(rows[axis]):
        figure = Figure((WIDTH, 3.6))
        left, right = figure.subplots(1, 2)
        for axes, column in (left, "excess"), (right, "seconds"):
            _lines(axes, rows, axis, column, palette, axis)
        ratio_scale(left, "y", rows["ratio"])
        log_scale(right, "y", "seconds")
    else:
        names = sorted(rows[axis].unique())[:MAX_CATEGORIES]
        figure = Figure((WIDTH, 1.5 + len(names) * max(0.25, 0.08 * rows["series"].nunique())))
        left, right = figure.subplots(1, 2, sharey=True)
        for axes, column in (left, "excess"), (right, "seconds"):
            _dots(
                axes,
                rows,
                rows[axis].astype(object).map({name: row for row, name in enumerate(names)}),
                column,
                palette,
            )
        left.set_yticks(range(len(names)), [short(shown(name), 34) for name in names])
        left.set_ylim(len(names) - 0.5, -0.5)
        ratio_scale(left, "x", rows["ratio"])
        log_scale(right, "x", "seconds")
    add_legend(figure, rows, palette)
    return figure


def time_against_size(rows: pd.DataFrame, palette: Palette) -> Figure:
    figure = Figure((WIDTH, 3.6))
    axes = figure.subplots()
    _lines(axes, rows.assign(size=rows["agents"] * rows["items"]), "size", "seconds", palette, "agents × items")
    log_scale(axes, "y", "seconds")
    add_legend(figure, rows, palette)
    return figure


def _spread(rows: pd.DataFrame, by: pd.Series, column: str) -> pd.DataFrame:
    solved = rows["solved"]
    return rows.loc[solved, column].groupby(by[solved].astype(float)).agg(["min", "median", "max"]).dropna()


def _lines(axes: Axes, rows: pd.DataFrame, axis: str, column: str, palette: Palette, title: str) -> None:
    """The median, in a band from the least to the most. A cross at the top marks a value with failed trials."""
    for number, (name, group) in enumerate(rows.groupby("series")):
        spread, style = _spread(group, group[axis], column), palette[str(name)]
        axes.plot(spread.index, spread["median"], markevery=len(spread) // _MAX_MARKERS + 1, **style)
        axes.fill_between(spread.index, spread["min"], spread["max"], color=style["color"], alpha=0.12, linewidth=0)
        if len(spread) == 1:
            axes.vlines(spread.index, spread["min"], spread["max"], color=style["color"], alpha=0.5)
        failed = group.loc[group["failed"], axis].dropna().astype(float).unique()
        heights = np.full(len(failed), 0.98 - 0.03 * (number % 8))
        axes.plot(failed, heights, "x", color=style["color"], transform=axes.get_xaxis_transform())
    values = rows[axis].dropna().astype(float)
    if values.min() > 0 and values.max() >= 20 * values.min():
        log_scale(axes, "x", title)
    else:
        axes.set_xlabel(title)
        if values.nunique() <= 8:
            axes.set_xticks(values.unique(), [shown(value) for value in values.unique().tolist()])


def _dots(axes: Axes, rows: pd.DataFrame, places: pd.Series, column: str, palette: Palette) -> None:
    groups = rows.groupby("series")
    for number, (name, group) in enumerate(groups):
        spread, style = _spread(group, places[group.index], column), palette[str(name)]
        shift = 0.7 * ((number + 0.5) / groups.ngroups - 0.5)
        axes.hlines(spread.index + shift, spread["min"], spread["max"], color=style["color"], alpha=0.5)
        axes.plot(spread["median"], spread.index + shift, linestyle="none", **style)
        failed = places[group.index[group["failed"]]].dropna().unique() + shift
        axes.plot(np.full(len(failed), 0.98), failed, "x", color=style["color"], transform=axes.get_yaxis_transform())


def profiles(rows: pd.DataFrame, palette: Palette) -> Figure:
    """Dolan and Moré's profile of time, and the same for quality. A trial without a result never counts."""
    figure = Figure((WIDTH, 3.6))
    left, right = figure.subplots(1, 2, sharey=True)
    seconds = rows["seconds"].where(rows["status"] == "ok").clip(lower=1e-9)
    slowdown = seconds / seconds.groupby([rows["instance_id"], rows["seed"]]).transform("min")
    slowest = 2 * np.nanmax(slowdown.to_numpy(), initial=2)
    for name, group in rows.groupby("series"):
        _profile(left, slowdown[group.index].to_numpy(), 1, slowest, palette[str(name)])
        _profile(right, excess(group["ratio"].replace(np.inf, np.nan)), 0, 200, palette[str(name)])
    log_scale(left, "x", "time, as a multiple of the fastest solver's")
    ratio_scale(right, "x", rows["ratio"])
    left.set(ylim=(-2, 102), ylabel="% of trials at or below")
    add_legend(figure, rows, palette)
    return figure


def _profile(axes: Axes, values: np.ndarray, start: float, end: float, style: dict[str, object]) -> None:
    reached = np.sort(values[~np.isnan(values)])
    steps = np.concatenate([[start], reached[:: len(reached) // _PROFILE_POINTS + 1], reached[-1:], [end]])
    shares = 100 * np.searchsorted(reached, steps, side="right") / len(values)
    axes.plot(steps, shares, drawstyle="steps-post", markevery=0.2, **style)  # type: ignore[arg-type]
