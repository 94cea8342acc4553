"""Stored rows, for people and for the commands that only read."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from runner.store.columns import Row
from runner.store.files import is_sweep, reading
from runner.store.manifest import read_runs
from runner.store.tables import conformed, labelled, union
from runner.store.view import FolderView
from wnsw import InputError

if TYPE_CHECKING:
    import pandas


def load_table(
    folder: Path,
    warn: Callable[[str], None],
    columns: Sequence[str] | None = None,
    without: Sequence[str] = (),
    *,
    trial_ids: Sequence[str] | None = None,
    superseded: bool = False,
) -> pa.Table:
    """The current rows, with those of `columns` that the sweep has. `superseded` adds the others, and that column."""
    if not is_sweep(folder):
        inside = sorted(str(each) for each in folder.glob("*") if each.is_dir() and is_sweep(each))
        hint = f"; these are: {', '.join(inside)}" if inside else "; `sweep` makes one"
        raise InputError(f"{folder} is not the folder of a sweep{hint}")
    read_runs(folder)  # refuses a newer format

    def read() -> tuple[pa.Table, dict[Path, str]]:
        with FolderView(folder, superseded) as view:
            stored = view.schema.names
            names = [name for name in columns or stored if name in stored and name not in without]
            chosen = True if trial_ids is None else view.rows_of(trial_ids)
            table = view.table(view.current & chosen, names)
            if superseded:
                older = view.table(view.superseded & chosen, names)
                flags = pa.array([False] * len(table) + [True] * len(older), pa.bool_())
                table = pa.concat_tables([table, older]).append_column("superseded", flags)
            return table, view.damaged

    table, damaged = reading(folder, read)
    for path, reason in damaged.items():
        warn(f"{path} is damaged ({reason}) and was passed over; resuming the sweep reruns what is missing")
    return table


def count_rows(folder: Path, columns: Sequence[str]) -> list[tuple[Row, int]]:
    """Each combination of these columns' values among the current rows, and how many rows have it."""
    table = load_table(folder, lambda _: None, ["trial_id", *columns])
    groups = table.group_by(table.column_names[1:], use_threads=False).aggregate([([], "count_all")]).to_pylist()
    return [({name: each.get(name) for name in columns}, each["count_all"]) for each in groups]


def load_frame(given: Iterable[Any], superseded: bool = False) -> "pandas.DataFrame":
    """Each of `given` is a folder, or several."""
    paths = [path for each in given for path in (each if _is_several(each) else [each])]
    if not paths:
        raise InputError("load needs the folder of a sweep, and was given none")
    tables = {}
    for path in paths:
        if not isinstance(path, str | PathLike):
            raise InputError(f"load takes the folders of sweeps, as in load([a, b]), not a {type(path).__name__}")
        if (place := Path(path).resolve()) not in tables:
            table = load_table(Path(path), lambda text: warnings.warn(text, stacklevel=5), superseded=superseded)
            tables[place] = table.append_column("sweep", pa.array([str(path)] * len(table), pa.string()))
    schema = union(table.schema for table in tables.values())
    return as_frame(pa.concat_tables(conformed(each, schema) for each in tables.values()))


def as_frame(table: pa.Table) -> "pandas.DataFrame":
    complete = [name for name in table.column_names if not table[name].null_count]
    return table.replace_schema_metadata(labelled(table.schema, 0, complete).metadata).to_pandas()


def _is_several(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | PathLike)
