"""Moving rows between a folder's files, a piece at a time. Every row has its new place before any old file goes."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from runner.store import files
from runner.store.files import PARTS, SUPERSEDED, VISIBLE, new_part, writing
from runner.store.parts import DamageError, open_part, write_part
from runner.store.tables import conformed
from runner.store.view import FolderView, Ids, joint_schema, viewing

Warn = Callable[[str], None]


class FolderState(NamedTuple):
    number: int  # the highest of a file
    revision: int  # the highest of a row
    rows: int
    is_tidy: bool
    unmerged: list[Path]  # parts that are still as the workers packed them


def take_over(folder: Path, warn: Warn) -> FolderState:
    """What the folder holds, once every checksum is tested and what an earlier sweep left behind is cleared up."""

    def look() -> FolderState:
        _clear_leftovers(folder)
        with FolderView(folder) as view:
            _set_damaged_aside(view, folder, warn)
            rows = int(view.states.current.sum())
            return FolderState(view.number, view.states.revision, rows, view.is_tidy, view.unmerged)

    return writing(folder, look)


def publish(folder: Path, warn: Warn, retired: Ids = ()) -> None:
    """Merge the current rows into the visible file, and archive the others, with those of the `retired` trials."""

    def merge(view: FolderView) -> None:
        _set_damaged_aside(view, folder, warn)
        if view.is_tidy and not len(retired):
            return
        leaving = view.states.to_archive | (view.states.current & view.rows_of(retired))
        staying = view.states.current & ~leaving
        schema = view.schema_for(staying)
        if leaving.any():
            write_part(new_part(folder / SUPERSEDED, view.number), view.schema, view.pieces(leaving, view.schema))
        merged = new_part(folder / PARTS, view.number)
        write_part(merged, schema, view.pieces(staying, schema))
        with merged.open("rb") as source, files.replacing(folder / VISIBLE) as visible:
            shutil.copyfileobj(source, visible)
        for path in view.parts:
            path.unlink(missing_ok=True)

    writing(folder / VISIBLE, lambda: viewing(folder, merge))


def gather(paths: Sequence[Path]) -> None:
    """Replace these parts of the journal by one. If one is damaged or gone, that is left to the next `publish`."""

    def merge() -> None:
        with suppress(DamageError, FileNotFoundError), ExitStack() as stack:
            parts = [open_part(path, stack, thorough=False) for path in paths]
            schema = joint_schema(parts)
            pieces = (conformed(part.read(group, None), schema) for part in parts for group in range(len(part.sizes)))
            write_part(new_part(paths[-1].parent, parts[-1].number), schema, pieces)
            for path in paths:
                path.unlink(missing_ok=True)

    writing(paths[-1].parent, merge)


def _clear_leftovers(folder: Path) -> None:
    """Remove what a killed sweep left half written, and rename what format 1 called Parquet."""
    (folder / PARTS).mkdir(exist_ok=True)
    for inner in folder, *(folder / name for name in (PARTS, SUPERSEDED, files.DAMAGED)):
        for path in (inner / name for name in files.names_in(inner)):
            if path.name.startswith(files.UNFINISHED):
                path.unlink(missing_ok=True)
            elif path.suffix == ".parquet" and inner != folder:
                path.replace(path.with_suffix(files.PART))


def _set_damaged_aside(view: FolderView, folder: Path, warn: Warn) -> None:
    for path, reason in view.damaged.items():
        warn(
            f"{path} is damaged ({reason}), and was moved to {files.set_aside(path, folder)}. "
            "No other row is lost; any that only it held count as not yet run"
        )
