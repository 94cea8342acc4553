"""The rows with what a comparison needs: labels that follow what was swept, and ratios to the best bound."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from runner.rows import FAILED, SOLVED

GUARANTEE = math.exp(1 / math.e)
_MAX_SERIES = 16


class Comparison:
    """`rows` gains the columns `setting`, `series`, `solved`, `failed`, and the ratios.

    `ratio` is the best bound that any solver proved on the instance, over this result, in welfare. It is infinite
    for a result that serves fewer agents than another does, and missing where nobody proved a bound.
    """

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows = rows.copy()
        self.axes = [axis for group in ("instance", "weights", "solver") for axis in _swept(rows, group)]
        rows["solved"], rows["failed"] = rows["status"].isin(SOLVED), rows["status"].isin(FAILED)
        named = [axis for axis in self.axes if axis.startswith(("instance.", "weights"))]
        rows["setting"] = _labels(rows, "instance", [name for name in rows if name == "instance.path" or name in named])
        rows["series"] = self.series()
        unserved = rows["unserved"].astype(float)
        serves_most = unserved == unserved.groupby(rows["instance_id"]).transform("min")
        best_bound = rows["bound"].where(serves_most).groupby(rows["instance_id"]).transform("min")
        with np.errstate(over="ignore"):
            rows["ratio"] = np.exp(best_bound - rows["objective"]).mask(rows["solved"] & ~serves_most, np.inf)
            rows["lp_over_rounded"] = np.exp(rows["lp_value"] - rows["rounded_objective"])
            rows["lp_over_result"] = np.exp(rows["lp_value"] - rows["objective"])
            rows["rounded_ratio"] = np.exp(best_bound - rows["rounded_objective"])

    def series(self, without: str | None = None) -> pd.Series:
        """Each row's solver, with the parameters that were swept for it, unless that makes too many."""
        axes = [axis for axis in self.axes if axis.startswith("solver.") and axis != without]
        labels = _labels(self.rows, "solver", axes)
        return labels if labels.nunique() <= _MAX_SERIES else self.rows["solver"]


def shown(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _swept(rows: pd.DataFrame, group: str) -> list[str]:
    """The group if it has several options, and the parameters that vary for one of them.

    A file's hash counts only where one path has had several contents.
    """
    axes = [group] if group != "solver" and rows[group].nunique() > 1 else []
    for name in rows.columns[rows.columns.str.startswith(f"{group}.")]:
        within = rows[f"{group}.path" if name == f"{group}.sha256" else group]
        if rows[name].groupby(within).nunique(dropna=False).max() > 1 or _is_size(rows, name):
            axes.append(name)
    return axes


def _is_size(rows: pd.DataFrame, name: str) -> bool:
    return name in ("instance.agents", "instance.items") and rows[name].nunique() > 1


def _labels(rows: pd.DataFrame, group: str, axes: Sequence[str]) -> pd.Series:
    """They sort by the values in them, not as text."""
    labels = rows[group].astype(str)
    for axis in axes:
        prefix = "" if axis in ("weights", "instance.path") else f"{axis.partition('.')[2]}="
        applies = rows[axis].notna()
        if group == "solver":  # only for the solvers that it was swept for
            applies &= rows[axis].groupby(rows[group]).transform("nunique", dropna=False) > 1
        values = rows[axis].astype(object).map(lambda value, axis=axis: shown(value)[: 8 if "sha256" in axis else None])
        labels = labels.mask(applies, labels + " " + prefix + values.astype(str))
    in_order = labels[rows.sort_values([group, *axes]).index].unique().tolist()
    return labels.astype(pd.CategoricalDtype(in_order, ordered=True))
