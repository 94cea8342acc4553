"""OpenDocument spreadsheets.

calamine reads the cells. It would take memory for any number of repeats that the file claims, and it gives a formula
without a result, or with an error, as an empty cell. So the XML is scanned for those first.
"""

import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from wnsw.errors import InputError
from wnsw.formats.files.grid import Grid, cell_name, grid_of
from wnsw.formats.files.workbooks import Looks, as_shown, chosen_sheet, uncomputed
from wnsw.formats.options import Options
from wnsw.formats.sizes import MAX_CELLS, check_archive


def read_ods(path: Path, options: Options) -> Grid:
    check_archive(path)
    sheets = _scanned(path)
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:

        def rows_of(title: str) -> list[list[Any]]:
            return book.get_sheet_by_name(title).to_python(skip_empty_area=False)

        visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in book.sheets_metadata}
        title, remarks = chosen_sheet(visible, rows_of, options)
        sheet = next(sheet for sheet in sheets if sheet.title == title)
        if sheet.fault is not None:
            raise sheet.fault
        return as_shown(grid_of(rows_of(title)), sheet.looks, remarks, options)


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
    looks: Looks = field(default_factory=Looks)

    def add_column(self, attributes: dict[str, str]) -> None:
        start = self.column
        self.column += _repeats(attributes, "table:number-columns-repeated")
        if attributes.get("table:visibility", "visible") != "visible":
            self.looks.hidden_columns.append(range(start, self.column))

    def start_row(self, attributes: dict[str, str]) -> None:
        self.row += self.row_repeats
        self.row_repeats = _repeats(attributes, "table:number-rows-repeated")
        self.column = 0
        if attributes.get("table:visibility", "visible") != "visible":
            self.looks.hidden_rows.append(range(self.row, self.row + self.row_repeats))

    def add_cell(self, attributes: dict[str, str]) -> None:
        start = self.column
        self.column += _repeats(attributes, "table:number-columns-repeated")
        has_formula = "table:formula" in attributes
        if not (has_formula or any(key.startswith("office:") for key in attributes)):
            return
        down, across = (_repeats(attributes, f"table:number-{lines}-spanned") for lines in ("rows", "columns"))
        if down * across > 1:
            self.looks.merged.append((self.row, start, self.row + down, start + across))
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


def _scanned(path: Path) -> list[_Sheet]:
    """Return the size and the first fault of each sheet. All sheets together must be within the limit."""
    sheets: list[_Sheet] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            sheets.append(_Sheet(attributes.get("table:name", "")))
        elif tag == "table:table-column":
            sheets[-1].add_column(attributes)
        elif tag == "table:table-row":
            sheets[-1].start_row(attributes)
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            sheets[-1].add_cell(attributes)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
        parser.ParseFile(content)
    if sum(sheet.height * sheet.width for sheet in sheets) > MAX_CELLS:
        raise InputError(f"the sheets have more than {MAX_CELLS:,} cells, which is the limit")
    return sheets
