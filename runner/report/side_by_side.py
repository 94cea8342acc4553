"""The sections that set solvers side by side, for rows in which every solver ran every instance."""

import hashlib
import re
from collections.abc import Iterator

import pandas as pd
from pandas.api.types import is_numeric_dtype

from runner.report import bars, curves, metrics, ranking, tables, traces, utilities
from runner.report.comparison import Comparison
from runner.report.labels import Axis, column, is_of_solver, shown, swept_axes
from runner.report.palette import Palette
from runner.report.section import Section
from runner.store.columns import METRIC
from runner.store.text import counted

_DOTS = "A dot is a trial (of very many, a sample with the extremes), and a bar the median."
_SPREAD = (
    "A mark is the median; its band or bar runs from the lower to the upper quartile, over seeds and the other axes. "
    "A cross at the edge marks failed trials."
)
_MAX_METRIC_FIGURES = 12  # each takes a second or so to draw
_MAX_NAME = 60  # of a file, well within what any file system takes


def side_by_side(comparison: Comparison, rows: pd.DataFrame) -> Iterator[Section]:
    palette = Palette(rows)
    axes = swept_axes(rows)
    yield _quality(rows, palette)
    if rows["series"].nunique() < rows["variant"].nunique():
        yield _ranking(rows)
    yield from (_by_axis(comparison, rows, axis) for axis in axes)
    yield from _metrics(rows, [axis for axis in axes if not is_of_solver(axis)], palette)
    yield from _worst_off(utilities.measured(rows), palette)
    yield from _times(rows, palette)
    yield _fairness(rows)


def further_axes(comparison: Comparison, rows: pd.DataFrame, drawn: pd.DataFrame) -> Iterator[Section]:
    """Only the axes along which `rows` have values that are not yet `drawn`."""
    for axis in swept_axes(rows):
        if not rows[axis[0]].dropna().isin(drawn[axis[0]].dropna()).all():
            yield _by_axis(comparison, rows, axis)


def _on(rows: pd.DataFrame) -> str:
    return f"On {counted(rows['key'].nunique(), 'instance')}."


def _timed_on(rows: pd.DataFrame) -> str:
    models = sorted(column(rows, "cpu_model").dropna().unique())
    return f"{_on(rows)} CPU: {'; '.join(models) or 'not recorded'}."


def _file_name(prefix: str, key: str) -> str:
    """The name of a key's files.

    Keys that differ only in what a file's name cannot hold, such as their case, still get a file each.
    """
    if re.fullmatch(r"[a-z0-9_]+(\.[a-z_][a-z0-9_]*)*", key) and len(key) <= _MAX_NAME:
        return f"{prefix}-{key.replace('.', '-')}"
    plain = re.sub(r"\W", "-", key, flags=re.ASCII)[:_MAX_NAME]
    return f"{prefix}-{plain}-{hashlib.sha256(key.encode()).hexdigest()[:6]}"


def _quality(rows: pd.DataFrame, palette: Palette) -> Section:
    text = (
        "The best bound that any solver proved on the same instance, over this solver's welfare: 1 is a proved "
        f"optimum. {_DOTS} Where agents must go unserved, welfare is over the rest. {_on(rows)}"
    )
    if unbounded := (rows["solved"] & rows["ratio"].isna()).sum():
        text += f" {unbounded:,} results have no ratio, as no solver proved a bound there: add feng_li to the sweep."
    figure = bars.ratios(rows, palette) if rows["ratio"].notna().any() else None
    return Section("quality", "Quality", text, figure, tables.quality(rows, ["series"]))


def _ranking(rows: pd.DataFrame) -> Section:
    table = ranking.table(rows)
    text = (
        f"The best of {len(table):,} settings is {table['solver'].iloc[0]}. Fewer failures rank first; then serving "
        "as many agents as any other; then the geometric mean of the best result on the instance over this one; then "
        f"time. The figure has the first {ranking.DRAWN}. {_DOTS} The best of many is flattered by luck, so confirm it "
        f"on other seeds. {_on(rows)}"
    )
    return Section("ranking", "Ranking", text, ranking.figure(rows, table), table)


def _by_axis(comparison: Comparison, rows: pd.DataFrame, axis: Axis) -> Section:
    key = axis[0]
    if is_of_solver(axis):
        rows = rows.assign(series=comparison.series(rows, without=axis))
    rows = _with_values(rows, key)
    text = f"{_SPREAD} {_timed_on(rows)}"
    if rows[key].nunique() > curves.MAX_CATEGORIES and not curves.is_numeric(rows[key]):
        text += f" The figure has the first {curves.MAX_CATEGORIES} values, and the table all."
    figure = curves.against_axis(rows, axis, Palette(rows))
    table = tables.quality(rows, [*axis, "series"])
    return Section(_file_name("by", key), f"By {' and '.join(axis)}", text, figure, table)


def _with_values(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """The rows to draw along a key. Where an option ran both with a parameter and without, null is a value too.

    A solver's number is the exception, so that a curve such as that over its time limits stays a curve.
    """
    group = key.partition(".")[0]
    is_set = rows[key].notna()
    applies = is_set.groupby(rows[group], dropna=False).transform("any")
    if key == group or applies.equals(is_set) or (group == "solver" and curves.is_numeric(rows[key])):
        return rows[is_set]
    null = "default" if group == "solver" else "null"
    order = dict.fromkeys([null, *map(shown, sorted(rows.loc[is_set, key].unique()))])
    values = rows[key].astype(object).map(shown, na_action="ignore").fillna(null)
    return rows.assign(**{key: pd.Categorical(values, list(order), ordered=True)})[applies]


def _metrics(rows: pd.DataFrame, axes: list[Axis], palette: Palette) -> Iterator[Section]:
    for number, name in enumerate(metrics.names_in(rows)):
        own_name = name.removeprefix(METRIC)
        text = _on(rows)
        figure = None
        if is_numeric_dtype(rows[name]) and number < _MAX_METRIC_FIGURES:
            figure = metrics.figure(rows, name, axes, palette)
            text = f"{_DOTS} {_SPREAD} {text}" if len(figure.axes) > 1 else f"{_DOTS} {text}"
        yield Section(_file_name("metric", own_name), f"Metric: {own_name}", text, figure, metrics.table(rows, name))


def _worst_off(rows: pd.DataFrame, palette: Palette) -> Iterator[Section]:
    if rows.empty:
        return
    text = (
        "First: each agent's value, from the worst off to the best off. Second: the mean value of the worst-off tenth "
        "of the agents against the total value, each beside the best that any of these solvers reached on the "
        "instance. Marks are medians, and bands and bars quartiles; the table has means. Weights are ignored, and "
        f"values are taken to be on one scale for all agents. {_on(rows)}"
    )
    figure = utilities.figure(rows, palette)
    yield Section("worst-off", "The worst off and the total", text, figure, utilities.table(rows, ["series"]))
    if rows["setting"].nunique() > 1:
        table = utilities.table(rows, ["setting", "series"])
        yield Section("worst-off-by-setting", "The worst off, by setting", f"Means. {_on(rows)}", table=table)


def _times(rows: pd.DataFrame, palette: Palette) -> Iterator[Section]:
    timed = _timed_on(rows)
    yield Section("time", "Time against size", f"{_SPREAD} {timed}", curves.time_against_size(rows, palette))
    if len(traced := traces.traced(rows)):
        text = (
            "How each solver's objective and bound close in on the best result that any solver found. A line is the "
            f"median, from when half of the trials have a value, and its band the quartiles. {_timed_on(traced)}"
        )
        yield Section("trace", "Objective and bound against time", text, traces.figure(traced, palette))
    text = f"Higher is better. Failed trials stay in the total, so their curves end below 100%. {timed}"
    yield Section("profile", "Performance profiles", text, curves.profiles(rows, palette))
    table = tables.phases(rows)
    text = f"Mean seconds of the trials with a result. {timed}"
    yield Section("phases", "Time per phase", text, bars.phases(rows, table), table)


def _fairness(rows: pd.DataFrame) -> Section:
    table = tables.fairness(rows)
    text = (
        "How often each property holds. A failed trial has none. EF, EF1 and EFX ignore the weights. "
        f"Under constraints, an agent envies only what it could hold. {_on(rows)}"
    )
    return Section("fairness", "Fairness", text, bars.fairness(rows, table), table)
