"""What the figures share: legends that count failures, scales, and the words that name them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter, NullLocator

from runner.report.comparison import GUARANTEE
from runner.report.labels import by_series
from runner.report.palette import Palette
from runner.report.sizing import legend_below
from runner.store.text import printable

_LINEAR_BELOW = 1e-4  # a logarithmic scale has no place for a ratio of exactly 1
_SCALES = {
    "linear": "linear",
    "log": "logarithmic",
    "symlog": f"logarithmic in the excess over 1, and linear below {1 + _LINEAR_BELOW}",
}


def scales_of(figure: Figure) -> str:
    """A sentence for the caption. It is read off the figure, so that the two cannot disagree."""
    labelled = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis) if axis.get_label_text()]
    parts = []
    for scale, words in _SCALES.items():
        if labels := dict.fromkeys(f"“{axis.get_label_text()}”" for axis in labelled if axis.get_scale() == scale):
            parts.append(f"{' and '.join(labels)} {'is' if len(labels) == 1 else 'are'} {words}")
    return f"Scales: {'; '.join(parts)}." if parts else ""


def short(label: object, length: int = 60) -> str:
    text = printable(label)
    return text if len(text) <= length else f"{text[: length // 3]}…{text[-2 * length // 3 :]}"


def with_failures(name: str, rows: pd.DataFrame) -> str:
    """A solver's name, with the number of its failed trials if it has any."""
    failed = rows["failed"].sum()
    return short(name) + (f" ({failed:,} failed)" if failed else "")


def add_legend(figure: Figure, rows: pd.DataFrame, palette: Palette) -> None:
    groups = by_series(rows)
    labels = [with_failures(name, group) for name, group in groups.items()]
    legend_below(figure, [Line2D([], [], **palette[name]) for name in groups], labels)


def excess(ratios: Any) -> np.ndarray:
    """Where a ratio is drawn. An infinite one lies at the end of the scale."""
    return np.clip(np.asarray(ratios, np.float64) - 1, 0, 99)


def ratio_scale(
    axes: Axes, which: str, ratios: Any, title: str = "best proved bound / result", guarantee: bool = True
) -> None:
    """Make this axis one of ratios. Logarithmic in the excess over 1, with the guarantee marked."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    end = 1.6 * max(1.0, np.nanmax(excess(ratios), initial=0))
    (axes.set_xscale if which == "x" else axes.set_yscale)("symlog", linthresh=_LINEAR_BELOW, linscale=0.8)
    (axes.set_xlim if which == "x" else axes.set_ylim)(-_LINEAR_BELOW / 5, end)
    axis.set_major_locator(FixedLocator([0, 1e-4, 1e-3, 1e-2, 0.1, 1, 9, 99]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: "100+" if value == 99 else f"{1 + value:g}"))
    axis.set_minor_locator(NullLocator())
    axis.set_label_text(title)
    if guarantee:
        _mark_guarantee(axes, which)


def _mark_guarantee(axes: Axes, which: str) -> None:
    line: dict[str, Any] = {"color": "#333333", "linestyle": "--", "linewidth": 0.8}
    text: dict[str, Any] = {"s": "$e^{1/e}$", "parse_math": True, "va": "bottom", "fontsize": "large"}
    if which == "x":
        axes.axvline(GUARANTEE - 1, **line)
        axes.text(GUARANTEE - 1, 1, transform=axes.get_xaxis_transform(), ha="center", **text)
    else:
        axes.axhline(GUARANTEE - 1, **line)
        axes.text(0.01, GUARANTEE - 1, transform=axes.get_yaxis_transform(), **text)


def log_scale(axes: Axes, which: str, title: str) -> None:
    """Make this axis logarithmic. Call it after drawing. Its labels are plain numbers."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_data_interval()
    low, high = (max(low, 1e-9), max(high, 1e-9)) if low <= high else (0.1, 1.0)
    margin = max((high / low) ** 0.05, 1.8 if high < 3 * low else 1)
    (axes.set_xlim if which == "x" else axes.set_ylim)(low / margin, high * margin)
    (axes.set_xscale if which == "x" else axes.set_yscale)("log")
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1 else f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
    axis.set_label_text(title)
