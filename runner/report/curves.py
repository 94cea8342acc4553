"""Figures with a line for each solver: against an axis of the sweep, and as profiles."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from runner.report.labels import Axis, by_series, shown
from runner.report.palette import Palette
from runner.report.sizing import is_narrow, line_inches, panels, side_label
from runner.report.style import add_legend, excess, log_scale, ratio_scale, short

MAX_CATEGORIES = 40  # as many as fit a page
_MAX_MARKERS = 30  # more would hide their line
_MAX_TICKS = 8  # more labels would run into each other
_PROFILE_POINTS = 400  # finer steps cannot be seen


def is_numeric(values: pd.Series) -> bool:
    return is_numeric_dtype(values) and not is_bool_dtype(values)


def against_axis(rows: pd.DataFrame, axis: Axis, palette: Palette) -> Figure:
    """Quality and time, side by side."""
    rows = rows.assign(excess=excess(rows["ratio"]))
    if is_numeric(rows[axis[0]]):
        figure, (left, right) = panels(2)
        direction = "y"
        lines(left, rows, axis, "excess", palette)
        lines(right, rows, axis, "seconds", palette)
    else:
        ticks = dict(list(_ticks(rows, axis).items())[:MAX_CATEGORIES])
        places = rows[axis[0]].astype(object).map({value: place for place, value in enumerate(ticks)})
        labels = [side_label(short(text, 34)) for text in ticks.values()]
        scale = 0.6 if is_narrow() else 1
        each = max(line_inches(labels), scale * 0.08 * rows["series"].nunique())
        figure, (left, right) = panels(2, 1.2 * scale + len(ticks) * each, sharey=True)
        direction = "x"
        _dots(left, rows, places, "excess", palette)
        _dots(right, rows, places, "seconds", palette)
        left.set_yticks(range(len(ticks)), labels)
        left.set_ylim(len(ticks) - 0.5, -0.5)
        left.set_title(", ".join(axis), loc="left", fontsize="medium")
    ratio_scale(left, direction, rows["ratio"])
    log_scale(right, direction, "seconds")
    add_legend(figure, rows, palette)
    return figure


def time_against_size(rows: pd.DataFrame, palette: Palette) -> Figure:
    figure, (axes,) = panels(1)
    size = "agents × items"
    lines(axes, rows.assign(**{size: rows["agents"] * rows["items"]}), (size,), "seconds", palette)
    log_scale(axes, "y", "seconds")
    add_legend(figure, rows, palette)
    return figure


def _ticks(rows: pd.DataFrame, axis: Axis) -> dict[Any, str]:
    """Each value of the axis's first key in order, with the values of all its keys as text."""
    values = rows.groupby(axis[0], as_index=False)[list(axis[1:])].first() if axis[1:] else rows[[axis[0]]]
    values = values.dropna().drop_duplicates().sort_values(axis[0]).astype(object)
    return {each[0]: ", ".join(map(shown, each)) for each in values.itertuples(index=False)}


def _spread(rows: pd.DataFrame, by: pd.Series, column: str) -> pd.DataFrame:
    solved = rows["solved"]
    groups = rows.loc[solved, column].groupby(by[solved].astype(float))
    return pd.DataFrame(
        {"low": groups.quantile(0.25), "median": groups.median(), "high": groups.quantile(0.75)}
    ).dropna()


def lines(axes: Axes, rows: pd.DataFrame, axis: Axis, column: str, palette: Palette) -> None:
    """The median, in a band between the quartiles. A cross at the top marks a value with failed trials."""
    key = axis[0]
    for number, (name, group) in enumerate(by_series(rows, "solved", key, column).items()):
        spread = _spread(group, group[key], column)
        style = palette[name]
        axes.plot(spread.index, spread["median"], markevery=len(spread) // _MAX_MARKERS + 1, **style)
        axes.fill_between(spread.index, spread["low"], spread["high"], **palette.band(name))
        if len(spread) == 1:
            axes.vlines(spread.index, spread["low"], spread["high"], color=style["color"], alpha=0.5)
        failed = group.loc[group["failed"], key].dropna().astype(float).unique()
        heights = np.full(len(failed), 0.98 - 0.03 * (number % 8))
        axes.plot(failed, heights, "x", color=style["color"], transform=axes.get_xaxis_transform())
    ticks = {value: text for value, text in _ticks(rows, axis).items() if np.isfinite(value)}
    title = ", ".join(axis) if len(ticks) <= _MAX_TICKS else key
    axes.set_xlabel(title)
    if ticks and 0 < 20 * min(ticks) <= max(ticks):
        log_scale(axes, "x", title)
    if len(ticks) <= _MAX_TICKS and (axes.get_xscale() == "linear" or len(axis) > 1):
        axes.set_xticks(list(ticks), [text.replace(", ", "\n") for text in ticks.values()])


def _dots(axes: Axes, rows: pd.DataFrame, places: pd.Series, column: str, palette: Palette) -> None:
    groups = by_series(rows, "solved", column)
    for number, (name, group) in enumerate(groups.items()):
        spread = _spread(group, places[group.index], column)
        style = palette[name]
        shift = 0.7 * ((number + 0.5) / len(groups) - 0.5)
        axes.hlines(spread.index + shift, spread["low"], spread["high"], color=style["color"], alpha=0.5)
        (marks,) = axes.plot(spread["median"], spread.index + shift, **style)
        marks.set_linestyle("none")
        failed = places[group.index[group["failed"]]].dropna().unique() + shift
        axes.plot(np.full(len(failed), 0.98), failed, "x", color=style["color"], transform=axes.get_yaxis_transform())


def profiles(rows: pd.DataFrame, palette: Palette) -> Figure:
    """Dolan and Moré's profile of time, and the same for quality. A trial without a result never counts."""
    figure, (left, right) = panels(2, sharey=True)
    seconds = rows["seconds"].where(rows["status"] == "ok").clip(lower=1e-9)
    typical = seconds.groupby([rows["key"], rows["variant"]]).transform("median")  # of a solver's runs on an instance
    slowdown = (seconds / typical.groupby(rows["key"]).transform("min")).clip(lower=1)
    slowest = 2 * np.nanmax(slowdown.to_numpy(), initial=2)
    for name, group in by_series(rows, "ratio").items():
        _profile(left, slowdown[group.index].to_numpy(), 1, slowest, palette[name])
        _profile(right, excess(group["ratio"].replace(np.inf, np.nan)), 0, 200, palette[name])
    log_scale(left, "x", "time, as a multiple of the fastest solver's")
    ratio_scale(right, "x", rows["ratio"])
    left.set(ylim=(-2, 102), ylabel="% of trials at or below")
    right.set_ylabel(left.get_ylabel() if is_narrow() else "")
    add_legend(figure, rows, palette)
    return figure


def _profile(axes: Axes, values: np.ndarray, start: float, end: float, style: dict[str, object]) -> None:
    reached = np.sort(values[~np.isnan(values)])
    steps = np.concatenate([[start], reached[:: len(reached) // _PROFILE_POINTS + 1], reached[-1:], [end]])
    shares = 100 * np.searchsorted(reached, steps, side="right") / len(values)
    axes.plot(steps, shares, drawstyle="steps-post", markevery=0.2, **style)  # type: ignore[arg-type]
