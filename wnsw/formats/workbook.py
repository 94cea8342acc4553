"""Excel's xlsx. Formulas are not run: the results stored with them are read."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import openpyxl

from wnsw.errors import InputError
from wnsw.formats.grid import grid_of
from wnsw.formats.source import MAX_CELLS, Source, option
from wnsw.formats.table import from_grid
from wnsw.instance import Instance


def read_workbook(source: Source) -> Instance:
    source.check_archive()
    with warnings.catch_warnings(action="ignore"), source.path.open("rb") as first, source.path.open("rb") as second:
        results = openpyxl.load_workbook(first, read_only=True, data_only=True)
        with closing(results), closing(openpyxl.load_workbook(second, read_only=True)) as formulas:
            title = _chosen_sheet(results, source)
            source.notes.append(f"sheet {title!r}")
            grid = grid_of(_rows(results[title], formulas[title]))
    return from_grid(grid, source)


def _chosen_sheet(book: Any, source: Source) -> str:
    titles = [sheet.title for sheet in book.worksheets]
    if source.sheet is not None:
        by_name = {str(number): title for number, title in enumerate(titles, 1)}
        by_name |= {title.casefold(): title for title in titles}
        if str(source.sheet).casefold() not in by_name:
            raise InputError(f"there is no sheet {source.sheet!r}: choose from {', '.join(map(repr, titles))}")
        return by_name[str(source.sheet).casefold()]
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    filled = [sheet.title for sheet in visible if _holds_a_table(sheet)]
    if len(filled) > 1:
        raise InputError(
            f"the sheets {', '.join(map(repr, filled))} all hold tables: choose, as in {option('sheet', filled[0])}"
        )
    return (filled or titles)[0]


def _holds_a_table(sheet: Any) -> bool:
    """A cover or a page of notes has no digits beyond its first column."""
    sheet.reset_dimensions()
    rows = sheet.iter_rows(max_row=100, values_only=True)
    return any(isinstance(cell, int | float) or str(cell).strip()[:1].isdecimal() for row in rows for cell in row[1:])


def _rows(results: Any, formulas: Any) -> Iterator[list[Any]]:
    """The size that a sheet claims is not trusted."""
    results.reset_dimensions()
    formulas.reset_dimensions()
    seen = 0
    for values, cells in zip(results.iter_rows(), formulas.iter_rows(), strict=True):
        seen += len(values) + 100
        if seen > 2 * MAX_CELLS:
            raise InputError(f"the sheet has more than {MAX_CELLS:,} cells, which is the limit")
        for value, cell in zip(values, cells, strict=True):
            if value.value is None and cell.data_type == "f" and value.data_type != "str":
                raise InputError(
                    f"cell {cell.coordinate} holds a formula without its result: open the file in a spreadsheet "
                    "and save it again"
                )
        yield [value.value for value in values]
