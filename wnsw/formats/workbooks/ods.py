"""OpenDocument spreadsheets.

calamine reads the cells. It would take memory for any number of repeats that the file claims, and it gives a formula
without a result, or with an error, as an empty cell. So the XML is scanned for those first.
"""

import zipfile
from dataclasses import dataclass
from typing import Any
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from wnsw.errors import InputError
from wnsw.formats.source import MAX_CELLS, Source
from wnsw.formats.tables.grid import Grid, cell_name, grid_of
from wnsw.formats.workbooks import chosen_sheet, uncomputed


def read_ods(source: Source) -> Grid:
    source.check_archive()
    sheets = _scanned(source)
    with source.path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:

        def rows_of(title: str) -> list[list[Any]]:
            return book.get_sheet_by_name(title).to_python(skip_empty_area=False)

        visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in book.sheets_metadata}
        title = chosen_sheet(visible, rows_of, source)
        for sheet in sheets:
            if sheet.title == title and sheet.fault is not None:
                raise sheet.fault
        return grid_of(rows_of(title))


@dataclass
class _Sheet:
    """What the scan has seen of a sheet. Its size counts only as far as cells are filled."""

    title: str
    height: int = 0
    width: int = 0
    fault: InputError | None = None
    row: int = 0  # where the current row and cell start
    column: int = 0
    row_repeats: int = 0

    def start_row(self, attributes: dict[str, str]) -> None:
        self.row += self.row_repeats
        self.row_repeats = _repeats(attributes, "table:number-rows-repeated")
        self.column = 0

    def add_cell(self, attributes: dict[str, str]) -> None:
        start = self.column
        self.column += _repeats(attributes, "table:number-columns-repeated")
        has_formula = "table:formula" in attributes
        if not (has_formula or any(key.startswith("office:") for key in attributes)):
            return
        self.height = self.row + self.row_repeats
        self.width = max(self.width, self.column)
        if self.fault is None and attributes.get("calcext:value-type") == "error":
            self.fault = InputError(f"cell {cell_name(self.row, start)} holds an error, such as #DIV/0!, and no value")
        is_text = attributes.get("office:value-type") == "string"
        has_value = any(key.startswith("office:") and key.endswith("value") for key in attributes)
        if self.fault is None and has_formula and not (is_text or has_value):
            self.fault = uncomputed(cell_name(self.row, start), ". If its result is empty text, save the sheet as CSV")


def _repeats(attributes: dict[str, str], key: str) -> int:
    if (count := int(attributes.get(key, 1))) < 1:
        raise InputError(f"this is not a valid ods file: it repeats a row or a cell {count} times")
    return count


def _scanned(source: Source) -> list[_Sheet]:
    """Return the size and the first fault of each sheet. All sheets together must be within the limit."""
    sheets: list[_Sheet] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            sheets.append(_Sheet(attributes.get("table:name", "")))
        elif tag == "table:table-row":
            sheets[-1].start_row(attributes)
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            sheets[-1].add_cell(attributes)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with zipfile.ZipFile(source.path) as archive, archive.open("content.xml") as content:
        parser.ParseFile(content)
    if sum(sheet.height * sheet.width for sheet in sheets) > MAX_CELLS:
        raise InputError(f"the sheets have more than {MAX_CELLS:,} cells, which is the limit")
    return sheets
