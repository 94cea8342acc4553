"""The rows with what a comparison needs: their instances, their names, and ratios to the best bound."""

import math
from typing import Literal

import numpy as np
import pandas as pd

from runner.report.identity import instance_keys
from runner.report.labels import SOLVER_CODE, Axis, column, is_of_solver, label_columns, labels_of, swept_axes
from runner.store.columns import FAILED, SOLVED

GUARANTEE = math.exp(1 / math.e)
NOISE = 1e-9  # objectives that differ by less, relative to their size, are equal but for rounding
_MAX_SERIES = 24  # more lines than this cannot be told apart


class Comparison:
    """`rows` gains these columns:

    - `key`: equal for rows on the same instance, and null where none could be made. Such a trial has not `failed`.
    - `setting`: the instance's name. `variant`: the solver's, with its swept options. `series`: as it is drawn.
    - `ratio`: the best bound that any solver proved on the instance, over this result, in welfare. It is infinite
      for a result that serves fewer agents than another does, and missing where nobody proved a bound.
    - `best_objective`: of any solver on the instance.
    - `above_bound`, `refuted`: the two sides of a contradiction. A refuted bound enters no ratio.
    - `comparable`: the solver applied, to an instance that is known.
    """

    def __init__(self, rows: pd.DataFrame) -> None:
        labels = label_columns(rows)
        self.rows = rows = rows.copy()
        rows["key"] = instance_keys(rows)
        rows["solved"] = rows["status"].isin(SOLVED)
        rows["failed"] = rows["status"].isin(FAILED) & rows["key"].notna()
        self._add_names(labels)
        self._add_ratios()

    def _add_names(self, labels: list[str]) -> None:
        rows = self.rows
        if column(rows, "constraints").notna().any():
            rows["constraints"] = rows["constraints"].fillna("own")  # the option that adds no rules
        axes = swept_axes(rows)
        of_instance = [key for axis in axes if not is_of_solver(axis) for key in axis]
        path = ["instance.path"] if "instance.path" in rows else []
        rows["setting"] = labels_of(rows, "instance", list(dict.fromkeys([*path, *of_instance])))
        self._solver_keys = [key for axis in axes if is_of_solver(axis) for key in axis]
        if column(rows, SOLVER_CODE).groupby(rows["solver"]).nunique().gt(1).any():
            self._solver_keys.append(SOLVER_CODE)
        self._solver_keys += [name for name in labels if self._tells_runs_apart(name)]
        rows["variant"] = labels_of(rows, "solver", self._solver_keys)
        rows["series"] = self.series(rows)

    def _tells_runs_apart(self, label: str) -> bool:
        """Whether one solver ran on one instance under several values of the label."""
        same_run = self.rows.groupby(["solver", *self._solver_keys, "key"], dropna=False)
        return bool(same_run[label].nunique(dropna=False).gt(1).any())

    def series(self, rows: pd.DataFrame, without: Axis = ()) -> pd.Series:
        """Each row's solver, with the options that were swept for it, unless that makes too many."""
        labels = labels_of(self.rows, "solver", [key for key in self._solver_keys if key not in without])
        return (labels if labels.nunique() <= _MAX_SERIES else labels_of(self.rows, "solver", []))[rows.index]

    def _add_ratios(self) -> None:
        rows = self.rows

        def of_instance(values: pd.Series, statistic: Literal["min", "max", "sum"]) -> pd.Series:
            return values.groupby(rows["key"]).transform(statistic)

        unserved = rows["unserved"].astype(float)
        rows["serves_most"] = unserved == of_instance(unserved, "min")
        objective, bound = rows["objective"].where(rows["serves_most"]), rows["bound"].where(rows["serves_most"])
        rows["best_objective"] = of_instance(objective, "max")
        noise = NOISE * rows["best_objective"].abs().clip(lower=1)
        rows["refuted"] = bound < rows["best_objective"] - noise
        rows["above_bound"] = objective > of_instance(bound, "min") + noise
        # With equal hashes it is the bound that is false. Without, the instances may well differ.
        unknown = of_instance(rows["refuted"], "sum").gt(0) & (rows["key"] == rows["instance_id"])
        rows["comparable"] = rows["key"].notna() & (rows["solved"] | rows["failed"]) & ~unknown
        best_bound = of_instance(bound.mask(rows["refuted"] | unknown), "min")
        with np.errstate(over="ignore"):
            rows["ratio"] = np.exp(best_bound - objective).mask(rows["solved"] & ~rows["serves_most"], np.inf)
            rows["lp_over_rounded"] = np.exp(rows["lp_value"] - rows["rounded_objective"])
            rows["lp_over_result"] = np.exp(rows["lp_value"] - rows["objective"])
            rows["rounded_ratio"] = np.exp(best_bound - rows["rounded_objective"])


def solved_the_lp(rows: pd.DataFrame) -> pd.Series:
    """Whether the rounding was given an LP's solution: not an allocation in its place, nor one that time cut short.

    For rows from before `lp_source`, the counters tell whether the master or the ellipsoid method ran.
    """
    source = column(rows, "lp_source")
    ran = rows[["lp_rounds", "ellipsoid_steps"]].astype(float).sum(axis=1) > 0
    finished = (rows["status"] == "ok") | (rows["seconds_search"] > 0)
    return rows["lp_value"].notna() & finished & (source.isin(["master", "ellipsoid"]) | (source.isna() & ran))
