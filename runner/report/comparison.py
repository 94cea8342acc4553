"""The rows with what a comparison needs: their instances, their names, and ratios to the best bound."""

import math
from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np
import pandas as pd

import wnsw
from runner.report.identity import instance_keys
from runner.report.labels import (
    SOLVER_CODE,
    SUPERSEDED,
    VERSION,
    Axis,
    column,
    is_of_solver,
    label_columns,
    labels_of,
    shown,
    swept_axes,
)
from runner.report.names import display_names, renamed
from runner.report.versions import with_versions
from runner.store.columns import FAILED, GROUPS, SOLVED

GUARANTEE = math.exp(1 / math.e)  # Feng and Li's factor, without its epsilon
NOISE = 1e-9  # objectives that differ by less, relative to their size, are equal but for rounding
_MAX_SERIES = 24  # more lines than this cannot be told apart


class Comparison:
    """The rows, made ready to compare. `rows` has these further columns:

    - `key`: equal for rows on the same instance, and null where the instance could not be made.
    - `solved`, `failed`: by the row's status. A row without a `key` does not count as the solver's failure.
    - `setting`: the instance's name. `variant`: the solver's, with its swept options. `series`: as it is drawn.
    - `ratio`: the best bound that any solver proved on the instance, over this result, in welfare. It is infinite
      for a result that serves fewer agents than another does, and missing where nobody proved a bound.
    - `best_objective`: of any solver on the instance.
    - `above_bound`: this result exceeds a bound that some row claims for the instance.
    - `refuted`: some result exceeds this row's bound, which then enters no ratio.
    - `comparable`: the solver applied, to an instance that is known.
    """

    def __init__(self, rows: pd.DataFrame, names: Sequence[str] = ()) -> None:
        """`names` are for display, each as OLD=NEW."""
        labels = label_columns(rows)
        self.rows = rows = with_versions(rows) if SUPERSEDED in rows else rows.copy(deep=False)
        rows["key"] = instance_keys(rows)
        rows["solved"] = rows["status"].isin(SOLVED)
        rows["failed"] = rows["status"].isin(FAILED) & rows["key"].notna()
        _fill_in_defaults(rows)
        self._add_ratios()
        self._add_names(labels, names)

    def _add_names(self, labels: list[str], names: Sequence[str]) -> None:
        rows = self.rows
        if column(rows, "constraints").notna().any():
            rows["constraints"] = rows["constraints"].fillna("own")  # the option that adds no rules
        axes = swept_axes(rows)
        of_instance = [key for axis in axes if not is_of_solver(axis) for key in axis]
        path = ["instance.path"] if "instance.path" in rows else []
        setting = labels_of(rows, "instance", list(dict.fromkeys([*path, *of_instance])))
        self._solver_keys = [key for axis in axes if is_of_solver(axis) for key in axis]
        if VERSION in rows:
            self._solver_keys.append(VERSION)
        if self._varies(SOLVER_CODE, []):
            self._solver_keys.append(SOLVER_CODE)
        self._solver_keys += [name for name in labels if self._varies(name, ["key"])]
        options = [name for name in (*GROUPS, *path) if name in rows]
        known = {
            *rows.columns,
            *setting.cat.categories,
            *(each for name in options for each in rows[name].dropna().unique()),
        }
        variants = labels_of(rows, "solver", self._solver_keys)
        self.names = display_names(names, known | set(variants.cat.categories))
        rows["setting"] = renamed(setting, self.names)
        rows["variant"] = renamed(variants, self.names)
        rows["series"] = self.series(rows)
        for name in options:
            if self.names and name != "solver":  # a solver keeps its own name, which decides its colour
                rows[name] = renamed(rows[name].astype("category"), self.names).astype("str")

    def _varies(self, name: str, within: list[str]) -> bool:
        """Whether a column differs among rows that agree in the solver, in `_solver_keys` and in `within`."""
        if column(self.rows, name).nunique(dropna=False) == 1:
            return False
        groups = self.rows.groupby(["solver", *self._solver_keys, *within], dropna=False)
        return bool(groups[name].nunique(dropna=name == SOLVER_CODE).gt(1).any())

    def variants(self, without: Collection[str] = ()) -> pd.Series:
        """Each row's solver, with the options that were swept for it."""
        keys = [key for key in self._solver_keys if key not in without]
        return renamed(labels_of(self.rows, "solver", keys), self.names)

    def series(self, rows: pd.DataFrame, without: Axis = ()) -> pd.Series:
        """As `variants`, but if that makes too many to draw, the options of each solver are pooled."""
        labels = self.variants(without) if without else self.rows["variant"]
        if len(labels.cat.categories) > _MAX_SERIES:
            labels = self.variants(without=set(self._solver_keys) - {VERSION})
        return labels[rows.index]

    def _add_ratios(self) -> None:
        rows = self.rows

        def of_instance(values: pd.Series, statistic: Literal["min", "max", "sum"]) -> pd.Series:
            return values.groupby(rows["key"]).transform(statistic)

        unserved = rows["unserved"].astype(float)
        rows["serves_most"] = unserved == of_instance(unserved, "min")
        objective = rows["objective"].where(rows["serves_most"])
        bound = rows["bound"].where(rows["serves_most"])
        rows["best_objective"] = of_instance(objective, "max")
        noise = NOISE * rows["best_objective"].abs().clip(lower=1)
        rows["refuted"] = bound < rows["best_objective"] - noise
        rows["above_bound"] = objective > of_instance(bound, "min") + noise
        # Where rows were matched by their instances' hashes, a refuted bound is false.
        # Where they were matched only by `instance_id`, the instances may well differ.
        unknown = of_instance(rows["refuted"], "sum").gt(0) & (rows["key"] == rows["instance_id"])
        rows["comparable"] = rows["key"].notna() & (rows["solved"] | rows["failed"]) & ~unknown
        bound = bound.mask(rows["refuted"] | unknown)
        best_bound = of_instance(bound, "min")
        if SUPERSEDED in rows:  # an edit may have mended a false bound
            best_bound = of_instance(bound.mask(rows[SUPERSEDED]), "min").fillna(best_bound)
        with np.errstate(over="ignore"):
            rows["ratio"] = np.exp(best_bound - objective).mask(rows["solved"] & ~rows["serves_most"], np.inf)
            rows["lp_over_rounded"] = np.exp(rows["lp_value"] - rows["rounded_objective"])
            rows["lp_over_result"] = np.exp(rows["lp_value"] - rows["objective"])
            rows["rounded_ratio"] = np.exp(best_bound - rows["rounded_objective"])


def _fill_in_defaults(rows: pd.DataFrame) -> None:
    """Fill in a built-in method's default for an option that only some of its rows have set."""
    methods = column(rows, "solver.method").where(column(rows, SOLVER_CODE).isna())
    options = [name for name in rows.columns if name.startswith("solver.") and name not in ("solver.seed", VERSION)]
    for method in set(methods.dropna().unique()) & set(wnsw.METHODS):
        its = methods == method
        for name in options:
            unset = its & rows[name].isna()
            if 0 < unset.sum() < its.sum():
                default = wnsw.check_options(method).get(name.removeprefix("solver."))
                if default is not None:
                    rows[name] = rows[name].mask(unset, shown(default) if rows[name].dtype == "str" else default)


def solved_the_lp(rows: pd.DataFrame) -> pd.Series:
    """Whether the rounding was given an LP's solution: not an allocation in its place, nor one that time cut short.

    For rows from before `lp_source`, the counters tell whether the master or the ellipsoid method ran.
    """
    source = column(rows, "lp_source")
    ran = rows[["lp_rounds", "ellipsoid_steps"]].astype(float).sum(axis=1) > 0
    finished = (rows["status"] == "ok") | (rows["seconds_search"] > 0)
    return rows["lp_value"].notna() & finished & (source.isin(["master", "ellipsoid"]) | (source.isna() & ran))
