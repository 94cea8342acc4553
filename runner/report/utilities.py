"""What the worst-off agents get, and what all get together, from the column `utilities`."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from runner.report.labels import by_series, column
from runner.report.palette import Palette
from runner.report.sizing import panels
from runner.report.style import add_legend
from runner.report.tables import counts, titled

_PERCENTILES = np.arange(0, 101, 5)
_RANKED = [f"percentile {percentile}" for percentile in _PERCENTILES]
_MEANS = ["agents at 0", "least value", "worst tenth", "total value"]
_SHARES = {"worst tenth": "worst tenth / best", "total value": "total / best"}


def measured(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows on instances where every solver's utilities are known, with their statistics as columns."""
    rows = rows[column(rows, "utilities").notna().groupby(rows["key"]).transform("all")]
    if rows.empty:
        return rows
    of_one_length = rows["utilities"].groupby(rows["utilities"].map(len))
    rows = rows.join(pd.concat([_statistics(group) for _, group in of_one_length]))
    best = rows.groupby("key")[list(_SHARES)].transform("max")
    shares = {title: (rows[name] / best[name]).fillna(1.0) for name, title in _SHARES.items()}  # 0 of 0 is all
    rows[_RANKED] = rows[_RANKED].div(best["total value"] / rows["utilities"].map(len), axis=0)
    return rows.assign(**shares)


def _statistics(utilities: pd.Series) -> pd.DataFrame:
    rising = np.sort(np.stack(utilities.tolist()), axis=1)
    agents = rising.shape[1]
    worst_tenth = rising[:, : math.ceil(agents / 10)].mean(axis=1)
    ranked = rising[:, np.round(_PERCENTILES / 100 * (agents - 1)).astype(int)]
    columns = [(rising == 0).sum(axis=1), rising[:, 0], worst_tenth, rising.sum(axis=1), ranked]
    return pd.DataFrame(np.column_stack(columns), utilities.index, [*_MEANS, *_RANKED])


def table(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    means = rows.groupby(list(by))[[*_MEANS, *_SHARES.values()]].mean()
    return titled(counts(rows, by).drop(columns="failed").join(means))


def figure(rows: pd.DataFrame, palette: Palette) -> Figure:
    drawing, (left, right) = panels(2)
    for name, group in by_series(rows, *_RANKED, *_SHARES.values()).items():
        style = palette[name]
        low, median, high = group[_RANKED].quantile(np.array([0.25, 0.5, 0.75])).to_numpy()
        left.plot(_PERCENTILES, median, **style)
        left.fill_between(_PERCENTILES, low, high, **palette.band(name))
        across, up = (100 * group[_SHARES[name]].quantile([0.25, 0.5, 0.75]) for name in ("total value", "worst tenth"))
        right.hlines(up[0.5], across[0.25], across[0.75], color=style["color"], alpha=0.5)
        right.vlines(across[0.5], up[0.25], up[0.75], color=style["color"], alpha=0.5)
        right.plot(across[0.5], up[0.5], **style)[0].set_markersize(7)
    left.set(xlabel="% of agents who are worse off", ylabel="value / the highest mean value", ylim=(0, None))
    right.set(xlabel="total value, % of the best", ylabel="worst tenth's value, % of the best")
    right.ticklabel_format(useOffset=False)
    add_legend(drawing, rows, palette)
    return drawing
