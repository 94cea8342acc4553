"""Figures with a row for each solver."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runner.report.labels import by_series
from runner.report.palette import COLOURS, Palette
from runner.report.sizing import is_narrow, legend_below, line_inches, side_label, width
from runner.report.style import excess, ratio_scale, with_failures
from runner.store.columns import PHASES

_MAX_DOTS = 300  # more would merge into a bar, and swell the files
_GOLDEN_RATIO = 0.618034  # its multiples spread evenly, without a random draw


def solver_rows(axes: Axes, rows: pd.DataFrame, *columns: str) -> dict[str, pd.DataFrame]:
    """Name the solvers down the side, and return these columns for each, from the top."""
    groups = by_series(rows, *columns)
    axes.set_yticks(range(len(groups)), _labels(rows))
    axes.set_ylim(len(groups) - 0.5, -0.5)
    axes.grid(False, axis="y")
    return groups


def _labels(rows: pd.DataFrame) -> list[str]:
    return [side_label(with_failures(name, group)) for name, group in by_series(rows).items()]


def rows_height(rows: pd.DataFrame, each: float) -> float:
    """Inches for a panel that gives each solver this many on the page, or more if a name needs them."""
    scale = 0.6 if is_narrow() else 1
    labels = _labels(rows)
    return scale + len(labels) * max(scale * each, line_inches(labels))


def by_solver(rows: pd.DataFrame, height: float, *columns: str) -> tuple[Figure, Axes, dict[str, pd.DataFrame]]:
    figure = Figure((width(), rows_height(rows, height)))
    axes = figure.subplots()
    return figure, axes, solver_rows(axes, rows, *columns)


def strip(axes: Axes, values: np.ndarray, place: float, height: float, colour: str) -> None:
    """A dot for each trial, or for evenly spaced ranks if there are many, with the extremes; a bar at the median."""
    values = np.sort(values[~np.isnan(values)])
    if len(values):
        dots = values[np.linspace(0, len(values) - 1, min(len(values), _MAX_DOTS)).round().astype(int)]
        size = 4 if is_narrow() else 7
        scatter = (np.arange(len(dots)) * _GOLDEN_RATIO + 0.5) % 1 - 0.5
        axes.plot(dots, place + height * scatter, ".", color=colour, alpha=0.55, markeredgewidth=0, markersize=size)
        axes.vlines(np.median(values), place - 0.65 * height, place + 0.65 * height, color="black", linewidth=1.2)


def ratios(rows: pd.DataFrame, palette: Palette) -> Figure:
    figure, axes, groups = by_solver(rows, 0.42, "ratio")
    for place, (name, group) in enumerate(groups.items()):
        strip(axes, excess(group["ratio"]), place, 0.5, palette[name]["color"])
    ratio_scale(axes, "x", rows["ratio"])
    return figure


def rounding(rows: pd.DataFrame) -> Figure:
    figure, axes, groups = by_solver(rows, 0.7, "ratio", "rounded_ratio")
    stages = {"rounded_ratio": ("as rounded", -0.2, COLOURS[1]), "ratio": ("final result", 0.2, COLOURS[0])}
    for column, (label, shift, colour) in stages.items():
        axes.plot([], [], "o", color=colour, label=label)
        for place, group in enumerate(groups.values()):
            strip(axes, excess(group[column]), place + shift, 0.25, colour)
    ratio_scale(axes, "x", rows["rounded_ratio"])
    legend_below(figure, *axes.get_legend_handles_labels())
    return figure


def phases(rows: pd.DataFrame, table: pd.DataFrame) -> Figure:
    figure, axes, groups = by_solver(rows, 0.36)
    seconds = table.set_index("solver").reindex(index=list(groups), columns=[*PHASES, "other"]).fillna(0.0)
    totals = seconds.sum(axis=1)
    start = np.zeros(len(groups))
    for phase, colour in zip(seconds, COLOURS, strict=True):
        if seconds[phase].any():
            shares = (100 * seconds[phase] / totals).fillna(0.0).to_numpy()
            axes.barh(range(len(groups)), shares, 0.65, start, color=colour, label=phase)
            start = start + shares
    for place, total in enumerate(totals):
        axes.text(102, place, f"{total:.3g} s" if total else "", va="center")
    axes.set(xlim=(0, 100), xlabel="% of the mean time")
    if totals.any():
        legend_below(figure, *axes.get_legend_handles_labels())
    return figure


def fairness(rows: pd.DataFrame, table: pd.DataFrame) -> Figure:
    figure, axes, groups = by_solver(rows, 0.34)
    rates = table.set_index("solver").filter(like="%").reindex(list(groups))
    across, down = (np.arange(count + 1) - 0.5 for count in reversed(rates.shape))
    axes.pcolor(across, down, rates, cmap="Blues", vmin=0, vmax=130, ec="white")
    axes.set_xticks(range(rates.shape[1]), [str(name).removesuffix(" %") for name in rates])
    axes.grid(False)
    unit = "" if is_narrow() else "%"
    axes.set_xlabel("" if unit else "% of trials")
    for (row, column), rate in np.ndenumerate(rates.to_numpy()):
        text = "" if np.isnan(rate) else f"{np.floor(rate + 1e-9):.0f}{unit}"
        axes.text(column, row, text, ha="center", va="center", color="white" if rate > 75 else "black")
    return figure
