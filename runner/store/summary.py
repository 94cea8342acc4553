"""A sweep's rows in a few lines of text."""

import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from rich.console import Console
from rich.table import Table
from rich.text import Text

from runner.store.columns import FAILED, GROUPS, SOLVED, STATUSES
from runner.store.combinations import Combinations
from runner.store.tally import MEASURES, SIZES, Tally
from runner.store.text import as_typed, counted, printable, text_of

_LINES_SHOWN, _REASONS_SHOWN = 60, 5  # about one screen


def print_summary(tally: Tally, folder: Path, program: str) -> None:
    """One line for each setting and solver, over its seeds; then the commonest failures and warnings."""
    if len(tally) == 0:
        return
    status_of = tally.status_of
    statuses = np.flatnonzero(np.bincount(status_of))
    is_solved = np.isin(status_of, [STATUSES.index(each) for each in SOLVED])
    table = Table("instance", "solver", box=None, pad_edge=False)
    for title in *(STATUSES[each] for each in statuses), "median nsw", "worst gap", "median seconds":
        table.add_column(title, justify="right")
    keys = _varying(tally.settings)
    combinations = Combinations(keys)
    line_of = combinations.number(tally.settings)[tally.setting_of]
    lines = sorted(enumerate(combinations.values), key=lambda line: [(each is None, each) for each in line[1].values()])
    for number, values in lines[:_LINES_SHOWN]:
        rows = line_of == number
        counts = np.bincount(status_of[rows], minlength=len(STATUSES))[statuses]
        table.add_row(
            *(Text(printable(name)) for name in _names(keys, values)),
            *(f"{count:,}" for count in counts),
            *_statistics(*(tally.measures[name][rows & is_solved] for name in MEASURES)),
        )
    Console(width=None if sys.stdout.isatty() else 250).print(table)
    if len(lines) > _LINES_SHOWN:
        print(f"... and {len(lines) - _LINES_SHOWN:,} more lines")
    for line in problems(tally, folder, program):
        print(printable(line))


def problems(tally: Tally, folder: Path, program: str) -> Iterator[str]:
    """The commonest reasons for trials without a result, and the commonest warnings."""
    replay = f"  to replay one: {program} replay {shlex.quote(str(folder))} "
    reasons = sorted(tally.reasons.met.items(), key=lambda each: (each[0][0] not in FAILED, -each[1].count))
    for (status, solver, error), met in reasons[:_REASONS_SHOWN]:
        yield f"{met.count:,} {status} ({solver}): {error}"
        if status in FAILED:
            yield replay + met.example
    if len(reasons) > _REASONS_SHOWN:
        yield f"... and {len(reasons) + tally.reasons.others - _REASONS_SHOWN:,} other reasons, in the column `error`"
    warnings = sorted(tally.warnings.met.items(), key=lambda each: (not each[0][0], -each[1].count))
    for (has_failed_metric, text), met in warnings[:_REASONS_SHOWN]:
        yield f"warning in {counted(met.count, 'trial')}: {text}"
        if has_failed_metric:
            yield replay + met.example
    if len(warnings) > _REASONS_SHOWN:
        others = len(warnings) + tally.warnings.others - _REASONS_SHOWN
        yield f"... and {others:,} other warnings, in the column `warnings`"


def _statistics(nsw: NDArray[np.float64], gaps: NDArray[np.float64], seconds: NDArray[np.float64]) -> list[str]:
    gaps = gaps[~np.isnan(gaps)]
    return [
        f"{np.median(nsw):.6g}" if len(nsw) else "-",
        f"{gaps.max():.3%}" if len(gaps) else "-",
        f"{np.median(seconds):.3g}" if len(seconds) else "-",
    ]


def _varying(settings: pa.Table) -> list[str]:
    """The columns that tell the lines apart: the options, their parameters that vary, and the sizes."""
    keys = []
    for group in GROUPS:
        if group in ("instance", "solver") or _varies(settings, group, []):
            keys.append(group)
        names = [name for name in settings.column_names if name.startswith(f"{group}.") and name != "solver.seed"]
        keys += [name for name in names if not name.endswith(".sha256") and _varies(settings, name, [group])]
        if group == "instance":  # a generator may draw its size, and two families may have different ones
            sizes = [name for name in SIZES if f"instance.{name}" not in keys]
            keys += [name for name in sizes if _varies(settings.filter(settings[name].is_valid()), name, keys)]
    return keys


def _varies(settings: pa.Table, name: str, within: list[str]) -> bool:
    """Whether two settings that agree in the columns `within` differ in this one."""
    coarse = Combinations(within).number(settings).max(initial=0) if within else 0
    return bool(Combinations([*within, name]).number(settings).max(initial=0) > coarse)


def _names(keys: list[str], values: dict[str, Any]) -> tuple[str, str]:
    """For the columns `instance` and `solver`."""
    words: dict[bool, list[str]] = {False: [], True: []}
    for key in (key for key in keys if values[key] is not None):
        word = text_of(as_typed(values[key]))
        words[key.startswith("solver")].append(
            word if key in ("instance", "solver") else f"{key.split('.')[-1]}={word}"
        )
    return " ".join(words[False]), " ".join(words[True])
