"""A side table with a weight or a limit for each name."""

from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from wnsw.errors import InputError
from wnsw.formats.assemble.side_tables.opening import SideTable, names_found, opened
from wnsw.formats.assemble.sides import Sides
from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.labels import is_called_total, may_be_mean, meaning_of
from wnsw.formats.cells.names import NameFinder
from wnsw.formats.files.grid import EMPTY, Grid
from wnsw.formats.remarks import Remark, listing, warning
from wnsw.formats.sizes import MAX_ITEMS


def amounts_in(path: Path, setting: str, sides: Sides) -> SideTable:
    """Return the weights or the limits. A name with an empty cell is left out."""
    finder = sides.ruled_by(setting)
    content = opened(path, finder)
    if isinstance(content, Grid) and not (content.codes.shape[1] == 1 and content.numeric[content.codes].all()):
        entries, place, remarks = _entries(content, setting, finder)
    elif isinstance(content, dict):
        entries = list(content.items())
        place = ""
        remarks = []
    else:
        return _vector(content, path, sides, finder)
    texts = [text for text, _ in entries]
    if any(finder.find(text) is not None for text in texts):
        sides, on_names = sides.joined_by(finder, texts, lists_all=True)
        remarks += on_names
    by_name = sides.ruled_by(setting).keyed(entries, "it")
    return SideTable(
        {name: amount for name, amount in by_name.items() if amount != ""}, sides, place + path.name, remarks
    )


def _vector(content: Any, path: Path, sides: Sides, finder: NameFinder) -> SideTable:
    """Return numbers without names, which follow the order of the main file."""
    if isinstance(content, Grid):
        content = content.amounts(content.decimal_mark(None)[0])
    vector = np.array(content, object)
    if vector.ndim not in (1, 2) or vector.size != max(vector.shape):
        raise InputError(f"it must hold one number for each {finder.kind}, by name or in their order")
    are_named = any(isinstance(name, str) for name in finder.names)
    order = f"it has no names, so its numbers were taken in the order {listing(map(repr, finder.names))}"
    return SideTable(vector.ravel().tolist(), sides, path.name, [warning(order)] if are_named else [])


def _entries(grid: Grid, setting: str, finder: NameFinder) -> tuple[list[tuple[str, Any]], str, list[Remark]]:
    """Return each name's text with its number, or with "" for none; and where the numbers are."""
    remarks = list(grid.remarks)
    if len(grid.codes) == 2 and names_found(grid.flipped(), 0, finder) > max(names_found(grid, 0, finder), 1):
        grid = grid.flipped()  # the names are side by side
    width = grid.codes.shape[1]
    matches = [names_found(grid, column, finder) for column in range(width)]
    says = [meaning_of(label) for label in grid.texts(grid.codes[0])]
    names = max(
        range(width), key=lambda column: (not says[column].bound and says[column].role != "weight", matches[column])
    )
    grid = _without_no_limits(grid, names) if setting.startswith("max") else grid
    numeric = [each for each in range(width) if each != names and not grid.is_text(grid.codes[1:, each]).all()]
    header = any(grid.is_text(grid.codes[0, numeric])) and finder.find(grid.text(0, names)) is None
    numbers = _number_column(grid, numeric or [each for each in range(width) if each != names], setting, header)
    if not header and names > numbers and matches[numbers] == matches[names]:
        names, numbers = numbers, names
    if header and says[numbers].part in ("id", "number") and not grid.transposed:
        remarks.append(warning(f"{grid.text(0, numbers)!r} was taken for {setting}, as no other column has numbers"))
    body = grid.part(slice(int(header), None), [names, numbers])
    texts = body.texts(body.codes[:, 0])
    # A line without a number counts only if it has a known name: any other may be a heading or a footnote.
    is_entry = [
        finder.find(text) is not None or not (is_called_total(text) or may_be_mean(text) or body.codes[row, 1] == EMPTY)
        for row, text in enumerate(texts)
    ]
    amounts = body.part(np.array(is_entry, np.bool_), [1])
    values = amounts.amounts(amounts.decimal_mark(None)[0])[:, 0].tolist()
    values = [None if value == MAX_ITEMS and setting.startswith("max") else value for value in values]
    values = [value if code != EMPTY else "" for value, code in zip(values, amounts.codes[:, 0], strict=True)]
    place = f"{'row' if grid.transposed else 'column'} {grid.columns[numbers] + 1} of "
    return list(zip(compress(texts, is_entry), values, strict=True)), place, remarks


def _without_no_limits(grid: Grid, names: int) -> Grid:
    """Return the grid with a number that limits nothing for each cell such as `unlimited`."""
    words = np.setdiff1d(grid.codes[grid.is_text(grid.codes)], grid.codes[:, names])
    codes = [code for code in words if vocabulary.key_of(str(grid.cells[code])) in vocabulary.NO_LIMIT]
    return grid.with_number(codes, MAX_ITEMS)


def _number_column(grid: Grid, columns: list[int], setting: str, header: bool) -> int:
    """Return the column that holds this setting: the only one, or the one that its label marks."""
    if not columns:
        raise InputError("it needs a column of names and a column of numbers")
    named: list[int] = []
    fitting: list[int] = []
    opposite: list[int] = []
    for column in columns if header else ():
        meaning = meaning_of(grid.text(0, column))
        if meaning.noun == setting:
            named.append(column)
        elif meaning.role == "weight":
            (fitting if setting == "weights" else opposite).append(column)
        elif meaning.bound:
            (fitting if setting.startswith(meaning.bound) else opposite).append(column)
    # With one column for both bounds, the minimum may be meant to equal the maximum.
    others = columns if len(columns) == 1 else [each for each in columns if each not in opposite]
    candidates = named or fitting or others
    if len(candidates) != 1:
        shown = listing(repr(grid.text(0, column)) for column in columns)
        raise InputError(f"several columns hold numbers ({shown}): call the one to use {setting}")
    return candidates[0]
