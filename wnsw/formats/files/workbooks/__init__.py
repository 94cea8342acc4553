"""Spreadsheets. Formulas are not run: the results stored with them are read, and one without a result is refused."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.errors import InputError
from wnsw.formats.cells.words import is_bid
from wnsw.formats.files.grid import EMPTY, Grid
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark, option, warning

_ROWS_SAMPLED = 100  # a table that starts further down is found only by the option `sheet`


@dataclass
class Looks:
    """What a sheet shows beside its cells. Rows and columns count from 0, and an area ends before its last two."""

    merged: list[tuple[int, int, int, int]] = field(default_factory=list)  # top, left, bottom, right
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def as_shown(grid: Grid, looks: Looks, remarks: list[Remark], options: Options) -> Grid:
    """Return the grid with a merged cell's content in each cell that it covers, and with what is hidden listed.

    A title or a heading stays in its first column. Only numbers and bids beside other cells are spread sideways.
    """
    codes = grid.codes.copy()
    spread = []
    for top, left, bottom, right in looks.merged:
        first, end = np.searchsorted(grid.rows, [top, bottom]).tolist()
        if first == end or grid.rows[first] != top or left >= codes.shape[1] or codes[first, left] == EMPTY:
            continue
        is_value = grid.numeric[codes[first, left]] or is_bid(grid.text(first, left), options.words)
        is_value = is_value and np.count_nonzero(grid.codes[first]) > 1
        area = codes[first:end, left : right if is_value else left + 1]
        if is_value and not area.all():
            spread.append(grid.show(first, left))
        area[area == EMPTY] = codes[first, left]
    if spread:
        remarks = [*remarks, warning(f"a merged cell counts for each cell that it covers, as does {spread[0]}")]
    hidden = _within(grid.rows, looks.hidden_rows), _within(grid.columns, looks.hidden_columns)
    return replace(grid, codes=codes, hidden=hidden, remarks=remarks)


def _within(numbers: Ints, spans: list[range]) -> list[int]:
    ends = np.searchsorted(numbers, [(span.start, span.stop) for span in spans]).tolist()
    return [number for start, stop in ends for number in numbers[start:stop].tolist()]


def chosen_sheet(
    visible: dict[str, bool], rows_of: Callable[[str], Iterable[Sequence[Any]]], options: Options
) -> tuple[str, list[Remark]]:
    """Return the title of the sheet that was asked for, or of the only one with a table. `visible` has all titles."""
    titles = list(visible)
    remarks = []
    if (asked := options.sheet) is not None:
        by_name = {str(number): title for number, title in enumerate(titles, 1)}
        by_name |= {title.casefold(): title for title in titles}
        if str(asked).casefold() not in by_name:
            raise InputError(f"there is no sheet {asked!r}: choose from {', '.join(map(repr, titles))}")
        filled = [by_name[str(asked).casefold()]]
    else:
        samples = {title: list(islice(rows_of(title), _ROWS_SAMPLED)) for title in titles if visible[title]}
        filled = [title for title, rows in samples.items() if _has_numbers(rows)]
        of_words = [title for title, rows in samples.items() if title not in filled and _has_words(rows)]
        if filled and of_words:
            remarks.append(warning(f"the sheet {of_words[0]!r} is not used: {option('sheet', of_words[0])} reads it"))
        filled = filled or of_words
    if len(filled) > 1:
        raise InputError(
            f"the sheets {', '.join(map(repr, filled))} all hold tables: choose, as in {option('sheet', filled[0])}"
        )
    title = (filled or titles)[0]
    return title, [*remarks, Remark(f"sheet {title!r}")]


def _has_numbers(rows: list[Sequence[Any]]) -> bool:
    """Are there digits beyond the first column? A cover or a page of notes has none."""
    return any(isinstance(cell, int | float) or str(cell).strip()[:1].isdecimal() for row in rows for cell in row[1:])


def _has_words(rows: list[Sequence[Any]]) -> bool:
    """Are there several rows of three cells or more, as in a table of choices or of bids in words?"""
    return sum(sum(cell not in (None, "") for cell in row) >= 3 for row in rows) > 1


def uncomputed(cell: str, advice: str = "") -> InputError:
    return InputError(
        f"cell {cell} holds a formula without its result: open the file in a spreadsheet, recalculate it, and save it"
        + advice
    )
