"""Excel's xlsx. openpyxl reads the cells, and a scan of the XML finds what it passes over when it streams a sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

import openpyxl
from openpyxl.utils import range_boundaries

from wnsw.errors import InputError
from wnsw.formats.files.grid import Grid, cell_name, grid_of
from wnsw.formats.files.workbooks import Looks, as_shown, chosen_sheet, uncomputed
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark, warning
from wnsw.formats.sizes import MAX_CELLS, check_archive

_CELLS_PER_ROW = 100  # an empty row takes as long to read as this many cells
# A "Strict Open XML" workbook differs in its namespaces, and openpyxl knows only the usual ones.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"


def read_xlsx(path: Path, options: Options) -> Grid:
    check_archive(path)
    data = _in_usual_namespaces(path)
    with (
        warnings.catch_warnings(action="ignore"),
        closing(openpyxl.load_workbook(data, read_only=True, data_only=True)) as book,
    ):
        sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
        visible = {title: sheet.sheet_state == "visible" for title, sheet in sheets.items()}
        title, remarks = chosen_sheet(visible, lambda title: _rows(sheets[title]), options)
        with sheets[title]._get_source() as xml:
            scan = _Scan(xml)
        if scan.first_zero is not None:
            remarks += _doubts_on_zero(scan.first_zero, scan.has_other_result, path)
        return as_shown(grid_of(_rows(sheets[title])), scan.looks, remarks, options)


def _in_usual_namespaces(path: Path) -> io.BytesIO:
    """Return the workbook's bytes, with any strict namespaces replaced by those that openpyxl knows."""
    with zipfile.ZipFile(path) as archive:
        if not any(_STRICT.search(archive.read(name)) for name in archive.namelist() if name.endswith(".rels")):
            return io.BytesIO(path.read_bytes())
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w") as usual:
            for name in archive.namelist():
                usual.writestr(name, _STRICT.sub(_USUAL, archive.read(name)))
        return data


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # the size that a sheet claims is not trusted
    seen = 0
    for row in sheet.iter_rows(values_only=True):
        seen += len(row) + _CELLS_PER_ROW
        if seen > 2 * MAX_CELLS:
            raise InputError(f"the sheet has more than {MAX_CELLS:,} cells, which is the limit")
        yield row


class _Scan:
    """A sheet's merged and hidden cells, and the results of its formulas. One without a result is refused."""

    def __init__(self, xml: IO[bytes]) -> None:
        self.looks = Looks()
        self.first_zero: str | None = None  # the name of the first cell whose formula gives 0
        self.has_other_result = False  # does any formula give something else?
        row = 0
        for _, element in iterparse(xml):
            tag = element.tag.rpartition("}")[2]
            is_hidden = element.get("hidden") in ("1", "true")
            if tag == "row":
                row = int(float(element.get("r", row + 1)))
                if is_hidden:
                    self.looks.hidden_rows.append(range(row - 1, row))
                self._note_formulas(element, row - 1)
                element.clear()
            elif tag == "col" and is_hidden:
                self.looks.hidden_columns.append(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))
            elif tag == "mergeCell":
                left, top, right, bottom = (end or 1 for end in range_boundaries(element.attrib["ref"]))
                self.looks.merged.append((top - 1, left - 1, bottom, right))

    def _note_formulas(self, cells: Element, row: int) -> None:
        namespace = cells.tag.removesuffix("row")  # in it, `f` is a cell's formula and `v` its value
        for column, cell in enumerate(cells):
            if cell.find(namespace + "f") is None:
                continue
            name = cell.get("r") or cell_name(row, column)
            result = cell.findtext(namespace + "v")
            if not result and cell.get("t") not in ("str", "inlineStr"):
                raise uncomputed(name)
            if result and cell.get("t", "n") in ("n", "b") and float(result) == 0:
                self.first_zero = self.first_zero or name
            else:
                self.has_other_result = True


def _doubts_on_zero(cell: str, any_other_result: bool, path: Path) -> Iterator[Remark]:
    """Yield a warning of a formula whose result is 0, or refuse one that was surely never computed.

    Programs that cannot compute a formula store 0 for it, and ask the next spreadsheet to compute them all.
    """
    with zipfile.ZipFile(path) as archive:
        settings = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
    asks_to_compute = any(re.search(rb"fullCalcOnLoad\s*=\s*[\"'](1|true)", each) for each in settings)
    if asks_to_compute and not any_other_result:
        raise uncomputed(cell)
    if asks_to_compute or not any_other_result:
        yield warning(f"the formula in cell {cell} has 0 as its result: if it was never computed, recalculate the file")
