"""The rows that a report is about: those of its folders that meet its conditions."""

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa

from runner.report.identity import marked_reproducible, without_repeats
from runner.store.loading import as_frame, load_table
from runner.store.manifest import Run, read_runs
from runner.store.tables import conformed, union
from runner.store.text import did_you_mean
from wnsw import InputError

_NOT_NEEDED = ["owner", "pairs", "output", "traceback"]  # most of a sweep's bytes
_QUOTED_OR_NAME = re.compile(r"""  "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*' | `[^`]*` | \b[^\W\d][\w.]*  """, re.VERBOSE)
_AS_IN_CONFIGS = {"true": "True", "false": "False"}
_EXAMPLE = """as in --where 'solver != "greedy" and instance.agents >= 20'"""


@dataclass(frozen=True)
class Selection:
    rows: pd.DataFrame
    runs: dict[Path, list[Run]]  # by folder
    conditions: Sequence[str]
    stored: int  # rows in the folders
    repeats: int  # rows left out because another folder has the same trial
    still_to_run: int


def select(
    folders: Sequence[Path], conditions: Sequence[str], warn: Callable[[str], None], superseded: bool = False
) -> Selection:
    """The folders' rows that meet the conditions.

    With `superseded`, the rows that were replaced are there too, marked in a column of that name.
    """
    distinct = {folder.resolve(): folder for folder in folders}.values()
    tables = {folder: load_table(folder, warn, without=_NOT_NEEDED, superseded=superseded) for folder in distinct}
    runs = {folder: read_runs(folder) or [] for folder in tables}
    planned = {folder: runs[folder][-1].get("rows_when_done", 0) for folder in tables if runs[folder]}
    still_to_run = sum(max(count - _current(tables[folder]), 0) for folder, count in planned.items())
    stored = sum(map(len, tables.values()))
    if stored == 0:
        raise InputError(f"{', '.join(map(str, tables))} {'has' if len(tables) == 1 else 'have'} no rows yet")
    rows = marked_reproducible(_joined(tables), runs)
    del tables  # a large sweep would be held twice
    for condition in conditions:
        rows = rows[_meets(rows, condition)]
    if rows.empty:
        raise InputError(f"none of the {stored:,} rows meets --where {' and '.join(conditions)}")
    once = without_repeats(rows).reset_index(drop=True)
    return Selection(once, runs, conditions, stored, len(rows) - len(once), still_to_run)


def _current(table: pa.Table) -> int:
    return len(table) - (table["superseded"].to_numpy().sum() if "superseded" in table.column_names else 0)


def _joined(tables: dict[Path, pa.Table]) -> pd.DataFrame:
    schema = union(table.schema for table in tables.values())
    rows = as_frame(pa.concat_tables(conformed(table, schema) for table in tables.values()))
    return rows.assign(sweep=pd.Index(map(str, tables)).repeat([len(table) for table in tables.values()]))


def _meets(rows: pd.DataFrame, condition: str) -> pd.Series:
    """Evaluate a pandas query. A null equals nothing, and differs from everything, whatever the column's type."""
    nullable = [name for name in rows.select_dtypes(["Int64", "boolean"]).columns if rows[name].hasnans]
    rows = rows.astype(dict.fromkeys(nullable, float))
    try:
        met = rows.eval(_with_backticks(condition, rows.columns), engine="python", local_dict={})
    except pd.errors.UndefinedVariableError as error:
        name = str(error).split("'")[1]
        nearest = difflib.get_close_matches(name, list(rows.columns), 1, cutoff=0.75)
        hint = f"did you mean {nearest[0]}?" if nearest else f"text needs quotes, {_EXAMPLE}"
        raise InputError(f"--where {condition}: there is no column {name}; {hint}") from None
    except InputError:
        raise
    except Exception as error:  # pandas raises a dozen kinds
        raise InputError(f"--where {condition}: {str(error).splitlines()[0]}. Write a condition, {_EXAMPLE}") from None
    if not isinstance(met, pd.Series) or not pd.api.types.is_bool_dtype(met):
        raise InputError(f"--where {condition}: that is not true or false for each row. Write a condition, {_EXAMPLE}")
    return met.fillna(False).astype(bool)


def _with_backticks(condition: str, columns: pd.Index) -> str:
    """The condition with its dotted names quoted. pandas would take the dot in `instance.agents` for an attribute's."""

    def quoted(match: re.Match[str]) -> str:
        word = match[0]
        if word[0] in "\"'`" or "." not in word:
            return _AS_IN_CONFIGS.get(word, word)
        is_call = condition[match.end() :].startswith("(")
        name, attribute = re.split(r"(?=(?:\.str)?\.\w*$)", word, maxsplit=1) if is_call else (word, "")
        if name not in columns:
            raise InputError(f"--where {condition}: there is no column {name}{did_you_mean(name, columns)}")
        return f"`{name}`{attribute}"

    return _QUOTED_OR_NAME.sub(quoted, condition)
