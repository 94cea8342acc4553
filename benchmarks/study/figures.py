"""The study's figures: the report's own, without their panels of time."""

from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.study.tables import Results
from runner.report import bars, curves, utilities
from runner.report.palette import Palette
from runner.report.sizing import SETTINGS, WIDTH
from runner.report.style import add_legend, excess, ratio_scale


def draw_all(results: Results, folder: Path) -> None:
    rivals = results["rivals"]
    reviewing = utilities.measured(results["reviewing"])
    with matplotlib.rc_context(SETTINGS):
        drawn = {
            "rivals": _ratios(rivals[rivals["weights"] == "equal"]),
            "skew": _skew(results["skew"]),
            "reviewing": utilities.figure(reviewing, Palette(reviewing)),
        }
        no_metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"])  # so that a file changes only with its data
        for name, figure in drawn.items():
            figure.savefig(folder / f"{name}.svg", metadata=no_metadata)


def _ratios(rows: pd.DataFrame) -> Figure:
    rows = rows[~rows["solver"].isin(["exact", "brown"])]  # with equal weights, brown is cole
    rows = rows.assign(series=rows["solver"] + rows["improved"].map({False: "", True: " with local search"}))
    return bars.ratios(rows, Palette(rows))


def _skew(rows: pd.DataFrame) -> Figure:
    rows = rows[rows["solver"] != "exact"]
    rows = rows.assign(series=rows["solver"], excess=excess(rows["ratio"]))
    figure = Figure((WIDTH, 3.8))
    palette = Palette(rows)
    for axes, improved in zip(figure.subplots(1, 2), (False, True), strict=True):
        curves.lines(axes, rows[rows["improved"] == improved], ("weights.exponent",), "excess", palette)
        ratio_scale(axes, "y", rows["ratio"])
        axes.set_title("with local search" if improved else "as published")
    add_legend(figure, rows, palette)
    return figure
