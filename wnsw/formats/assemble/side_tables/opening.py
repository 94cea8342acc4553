"""What all side tables share."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wnsw.errors import InputError
from wnsw.formats.assemble.sides import Sides
from wnsw.formats.cells.labels import meaning_of
from wnsw.formats.cells.names import NameFinder
from wnsw.formats.cells.vocabulary import key_of
from wnsw.formats.files import format_named, load
from wnsw.formats.files.binary import load_array
from wnsw.formats.files.grid import Grid
from wnsw.formats.files.json_file import load_json
from wnsw.formats.layout.frame import frame_of, rectangular
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark


class SideTable(NamedTuple):
    content: Any  # as `Instance` takes it
    sides: Sides  # with the names that it adds
    source: str  # where in the file the content is
    remarks: Sequence[Remark] = ()


def opened(path: Path, *finders: NameFinder) -> Any:
    """Return the file's JSON document, its array, or the grid of its table. `finders` have the names to expect."""
    format = format_named(path.suffix)
    if format == "json" and path.is_file():
        return load_json(path)[0]
    if format == "npy" and path.is_file():
        return load_array(path)
    grid = load(path, Options())
    if not isinstance(grid, Grid):
        raise InputError("it must be a table, JSON or an npy file")
    frame = frame_of(grid, Options())
    remarks = [*(remark for remark in grid.remarks if remark.is_warning), *frame.remarks, *frame.grid.on_hidden()]
    grid = rectangular(frame.grid)
    is_used = grid.codes.any(axis=0)
    return _with_names_joined(replace(grid, remarks=remarks).part(columns=is_used), finders)


def _with_names_joined(grid: Grid, finders: Sequence[NameFinder]) -> Grid:
    """Return the grid with first and last names in one column, if that is how the main file has them."""
    parts = {meaning_of(label).part: column for column, label in enumerate(grid.texts(grid.codes[0]))}
    first = parts.get("first", parts.get("name"))
    last = parts.get("last", parts.get("name"))
    if first is None or last is None or first == last:
        return grid
    names = grid.part(slice(1, None), [first, last]).names()
    if not any(finder.find(name) is not None for finder in finders for name in names):
        return grid
    codes = grid.codes.copy()
    grid, codes[1:, first] = grid.with_cells(names)
    return replace(grid, codes=codes).part(columns=np.arange(codes.shape[1]) != last)


def names_found(grid: Grid, column: int, finder: NameFinder) -> int:
    """Return how many different names of `finder` the column holds."""
    return len({finder.find(text) for text in set(grid.texts(grid.codes[:, column]))} - {None})


def label_fit(label: str, finder: NameFinder) -> int:
    """Return how well a label fits these names: 2 for `agent` or `item`, 1 for a word like the main file's, or 0."""
    if key_of(label) in (finder.kind, finder.kind + "s"):
        return 2
    role = meaning_of(label).role
    return int(bool(role) and role == meaning_of(finder.label).role)
