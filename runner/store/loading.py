"""Stored rows, for people and for the commands that only read."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pyarrow as pa

from runner.store.columns import Row
from runner.store.combinations import Combinations, joined
from runner.store.files import is_sweep, reading
from runner.store.manifest import read_runs
from runner.store.tables import complete_columns, conformed, labelled, union
from runner.store.view import FolderView, Ids, viewing
from wnsw import InputError

if TYPE_CHECKING:
    import pandas


Result = TypeVar("Result")


def read_folder(
    folder: Path,
    warn: Callable[[str], None],
    action: Callable[[FolderView], Result],
    *,
    thorough: bool = True,
    history: bool = False,
) -> Result:
    """The result of `action` on a view of the folder. It is called again if reading fails."""
    if not is_sweep(folder):
        inside = sorted(str(each) for each in folder.glob("*") if each.is_dir() and is_sweep(each))
        hint = f"; these are: {', '.join(inside)}" if inside else "; `sweep` makes one"
        raise InputError(f"{folder} is not the folder of a sweep{hint}")
    read_runs(folder)  # refuses a newer format
    result, damaged = reading(
        folder, lambda: viewing(folder, lambda view: (action(view), view.damaged), thorough=thorough, history=history)
    )
    for path, reason in damaged.items():
        warn(f"{path} is damaged ({reason}) and was passed over; resuming the sweep reruns what is missing")
    return result


def load_table(
    folder: Path,
    warn: Callable[[str], None],
    columns: Sequence[str] | None = None,
    without: Sequence[str] = (),
    *,
    trial_ids: Ids | None = None,
    superseded: bool = False,
) -> pa.Table:
    """The current rows, with those of `columns` that the sweep has. `superseded` adds the others, and that column."""

    def read(view: FolderView) -> pa.Table:
        names = [name for name in columns or view.schema.names if name not in without]
        chosen = True if trial_ids is None else view.rows_of(trial_ids)
        table = view.table(view.states.current & chosen, names)
        if not superseded:
            return table
        older = view.table(view.states.superseded & chosen, names)
        flags = pa.array(np.arange(len(table) + len(older)) >= len(table))
        return pa.concat_tables([table, older]).append_column("superseded", flags)

    return read_folder(folder, warn, read, history=superseded)


def count_rows(folder: Path, columns: Sequence[str]) -> list[tuple[Row, int]]:
    """Each combination of these columns' values among the current rows, and how many rows have it."""

    def count(view: FolderView) -> list[tuple[Row, int]]:
        combinations = Combinations(columns)
        pieces = view.pieces(view.states.current, view.schema_with(columns))
        counts = np.bincount(joined([combinations.number(piece) for piece in pieces]))
        return list(zip(combinations.values, counts.tolist(), strict=True))

    return read_folder(folder, lambda _: None, count, thorough=False)


def load_frame(given: Iterable[Any], superseded: bool = False) -> "pandas.DataFrame":
    """The rows of these sweeps as one frame. Each of `given` is a folder, or several."""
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
    return table.replace_schema_metadata(labelled(table.schema, 0, complete_columns(table)).metadata).to_pandas()


def _is_several(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | PathLike)
