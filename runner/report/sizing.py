"""Figures for a given width: that of the page, or of one column of a paper."""

import itertools
import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDTH = 9.0  # inches, for the page
SETTINGS: dict[Any, Any] = {
    "figure.figsize": (WIDTH, 3.6),
    "text.parse_math": False,  # a name may hold a dollar sign
    "svg.fonttype": "none",  # the browser has fonts for every script
    "svg.hashsalt": "wnsw",
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "figure.constrained_layout.use": True,
}
_NARROW = 5.5  # inches; below, two panels no longer fit side by side
# Journals ask for 7 points at least.
_FOR_A_COLUMN = {"font.size": 7, "lines.linewidth": 1.1, "legend.columnspacing": 1.0, "legend.handletextpad": 0.5}
_LETTERS_PER_EM = 1.75  # of ordinary text in matplotlib's font
_LETTERS_FOR_A_MARK = 7  # in a legend, with the space around it
_SHARE_FOR_NAMES = 0.36  # of the width, where names stand beside a figure


def settings_for(inches: float) -> dict[Any, Any]:
    """matplotlib's settings for figures that are printed this wide."""
    return SETTINGS | {"figure.figsize": (inches, 3.6)} | (_FOR_A_COLUMN if inches < _NARROW else {})


def width() -> float:
    return rcParams["figure.figsize"][0]


def is_narrow() -> bool:
    return width() < _NARROW


def letters_in(inches: float) -> int:
    return int(inches * 72 / rcParams["font.size"] * _LETTERS_PER_EM)


def panel_height() -> float:
    """Inches for a panel of curves, with its axis."""
    return float(np.clip(0.55 * width() if is_narrow() else 0.37 * width(), 1.6, 3.3))


def panels(count: int, height: float | None = None, **shared: Any) -> tuple[Figure, list[Axes]]:
    """Side by side, or in a narrow figure one above the other. `height` is that of each."""
    rows, columns = (count, 1) if is_narrow() else (1, count)
    figure = Figure((width(), rows * (height or panel_height())))
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def side_label(text: str) -> str:
    """A name for the side of a figure, in lines that leave it room."""
    return textwrap.fill(text, letters_in(_SHARE_FOR_NAMES * width()))


def line_inches(labels: Iterable[str]) -> float:
    """The height that the tallest of these labels needs."""
    return (1.3 * max(label.count("\n") + 1 for label in labels) + 0.4) * rcParams["font.size"] / 72


def legend_below(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """In as many columns as fit. The figure grows by its height."""
    labels = [textwrap.fill(label, letters_in(width()) - _LETTERS_FOR_A_MARK) for label in labels]
    letters = np.array([max(map(len, label.splitlines() or [""])) + _LETTERS_FOR_A_MARK for label in labels])
    needed = {count: sum(map(max, np.array_split(letters, count))) for count in range(1, len(labels) + 1)}
    columns = max(count for count, total in needed.items() if count == 1 or total <= letters_in(width()))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    figure.set_figheight(figure.get_figheight() + 0.1 + math.ceil(len(labels) / columns) * line_inches(labels))


def fit_labels(figure: Figure) -> None:
    """Break the axes' titles that are longer than their axis, and slant the ticks' labels that run into each other."""
    figure.draw_without_rendering()
    for axes in figure.axes:
        across = axes.bbox.width / figure.dpi
        up = axes.bbox.height / figure.dpi
        for axis, inches in (axes.xaxis, across), (axes.yaxis, up):
            axis.set_label_text(textwrap.fill(axis.get_label_text(), max(letters_in(inches), 12)))
        low, high = sorted(axes.get_xlim())
        labels = [each for each in axes.get_xticklabels() if low <= each.get_position()[0] <= high]
        boxes = [label.get_window_extent().padded(1) for label in labels]
        if any(one.overlaps(other) for one, other in itertools.pairwise(boxes)):
            axes.tick_params("x", labelrotation=45)
            for label in axes.get_xticklabels():
                label.set(ha="right", rotation_mode="anchor")
