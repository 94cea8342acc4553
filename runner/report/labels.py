"""What was swept, and names for solvers and instance settings that follow it."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from runner.store.columns import GROUPS, LEADING, TRAILING
from runner.store.text import as_typed

Axis = tuple[str, ...]  # a swept key, then those that were paired with it

SOLVER_CODE = "fingerprint_solver"
SUPERSEDED = "superseded"
VERSION = "solver.(version)"  # before or after an edit; no parameter can have this name
_NAMED_BY_VALUE = ("instance", "weights", "constraints", "instance.path")
_SIZES = ("instance.agents", "instance.items")
_REPETITION = "solver.seed"  # more runs of one solver, as `seed` gives more instances of one setting
_ADDED_ON_LOADING = ("sweep", "reproducible", SUPERSEDED)
_HASH_DIGITS = 8  # enough to tell versions apart, and short enough for a legend


def column(rows: pd.DataFrame, name: str) -> pd.Series:
    """The rows' column of this name, or nulls if they have none."""
    return rows[name] if name in rows else pd.Series(None, rows.index, object)


def by_series(rows: pd.DataFrame, *names: str) -> dict[str, pd.DataFrame]:
    """The rows of each series in order, with `failed` and these columns: to copy all would take most of the time."""
    columns = list(dict.fromkeys(["series", "failed", *names]))
    return {str(name): group for name, group in rows[columns].groupby("series")}


def label_columns(rows: pd.DataFrame) -> list[str]:
    """The names of the columns that labels, such as `+tag=x`, added."""
    known = {*LEADING, *TRAILING, *GROUPS, *_ADDED_ON_LOADING}
    return [name for name in rows.columns if name not in known and "." not in name]


def shown(value: object) -> str:
    """The value as a config would have it."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(as_typed(value))


def is_of_solver(axis: Axis) -> bool:
    return axis[0].startswith("solver.")


def swept_axes(rows: pd.DataFrame) -> list[Axis]:
    """The keys that vary. Those that always change together, as with `zip`, make one axis."""
    axes: list[list[str]] = []
    for key in (key for group in GROUPS if group in rows for key in _swept(rows, group)):
        if partner := next((axis for axis in axes if _follows(rows[key], rows[axis[0]])), None):
            partner.append(key)
        else:
            axes.append([key])
    return [tuple(axis) for axis in axes]


def _swept(rows: pd.DataFrame, group: str) -> list[str]:
    """The group if it has several options, and the parameters that vary for one of them.

    A file's hash counts only where one path has had several contents.
    """
    keys = [group] if group != "solver" and rows[group].nunique() > 1 else []
    for name in rows.columns[rows.columns.str.startswith(f"{group}.")].drop([_REPETITION, VERSION], errors="ignore"):
        within = rows[f"{group}.path" if name == f"{group}.sha256" else group]
        varies = rows[name].groupby(within).nunique(dropna=False).gt(1).any()
        if varies or (name in _SIZES and rows[name].nunique() > 1):
            keys.append(name)
    return keys


def _follows(key: pd.Series, leader: pd.Series) -> bool:
    """Whether their values match one to one, wherever `key` applies."""
    pairs = pd.DataFrame({"key": key, "leader": leader})[key.notna()].drop_duplicates()
    return 1 < len(pairs) == pairs["key"].nunique() == pairs["leader"].nunique() == leader.nunique()


def labels_of(rows: pd.DataFrame, group: str, keys: Sequence[str]) -> pd.Series:
    """Each row's option of the group, with its values of these keys. They sort by those values, not as text."""
    keys = [key for key in keys if key != group]
    cases = rows[[group, *keys]].groupby([group, *keys], dropna=False, sort=True)
    distinct = rows.loc[cases.head(1).index, [group, *keys]].sort_values([group, *keys])
    labels = distinct[group].astype(str)
    for key in keys:
        applies = distinct[key].notna()
        if group == "solver":  # only for the solvers that it was swept for
            applies &= distinct[key].groupby(distinct[group]).transform("nunique", dropna=False) > 1
        settings = pd.Series([_setting(key, value) for value in distinct[key].astype(object)], distinct.index)
        labels = labels.mask(applies, labels + " " + settings)
    numbers = cases.ngroup()
    codes, names = pd.factorize(labels)
    code_of_case = np.empty(cases.ngroups, np.int64)
    code_of_case[numbers[labels.index]] = codes
    return pd.Series(pd.Categorical.from_codes(code_of_case[numbers], names, ordered=True), rows.index)


def _setting(key: str, value: object) -> str:
    if key == SOLVER_CODE:
        return f"code={re.split('[:-]', shown(value))[-1][:_HASH_DIGITS]}"  # it is stored as target:rule-hash
    if key == VERSION:
        return f"({value})"
    text = shown(value)[: _HASH_DIGITS if key.endswith(".sha256") else None]
    return text if key in _NAMED_BY_VALUE else f"{key.rpartition('.')[2]}={text}"
