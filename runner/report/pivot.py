"""One table to order, as `wnsw table` makes it: a statistic of a column, by any keys down and across."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from runner.report.comparison import Comparison
from runner.report.export import Cell, Printed, cell_text
from runner.report.labels import SUPERSEDED, VERSION, shown
from runner.store.columns import COUNTERS, FLAGS, LISTS, METRIC
from runner.store.text import counted, did_you_mean
from wnsw import InputError

STATISTICS = ("median", "mean", "geomean", "min", "max", "sum", "std", "count")
_MORE_IS_BETTER = ("objective", "nsw", "rounded_objective", "solved", *FLAGS)
_LESS_IS_BETTER = ("ratio", "rounded_ratio", "gap", "bound", "unserved", "failed", "peak_memory_mb", *COUNTERS)
_NO_VALUE = "-"
_MAX_CELLS = 1_000_000  # a larger table comes from a key such as trial_id


@dataclass(frozen=True)
class Request:
    rows: Sequence[str]
    columns: Sequence[str]
    value: str
    statistic: str
    best: str | None = None  # min, max or none; by default, what suits the value
    digits: int | None = None


class Pivot:
    """The table has the keys of each line, and then a column for each combination of the keys across."""

    def __init__(self, comparison: Comparison, request: Request) -> None:
        self._request = request
        self._names = comparison.names
        rows = comparison.rows
        keys = [*request.rows, *request.columns]
        _check(request, rows)
        without = [*keys, VERSION] if SUPERSEDED in keys else keys
        named = rows.assign(solver=comparison.variants(without)) if "solver" in keys else rows
        self._lines, self._line_keys = _numbered(named, request.rows)
        self._places, self._column_keys = _numbered(named, request.columns)
        self._shape = len(self._line_keys), len(self._column_keys)
        if math.prod(self._shape) > _MAX_CELLS:
            raise InputError(f"that table would have {self._shape[0]:,} rows and {self._shape[1]:,} columns")
        self._rows = rows
        # Other columns say nothing of a trial that has no result: its time, say, is that until it was killed.
        self._of_all = request.value in ("solved", "failed")
        self._measured = rows[request.value].astype(float).where(rows["solved"] | self._of_all)
        self._values = self._by_cell(self._measured, _statistic(request.statistic))
        self._failed = self._by_cell(rows["failed"] & (not self._of_all), lambda groups: groups.sum())
        serves_fewer = rows["solved"] & ~rows["serves_most"] & (request.value in ("objective", "bound"))
        self._serving_fewer = self._by_cell(serves_fewer, lambda groups: groups.sum())
        # Solvers are what is compared, so if they run down the side, the best of each column is bold.
        is_down, is_across = (
            any(key.startswith(("solver", SUPERSEDED)) for key in each) for each in (request.rows, request.columns)
        )
        self._axis = 0 if (is_down and not is_across) or not request.columns else 1

    @property
    def titles(self) -> list[str]:
        request = self._request
        across = [", ".join(map(_shown, each)) for each in self._column_keys]
        if not request.columns:
            across = [f"{request.statistic} {self._names.get(request.value, request.value)}"]
        return [*(self._names.get(key, "instance" if key == "setting" else key) for key in request.rows), *across]

    def numbers(self) -> pd.DataFrame:
        keys = pd.DataFrame([[each if _is_number(each) else _shown(each) for each in line] for line in self._line_keys])
        values = pd.DataFrame(self._values).astype("Int64" if self._request.statistic == "count" else float)
        return pd.concat([keys, values], axis=1, ignore_index=True)

    def printed(self) -> Printed:
        texts = np.array([[self._text(value) for value in line] for line in self._values], object)
        bold = self._bold(texts)
        lines = []
        for line, keys in enumerate(self._line_keys):
            cells = (Cell(texts[line, at], bold[line, at], self._note(line, at)) for at in range(self._shape[1]))
            lines.append([*(Cell(_shown(key)) for key in keys), *cells])
        return Printed(self.titles, [False] * len(self._request.rows) + [True] * self._shape[1], lines)

    def warnings(self) -> Iterator[str]:
        """What a reader of the numbers alone would not see."""
        request = self._request
        if failed := int(np.nansum(self._failed)):
            yield f"{counted(failed, 'failed trial')} gave no {request.value}, and their cells are over the others"
        if np.isnan(self._values).all():
            hint = ": no solver proved a bound, so choose another --value, such as nsw"
            yield f"no row has a value of {request.value}" + (hint if request.value == "ratio" else "")
        elif self._instances_differ():
            yield "cells that stand side by side are over different instances: --where can choose the common ones"
        if request.best is None and request.value.startswith(METRIC):
            yield f"nothing is bold, as either end of {request.value} may be the good one: add --best min or --best max"

    def _by_cell(self, values: pd.Series, statistic: Callable[[Any], pd.Series]) -> np.ndarray:
        cells = statistic(values.groupby(self._lines * self._shape[1] + self._places))
        return cells.astype(float).reindex(range(math.prod(self._shape))).to_numpy().reshape(self._shape)

    def _bold(self, texts: np.ndarray) -> np.ndarray:
        """The best cells, and those that print the same. One with a note is not in the running."""
        best = self._request.best or _better(self._request)
        if best == "none" or self._shape[self._axis] == 1:
            return np.zeros(self._shape, bool)
        competes = ~np.isnan(self._values) & ~(self._failed > 0) & ~(self._serving_fewer > 0)
        scores = np.where(competes, self._values * (1 if best == "min" else -1), np.nan)
        winners = np.argsort(scores, self._axis).take([0], self._axis)  # it sorts NaN last
        return competes & (texts == np.take_along_axis(texts, winners, self._axis))

    def _instances_differ(self) -> bool:
        """Whether solvers that are compared have values on different instances."""
        keys = self._request.columns if self._axis else self._request.rows
        if not all(key.startswith(("solver", SUPERSEDED)) for key in keys):
            return False
        within, between = (self._lines, self._places) if self._axis else (self._places, self._lines)
        has_value = (self._measured.notna() | self._rows["failed"]).to_numpy()
        places = pd.DataFrame({"within": within, "between": between, "key": self._rows["key"]})
        ran = places[has_value].drop_duplicates()
        solvers = ran.groupby("within")["between"].transform("nunique")
        return bool((ran.groupby(["within", "key"])["between"].transform("size") < solvers).any())

    def _note(self, line: int, place: int) -> str:
        counts = {"failed": self._failed[line, place], "serve fewer": self._serving_fewer[line, place]}
        return ", ".join(f"{count:,.0f} {what}" for what, count in counts.items() if count > 0)

    def _text(self, value: float) -> str:
        if math.isnan(value):
            return ""
        if self._request.statistic == "count":
            return f"{value:,.0f}"
        if self._request.digits is not None:
            return f"{value:.{self._request.digits}f}"
        return cell_text(self._request.value if self._request.value in ("ratio", "seconds") else "", float(value))


def _shown(key: Any) -> str:
    return _NO_VALUE if pd.isna(key) else shown(key)


def _numbered(rows: pd.DataFrame, keys: Sequence[str]) -> tuple[np.ndarray, list[tuple[Any, ...]]]:
    """For each row, the number of its combination of these keys' values; and those combinations, in order."""
    if not keys:
        return np.zeros(len(rows), np.int64), [()]
    numbers = rows.groupby(list(keys), dropna=False).ngroup().to_numpy()
    firsts = np.unique(numbers, return_index=True)[1]
    return numbers, list(rows[list(keys)].iloc[firsts].astype(object).itertuples(index=False, name=None))


def _statistic(name: str) -> Callable[[Any], pd.Series]:
    """A function of a column's groups."""
    if percentile := re.fullmatch(r"p(\d\d?)", name):
        return lambda groups: groups.quantile(int(percentile[1]) / 100)
    if name not in STATISTICS:
        raise InputError(f"unknown --stat {name}: choose from {', '.join(STATISTICS)}, or a percentile such as p90")
    if name == "geomean":
        return lambda groups: groups.agg(_geometric_mean)
    return (lambda groups: groups.sum(min_count=1)) if name == "sum" else (lambda groups: groups.agg(name))


def _geometric_mean(values: pd.Series) -> float:
    if (values < 0).any():
        raise InputError(f"--stat geomean needs values of 0 or more, and {values.name} has {values.min():g}")
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.exp(np.log(values).mean()))


def _better(request: Request) -> str:
    if request.statistic in ("std", "count"):
        return "none"
    if request.value in _LESS_IS_BETTER or request.value.startswith("seconds"):
        return "min"
    return "max" if request.value in _MORE_IS_BETTER else "none"


def _is_number(key: Any) -> bool:
    return isinstance(key, int | float | np.number) and not isinstance(key, bool)


def _check(request: Request, rows: pd.DataFrame) -> None:
    keys = [*request.rows, *request.columns]
    for flag, names in ("--rows", request.rows), ("--columns", request.columns), ("--value", [request.value]):
        for name in names:
            if name not in rows:
                raise InputError(f"{flag}: there is no column {name}{did_you_mean(name, rows.columns)}")
            if name in LISTS:
                raise InputError(f"{flag}: {name} holds lists. A metric can turn one into a number")
    if len(set(keys)) < len(keys):
        raise InputError(f"{max(keys, key=keys.count)} is named twice in --rows and --columns")
    if not is_numeric_dtype(rows[request.value]):
        raise InputError(
            f"--value {request.value} does not hold numbers: put it in --columns, with --value solved --stat count"
        )
    if request.digits is not None and not 0 <= request.digits <= 17:
        raise InputError(f"--digits must be from 0 to 17, not {request.digits}")
