"""Each pair of solvers, on the instances that both ran."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from runner.report.comparison import NOISE

_CONFIDENCE = 0.95


def table(rows: pd.DataFrame) -> pd.DataFrame:
    """One line for each pair that shares an instance. Several runs on one instance count as their mean."""
    scores = rows.loc[rows["comparable"], ["series", "key", "failed", "unserved", "objective"]]
    means = scores.astype({"failed": float, "unserved": float}).groupby(["series", "key"]).mean()
    by_solver = {name: its.droplevel("series") for name, its in means.groupby("series")}
    lines = []
    for solver, rival in itertools.combinations(by_solver, 2):
        ours, theirs = by_solver[solver].align(by_solver[rival], join="inner", axis=0)
        if len(ours):
            lines.append({"solver": solver, "rival": rival, **_match(ours, theirs)})
    return pd.DataFrame(lines)


def _match(ours: pd.DataFrame, theirs: pd.DataFrame) -> dict[str, Any]:
    """The wins, ties, losses and mean ratio of one pair.

    Fewer failures win an instance; then fewer unserved agents; then the greater welfare.
    """
    lead = ours - theirs
    by_welfare = lead["objective"].where(lead["objective"].abs() > NOISE * ours["objective"].abs().clip(lower=1), 0)
    verdict = np.select(
        [lead["failed"] != 0, lead["unserved"].abs() > 0], [-lead["failed"], -lead["unserved"]], by_welfare
    )
    log_ratios = lead.loc[lead["unserved"] == 0, "objective"]
    count = len(log_ratios)
    mean = log_ratios.mean()
    margin = special.stdtrit(count - 1, (1 + _CONFIDENCE) / 2) * log_ratios.sem() if count > 1 else np.nan
    with np.errstate(over="ignore"):
        ratio, low, high = np.exp([mean, mean - margin, mean + margin])
    return {
        "instances": len(verdict),
        "wins": (verdict > 0).sum(),
        "ties": (verdict == 0).sum(),
        "losses": (verdict < 0).sum(),
        "in the mean": count,
        "mean ratio": ratio,
        "low ratio": low,
        "high ratio": high,
    }
