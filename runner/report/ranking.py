"""Every setting of every solver, from the best to the worst. It serves where they are too many to draw apart."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from runner.report import bars
from runner.report.comparison import NOISE
from runner.report.palette import colour_of
from runner.report.style import excess, ratio_scale
from runner.report.tables import counts, titled

DRAWN = 15  # as many as fit a third of a page
_MEAN = "mean best / result"


def _losses(rows: pd.DataFrame) -> pd.Series:
    """The logarithm of the instance's best welfare over each row's. Missing for a row that serves fewer agents."""
    return (rows["best_objective"] - rows["objective"]).where(rows["serves_most"])


def table(rows: pd.DataFrame) -> pd.DataFrame:
    """The settings, from the best to the worst.

    Fewer failures come first; then fewer results that serve too few; then the greater welfare; then less time.
    """
    losses, by = _losses(rows), rows["variant"]
    ranked = counts(rows, ["variant"])
    ranked["serving fewer"] = (rows["solved"] & ~rows["serves_most"]).groupby(by).sum()
    with np.errstate(over="ignore"):
        ranked[_MEAN] = np.exp(losses.groupby(by).mean().round(12))  # so that rounding errors decide no rank
        ranked["worst best / result"] = np.exp(losses.groupby(by).max())
    ranked["the best %"] = 100 * (losses <= NOISE * rows["best_objective"].abs().clip(lower=1)).groupby(by).mean()
    ranked["median seconds"] = rows["seconds"].where(rows["solved"]).groupby(by).median()
    shares = ranked.assign(**{name: ranked[name] / ranked["trials"] for name in ("failed", "serving fewer")})
    ranked = titled(ranked.loc[shares.sort_values(["failed", "serving fewer", _MEAN, "median seconds"]).index])
    ranked.insert(0, "rank", range(1, len(ranked) + 1))
    return ranked


def figure(rows: pd.DataFrame, ranked: pd.DataFrame) -> Figure:
    """The first of `ranked`, in that order."""
    first = ranked["solver"].head(DRAWN).tolist()
    rows = rows[rows["variant"].isin(first)]
    with np.errstate(over="ignore"):
        rows = rows.assign(series=rows["variant"].cat.set_categories(first), ratio=np.exp(_losses(rows)))
    drawing, axes, groups = bars.by_solver(rows, 0.3, "ratio", "solver")
    for place, group in enumerate(groups.values()):
        bars.strip(axes, excess(group["ratio"]), place, 0.5, colour_of(group["solver"].iloc[0]))
    ratio_scale(axes, "x", rows["ratio"], "best result / result", guarantee=False)
    return drawing
