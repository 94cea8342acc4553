"""Objective and bound against time, from the column `trace`."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runner.report import sizing
from runner.report.labels import column
from runner.report.palette import Palette
from runner.report.style import add_legend, excess, log_scale, ratio_scale

_MOMENTS = 120  # at which the traces are read
_EARLIEST = 1e-5  # seconds; a logarithmic scale cannot start at 0


def traced(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows on those instances where every solver that has traces has one, or failed."""
    has_trace = column(rows, "trace").notna()
    rows = rows[rows["series"].isin(rows.loc[has_trace, "series"])]
    complete = (has_trace[rows.index] | rows["failed"]).groupby(rows["key"]).transform("all")
    return rows[complete & rows["best_objective"].notna()]


def ratios_over_time(rows: pd.DataFrame, moments: np.ndarray) -> np.ndarray:
    """Two ratios for each row and moment: the best result over the objective, and the bound over the best result.

    A ratio is infinite for as long as the trial has no objective, or no bound.
    """
    logs = np.full((2, len(rows), len(moments)), np.inf)
    ends = rows[["seconds", "objective", "bound"]].to_numpy(float)
    for number in np.flatnonzero(rows["serves_most"]):
        seconds, objectives, bounds = np.array([*rows["trace"].iloc[number], ends[number]], float).T
        best = rows["best_objective"].iloc[number]
        passed = np.searchsorted(np.minimum(seconds, seconds[-1]), moments, side="right")
        logs[0, number] = np.fmin.accumulate([np.inf, *(best - objectives)])[passed]
        if not rows["refuted"].iloc[number]:
            logs[1, number] = np.fmin.accumulate([np.inf, *(bounds - best)])[passed]
    with np.errstate(over="ignore"):
        return np.exp(logs)


def figure(rows: pd.DataFrame, palette: Palette) -> Figure:
    firsts = [trace[0][0] for trace in rows["trace"].dropna() if len(trace)]
    start = max(min([*firsts, rows["seconds"].min()]), _EARLIEST)
    moments = np.geomspace(start, 1.5 * max(rows["seconds"].max(), start), _MOMENTS)
    drawing, panels = sizing.panels(2, sharex=True)
    drawn: list[list[float]] = [[], []]
    for name, group in rows.groupby("series"):
        for panel, ratios, highest in zip(panels, ratios_over_time(group, moments), drawn, strict=True):
            highest.append(_draw(panel, moments, ratios, palette, str(name)))
    titles = "best result / objective so far", "bound so far / best result"
    for panel, title, highest in zip(panels, titles, drawn, strict=True):
        ratio_scale(panel, "y", highest, title, guarantee=False)
        panel.update_datalim([(moments[0], 0), (moments[-1], 0)])
        log_scale(panel, "x", "seconds")
    add_legend(drawing, rows, palette)
    return drawing


def _draw(panel: Axes, moments: np.ndarray, ratios: np.ndarray, palette: Palette, name: str) -> float:
    """The median and the quartiles, from when half of the trials have a value. Returns the highest median."""
    low, median, high = np.quantile(ratios, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
    known = np.isfinite(median)
    panel.plot(moments[known], excess(median[known]), drawstyle="steps-post", markevery=_MOMENTS // 8, **palette[name])
    band = excess(low[known]), excess(high[known])
    panel.fill_between(moments[known], *band, step="post", **palette.band(name))
    return float(median[known].max(initial=1))
