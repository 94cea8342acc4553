"""Excel's xlsx."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import openpyxl

from wnsw.errors import InputError
from wnsw.formats.source import MAX_CELLS, Source
from wnsw.formats.tables.grid import Grid, grid_of
from wnsw.formats.workbooks import chosen_sheet, uncomputed

_CELLS_PER_ROW = 100  # an empty row takes as long to read as this many cells


def read_xlsx(source: Source) -> Grid:
    source.check_archive()
    with warnings.catch_warnings(action="ignore"), source.path.open("rb") as first, source.path.open("rb") as second:
        results = openpyxl.load_workbook(first, read_only=True, data_only=True)
        with closing(results), closing(openpyxl.load_workbook(second, read_only=True)) as formulas:
            for sheet in *results.worksheets, *formulas.worksheets:
                sheet.reset_dimensions()  # the size that a sheet claims is not trusted
            visible = {sheet.title: sheet.sheet_state == "visible" for sheet in results.worksheets}
            title = chosen_sheet(visible, lambda title: results[title].iter_rows(values_only=True), source)
            return grid_of(_rows(results[title], formulas[title], source))


def _rows(results: Any, formulas: Any, source: Source) -> Iterator[list[Any]]:
    """Yield each row's values. The two sheets are the same one, opened for its results and for its formulas."""
    seen = 0
    first_zero, any_other_result = None, False
    for values, cells in zip(results.iter_rows(), formulas.iter_rows(), strict=True):
        seen += len(values) + _CELLS_PER_ROW
        if seen > 2 * MAX_CELLS:
            raise InputError(f"the sheet has more than {MAX_CELLS:,} cells, which is the limit")
        for value, cell in zip(values, cells, strict=True):
            if cell.data_type != "f":
                continue
            if value.value is None and value.data_type != "str":
                raise uncomputed(cell.coordinate)
            if value.value == 0:
                first_zero = first_zero or cell.coordinate
            else:
                any_other_result = True
        yield [value.value for value in values]
    if first_zero is not None:
        _check_zero_result(first_zero, any_other_result, source)


def _check_zero_result(cell: str, any_other_result: bool, source: Source) -> None:
    """Programs that cannot compute a formula store 0 for it, and ask the next spreadsheet to compute them all."""
    with zipfile.ZipFile(source.path) as archive:
        settings = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
    asks_to_compute = any(re.search(rb"fullCalcOnLoad\s*=\s*[\"'](1|true)", each) for each in settings)
    if asks_to_compute and not any_other_result:
        raise uncomputed(cell)
    if asks_to_compute or not any_other_result:
        source.cautions.append(
            f"the formula in cell {cell} has 0 as its result: if it was never computed, recalculate the file"
        )
