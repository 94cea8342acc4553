"""A sweep's rows in a few lines of text."""

import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute
from rich.console import Console
from rich.table import Table
from rich.text import Text

from runner.store.columns import FAILED, GROUPS, LISTS, METRIC_FAILED, SOLVED, STATUSES
from runner.store.loading import load_table
from runner.store.text import counted, printable, text_of

_LINES_SHOWN, _REASONS_SHOWN, _CHARACTERS_SHOWN = 60, 5, 400
_SIZES = ("agents", "items")


def rows_of(folder: Path, warn: Callable[[str], None], trial_ids: Sequence[str] | None = None) -> pa.Table:
    """Without the bulky columns, which a summary does not need."""
    return load_table(folder, warn, without=[*LISTS, "output", "traceback"], trial_ids=trial_ids)


def print_summary(rows: pa.Table, folder: Path, program: str) -> None:
    """One line for each setting and solver, over its seeds; then the commonest failures and warnings."""
    if len(rows) == 0:
        return
    statuses = [status for status in STATUSES if status in rows["status"].unique().to_pylist()]
    table = Table("instance", "solver", box=None, pad_edge=False)
    for title in *statuses, "median nsw", "worst gap", "median seconds":
        table.add_column(title, justify="right")
    keys = _varying(rows)
    lists = [(name, "list") for name in ("status", "nsw", "gap", "seconds")]
    groups = rows.group_by(keys, use_threads=False).aggregate(lists).sort_by([(key, "ascending") for key in keys])
    for group in groups.slice(0, _LINES_SHOWN).to_pylist():
        solved = np.isin(group["status_list"], SOLVED)
        nsw, gaps, seconds = (np.array(group[f"{name}_list"], np.float64)[solved] for name in ("nsw", "gap", "seconds"))
        gaps = gaps[~np.isnan(gaps)]
        table.add_row(
            *(Text(printable(name)) for name in _names(keys, group)),
            *(f"{group['status_list'].count(status):,}" for status in statuses),
            f"{np.median(nsw):.6g}" if len(nsw) else "-",
            f"{gaps.max():.3%}" if len(gaps) else "-",
            f"{np.median(seconds):.3g}" if len(seconds) else "-",
        )
    Console(width=None if sys.stdout.isatty() else 250).print(table)
    if len(groups) > _LINES_SHOWN:
        print(f"... and {len(groups) - _LINES_SHOWN:,} more lines")
    for line in problems(rows, folder, program):
        print(printable(line))


def failures(rows: pa.Table) -> int:
    return compute.sum(compute.is_in(rows["status"], pa.array(FAILED))).as_py() or 0


def problems(rows: pa.Table, folder: Path, program: str) -> Iterator[str]:
    """The commonest reasons for trials without a result, and the commonest warnings."""
    replay = f"  to replay one: {program} replay {shlex.quote(str(folder))} "
    reasons = _counted(rows, "status", "solver", "error")
    reasons.sort(key=lambda each: each["status"] not in FAILED)
    for each in reasons[:_REASONS_SHOWN]:
        yield f"{each['trial_id_count']:,} {each['status']} ({each['solver']}): {each['error'][:_CHARACTERS_SHOWN]}"
        if each["status"] in FAILED:
            yield replay + each["trial_id_min"]
    if len(reasons) > _REASONS_SHOWN:
        yield f"... and {len(reasons) - _REASONS_SHOWN:,} other reasons, in the column `error`"
    warnings = _counted(rows, "warnings")
    warnings.sort(key=lambda each: METRIC_FAILED not in each["warnings"])
    for each in warnings[:_REASONS_SHOWN]:
        text = "; ".join(each["warnings"].splitlines())[:_CHARACTERS_SHOWN]
        yield f"warning in {counted(each['trial_id_count'], 'trial')}: {text}"
        if METRIC_FAILED in each["warnings"]:
            yield replay + each["trial_id_min"]
    if len(warnings) > _REASONS_SHOWN:
        yield f"... and {len(warnings) - _REASONS_SHOWN:,} other warnings, in the column `warnings`"


def _counted(rows: pa.Table, *keys: str) -> list[dict[str, Any]]:
    """Among the rows that have the last key, each combination of values, the commonest first."""
    rows = rows.select(["trial_id", *keys]).filter(compute.is_valid(rows[keys[-1]]))
    groups = rows.group_by(keys, use_threads=False).aggregate([("trial_id", "count"), ("trial_id", "min")])
    return groups.sort_by([("trial_id_count", "descending")]).to_pylist()


def _varying(rows: pa.Table) -> list[str]:
    """The columns that tell the lines apart: the options, their parameters that vary, and the sizes."""
    keys = []
    for group in GROUPS:
        if group in ("instance", "solver") or _varies(rows, group, None, "all"):
            keys.append(group)
        parameters = [name for name in rows.column_names if name.startswith(f"{group}.") and name != "solver.seed"]
        keys += [name for name in parameters if not name.endswith(".sha256") and _varies(rows, name, [group], "all")]
        if group == "instance":  # a generator may draw its size, and two families may have different ones
            keys += [
                name for name in _SIZES if f"instance.{name}" not in keys and _varies(rows, name, keys, "only_valid")
            ]
    return keys


def _varies(rows: pa.Table, name: str, within: list[str] | None, mode: str) -> bool:
    counting = (name, "count_distinct", compute.CountOptions(mode))
    counts = rows.group_by(within or [], use_threads=False).aggregate([counting])
    return compute.max(counts[f"{name}_count_distinct"]).as_py() > 1


def _names(keys: list[str], values: dict[str, Any]) -> tuple[str, str]:
    """For the columns `instance` and `solver`."""
    words: dict[bool, list[str]] = {False: [], True: []}
    for key in (key for key in keys if values[key] is not None):
        word = text_of(values[key])
        words[key.startswith("solver")].append(
            word if key in ("instance", "solver") else f"{key.split('.')[-1]}={word}"
        )
    return " ".join(words[False]), " ".join(words[True])
