"""Stored rows, for people and for the commands that only read."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from runner.store.files import is_sweep
from runner.store.manifest import read_runs
from runner.store.survey import Survey
from runner.store.tables import conformed, labelled, union
from wnsw import InputError

if TYPE_CHECKING:
    import pandas


def load_table(
    folder: Path, warn: Callable[[str], None], columns: Sequence[str] | None = None, without: Sequence[str] = ()
) -> pa.Table:
    if not is_sweep(folder):
        inside = sorted(str(each) for each in folder.glob("*") if each.is_dir() and is_sweep(each))
        hint = f"; these are: {', '.join(inside)}" if inside else "; `sweep` makes one"
        raise InputError(f"{folder} is not the folder of a sweep{hint}")
    read_runs(folder)  # refuses a newer format
    with Survey(folder) as survey:
        for path, reason in survey.damaged.items():
            warn(f"{path} is damaged ({reason}) and was passed over; resuming the sweep reruns what is missing")
        return survey.table(columns or [name for name in survey.schema.names if name not in without])


def load_frame(paths: Iterable[str | PathLike[str]]) -> "pandas.DataFrame":
    tables = []
    for path in dict.fromkeys(paths):
        if not isinstance(path, str | PathLike):
            raise InputError(f"load takes the folders of sweeps, as in load(a, b), not a {type(path).__name__}")
        table = load_table(Path(path), lambda message: warnings.warn(message, stacklevel=5))
        tables.append(table.append_column("sweep", pa.array([str(path)] * len(table), pa.string())))
    schema = union(table.schema for table in tables)
    return as_frame(pa.concat_tables(conformed(each, schema) for each in tables))


def as_frame(table: pa.Table) -> "pandas.DataFrame":
    complete = [name for name in table.column_names if not table[name].null_count]
    return table.replace_schema_metadata(labelled(table.schema, 0, complete).metadata).to_pandas()
