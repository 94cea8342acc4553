"""Where a table starts, and whether its first row and its first column hold names."""

import re

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.errors import InputError
from wnsw.formats.grid import EMPTY, Grid
from wnsw.formats.labels import role_of
from wnsw.formats.numbers import readings
from wnsw.formats.source import Source, option

_MAX_TITLE_ROWS = 20
_MISSING = {"nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "infinity", "?"}


def without_title(grid: Grid, source: Source) -> Grid:
    """Drop the lines above the table, and the empty margin to its left."""
    start = _table_start(grid)
    for row in range(start):
        words = " ".join(text for text in grid.texts(grid.codes[row]) if text)
        source.notes.append(f"row {grid.rows[row] + 1} is a title: {words[:60]!r}")
    filled = np.flatnonzero((grid.codes[start:] != EMPTY).any(axis=0))
    return grid.part(slice(start, None), slice(filled[0], filled[-1] + 1))


def _table_start(grid: Grid) -> int:
    """A title is narrower than the table, and has no number in it unless an empty row sets it apart."""
    top = grid.codes[: _MAX_TITLE_ROWS + 1]
    counts, widest = (top != EMPTY).sum(axis=1), (grid.codes != EMPTY).sum(axis=1).max()
    has_number, start, block = grid.numeric[top].sum(axis=1) > 0, 0, 0
    for row in range(1, len(top)):
        apart = grid.rows[row] > grid.rows[row - 1] + 1
        block = row if apart else block
        is_header = not has_number[row] or role_of(grid.texts(top[row][top[row] != EMPTY])[0]) == "agent"
        above_header = is_header and counts[row] >= max(widest - 1, 2, counts[:row].max() + (not apart))
        if above_header and not has_number[block:row].any():
            return row
        # One text on its own may also be an agent who values nothing; but then it is padded, and others have names.
        lone = start == row - 1 and counts[start] == 1 and not has_number[start] and widest > 1
        first_name = lone and grid.is_text(top[row, :1]).all() and grid.lengths[grid.rows[start]] >= widest
        if lone and (apart or not first_name or " " in grid.texts(top[start, :1])[0]):
            start = row
    return start


def has_header(grid: Grid, source: Source) -> bool:
    if source.header is not None:
        return source.header
    row, corner = grid.codes[0, 1:], grid.codes[0, 0]
    text, named_below = grid.is_text(row), grid.is_text(grid.codes[1:, 0]).any()
    marked = role_of(grid.texts(grid.codes[0, :1])[0]) in ("agent", "item")
    if marked and not (named_below and _like_the_names_below(grid)):
        return True
    if corner == EMPTY and named_below:
        return True
    if text.any():
        missing = any(word.casefold() in _MISSING for word in grid.texts(row[text]))
        if not missing and not grid.numeric[grid.codes[0]].any():
            return True
        if corner == EMPTY and not missing and text.sum() > 1:
            return True
        raise _unclear(f"{grid.show(0, int(np.argmax(text)) + 1)} is not a number", "row", "header")
    if grid.is_text(grid.codes[0, :1]).all() and not named_below and len(grid.codes) > 1:
        if len(row) == 0:
            return True
        raise _unclear(f"{grid.show(0, 0)} is not a number", "row", "header")
    if corner == EMPTY and _counts_up(grid, row, 2, 2) and _counts_up(grid, grid.codes[1:, 0], 2, 2):
        return True
    if _counts_up(grid, row if named_below else grid.codes[0], 4, 6):
        raise _unclear(f"the row that starts at {grid.place(0, 0)} counts up like item numbers", "row", "header")
    if corner == EMPTY and (grid.codes == EMPTY).sum() == 1 and _rises(grid, row) and _rises(grid, grid.codes[1:, 0]):
        raise _unclear(f"{grid.place(0, 0)} is empty, like the corner of a header", "row", "header")
    return False


def with_names_first(grid: Grid, source: Source) -> Grid:
    """Under a header, move a column of names to the front, and leave out other columns that hold only words."""
    labels, body = grid.texts(grid.codes[0]), grid.codes[1:]
    words = np.array([_is_word(cell) for cell in grid.cells])[body]
    counts = (words & grid.is_text(body)).sum(axis=0)
    only_words = np.flatnonzero((counts > 0) & (counts == (body != EMPTY).sum(axis=0))).tolist()
    named = [column for column in only_words if role_of(labels[column]) == "agent" or counts[column] == len(body) > 1]
    if role_of(labels[0]) == "agent" or source.names is not None:
        named = [0]
    first = next((column for column in named if role_of(labels[column]) == "agent"), named[0] if named else 0)
    remarks = [each for each in only_words if each != first and (counts[each] > 1 or role_of(labels[each]) == "note")]
    if remarks:
        shown = ", ".join(repr(labels[column]) for column in remarks)
        source.cautions.append(f"these columns hold no numbers, and were left out: {shown}")
    return grid.part(columns=[first, *np.setdiff1d(np.arange(len(labels)), [first, *remarks])])


def _is_word(cell: str | float) -> bool:
    """Something like `500k` is a value that was written badly, and must not be left out."""
    return isinstance(cell, str) and cell.casefold() not in _MISSING and not re.fullmatch(r"[\d.,]+ ?[a-zA-Z]+", cell)


def has_names(grid: Grid, source: Source, header: bool) -> bool:
    if source.names is not None:
        return source.names
    column, corner = grid.codes[int(header) :, 0], grid.texts(grid.codes[0, :1])[0]
    if header and (not corner or role_of(corner) in ("agent", "item")):
        return True
    text = grid.is_text(column)
    missing = np.array([word.casefold() in _MISSING for word in grid.texts(column)], np.bool_)
    if text.any() and (grid.numeric[column].any() or missing[text].all()):
        place = grid.show(int(np.argmax(text)) + header, 0)
        raise _unclear(f"{place} is not a number", "column", "names")
    if not text.any() and role_of(corner) != "weight" and _counts_up(grid, column, 4, 5):
        place = grid.place(int(header), 0)
        raise _unclear(f"the column that starts at {place} counts up like agent numbers", "column", "names")
    return bool(text.any())


def _unclear(finding: str, line: str, name: str) -> InputError:
    return InputError(
        f"{finding}. If that {line} holds names, set {option(name, True)}; if it holds values, {option(name, False)}"
    )


def _like_the_names_below(grid: Grid) -> bool:
    """A first agent may itself be called `Player` or `Heir`: then numbers follow that do not rise as labels do."""
    row = grid.codes[0, 1:]
    return not grid.is_text(row).any() and len(set(row.tolist())) < len(row)


def _whole_numbers(grid: Grid, codes: Ints) -> Floats:
    values = np.array([readings(text)[0] if text.isdecimal() else np.nan for text in grid.texts(codes)], np.float64)
    return values if not np.isnan(values).any() else values[:0]


def _counts_up(grid: Grid, codes: Ints, least_from_0: int, least_from_1: int) -> bool:
    """Is it 0, 1, 2, ... or 1, 2, 3, ..., for long enough that chance is unlikely?"""
    values = _whole_numbers(grid, codes)
    least = {0: least_from_0, 1: least_from_1}.get(values[0]) if len(values) else None
    return least is not None and len(values) >= least and bool((np.diff(values) == 1).all())


def _rises(grid: Grid, codes: Ints) -> bool:
    values = _whole_numbers(grid, codes)
    return len(values) >= 2 and bool((np.diff(values) > 0).all())
