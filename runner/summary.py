"""A sweep's rows in a few lines of text."""

import sys

import numpy as np
import pyarrow as pa
from pyarrow import compute
from rich.console import Console
from rich.table import Table
from rich.text import Text

from runner.rows import FAILED, SOLVED, STATUSES
from runner.terminal import printable

COLUMNS = ["trial_id", "instance", "solver", "seed", "status", "error", "nsw", "gap", "seconds"]
_ERRORS_SHOWN = 5


def print_summary(rows: pa.Table) -> None:
    """One line for each instance family and solver, then the commonest reasons for trials without a result."""
    if len(rows) == 0:
        return
    statuses = [status for status in STATUSES if status in rows["status"].unique().to_pylist()]
    table = Table("instance", "solver", box=None, pad_edge=False)
    for title in *statuses, "median nsw", "worst gap", "median seconds":
        table.add_column(title, justify="right")
    lists = [(name, "list") for name in ("status", "nsw", "gap", "seconds")]
    groups = rows.group_by(["instance", "solver"], use_threads=False).aggregate(lists)
    for group in groups.sort_by([("instance", "ascending"), ("solver", "ascending")]).to_pylist():
        solved = np.isin(group["status_list"], SOLVED)
        nsw, gaps, seconds = (np.array(group[f"{name}_list"], np.float64)[solved] for name in ("nsw", "gap", "seconds"))
        gaps = gaps[~np.isnan(gaps)]
        table.add_row(
            *(Text(printable(group[name])) for name in ("instance", "solver")),
            *(f"{group['status_list'].count(status):,}" for status in statuses),
            f"{np.median(nsw):.6g}" if len(nsw) else "-",
            f"{gaps.max():.3%}" if len(gaps) else "-",
            f"{np.median(seconds):.3g}" if len(seconds) else "-",
        )
    Console(width=None if sys.stdout.isatty() else 200).print(table)
    _print_reasons(rows.filter(compute.is_valid(rows["error"])))


def failures(rows: pa.Table) -> int:
    return compute.sum(compute.is_in(rows["status"], pa.array(FAILED))).as_py() or 0


def _print_reasons(rows: pa.Table) -> None:
    reasons = rows.group_by(["status", "solver", "error"], use_threads=False).aggregate([("seed", "count")]).to_pylist()
    reasons.sort(key=lambda each: (each["status"] not in FAILED, -each["seed_count"]))
    for each in reasons[:_ERRORS_SHOWN]:
        print(printable(f"{each['seed_count']:,} {each['status']} ({each['solver']}): {each['error'][:400]}"))
    if len(reasons) > _ERRORS_SHOWN:
        print(f"... and {len(reasons) - _ERRORS_SHOWN:,} other reasons, in the column `error`")
