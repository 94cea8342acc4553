"""Excel's old xls. xlrd reads it, since calamine gives an error cell such as `#DIV/0!` as an empty one."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xlrd

from wnsw.formats.files.grid import Grid, grid_of
from wnsw.formats.files.workbooks import Looks, as_shown, chosen_sheet, uncomputed
from wnsw.formats.options import Options
from wnsw.formats.sizes import check_bytes


def read_xls(path: Path, options: Options) -> Grid:
    check_bytes(path)
    with xlrd.open_workbook(
        str(path), logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    ) as book:
        visible = {}
        for title in book.sheet_names():
            visible[title] = book.sheet_by_name(title).visibility == 0
            book.unload_sheet(title)
        title, remarks = chosen_sheet(visible, lambda title: _rows(book, title), options)
        sheet = book.sheet_by_name(title)
        _check_formulas(sheet)
        looks = Looks(
            [(top, left, bottom, right) for top, bottom, left, right in sheet.merged_cells],
            [range(row, row + 1) for row, about in sheet.rowinfo_map.items() if about.hidden],
            [range(column, column + 1) for column, about in sheet.colinfo_map.items() if about.hidden],
        )
        return as_shown(grid_of(_rows(book, title)), looks, remarks, options)


def _rows(book: Any, title: str) -> Iterator[list[Any]]:
    for row in book.sheet_by_name(title).get_rows():
        yield [_value(cell, book.datemode) for cell in row]


def _value(cell: Any, date_mode: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR")
    return xlrd.xldate_as_datetime(cell.value, date_mode) if cell.ctype == xlrd.XL_CELL_DATE else cell.value


def _check_formulas(sheet: Any) -> None:
    """Refuse empty text, which is how xls stores a formula that was never computed, and also the result of `=""`."""
    for row, cells in enumerate(sheet.get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "":
                raise uncomputed(xlrd.cellname(row, column), ". If its result is empty text, save the sheet as CSV")
