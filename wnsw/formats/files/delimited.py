"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from wnsw.errors import InputError
from wnsw.formats.cells.numbers import is_number
from wnsw.formats.files.grid import Grid, grid_of
from wnsw.formats.files.text import text_of
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark

# A comma comes last, since it is also found inside the numbers of the others.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
# The delimiter is judged on the last lines of the text's beginning, which are past any title.
_SAMPLE_CHARACTERS = 1 << 20
_SAMPLE_LINES = 200
_PADDING = re.compile(r"[ \t]+(?=[,;])|(?<=[,;])[ \t]+")


def read_delimited(path: Path, options: Options) -> Grid:
    text, remarks = text_of(path, options.encoding)
    declared = re.match(r'"?sep=(.)"?\W*?\n', text, re.IGNORECASE)  # Excel's own hint
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = options.delimiter or (declared[1] if declared else _delimiter_of(text))
    remarks.append(Remark(f"cells are separated by {_DELIMITERS.get(delimiter, repr(delimiter))}"))
    # Where the decimal mark is a comma, spreadsheets do not separate cells with one.
    grid = grid_of(_rows(text, delimiter), usual_decimal="." if delimiter in ", " else None, may_be_ragged=True)
    return replace(grid, remarks=remarks)


def _delimiter_of(text: str) -> str:
    """Return the delimiter of the lines with a digit, or of all lines in a table of words."""
    sample = re.sub(r'"[^"]*"', lambda quoted: "0" if is_number(quoted[0][1:-1]) else "x", text[:_SAMPLE_CHARACTERS])
    lines = [line for line in sample.split("\n") if line.strip(" \t,;")][-10 * _SAMPLE_LINES :]
    lines = [_PADDING.sub("", line).strip(" ") if " " in line or "\t" in line else line for line in lines]
    lines = [line for line in lines if not _is_comment(line)]
    if around_lists := next((each for each in "|," if _has_lists_in_cells(lines, each)), None):
        return around_lists
    with_digits = [line for line in lines if re.search(r"\d", line)]
    if 2 * len(with_digits) <= len(lines) and (found := _common_delimiter(lines)) not in (None, " "):
        return found or ","
    return _common_delimiter(with_digits or lines) or ","


def _has_lists_in_cells(lines: list[str], delimiter: str) -> bool:
    """Does it separate all lines alike, with semicolons only below the header, as in `Ann,Kiln;Loom`?"""
    first = next((at for at, line in enumerate(lines) if ";" in line), 0)
    has_decimals = delimiter == "," and any(re.search(r";\d+,\d", line) for line in lines)
    if first == 0 or "\t" in lines[first] or has_decimals:
        return False
    counts = {line.count(delimiter) for line in lines[first - 1 :]}
    return len(counts) == 1 and counts != {0}


def _common_delimiter(lines: list[str]) -> str | None:
    """Return the first delimiter that occurs in most of these lines."""
    lines = lines[-_SAMPLE_LINES:]
    counts = {delimiter: sum(delimiter in line for line in lines) for delimiter in _DELIMITERS}
    # Tabs at the ends of lines are stray, unless nothing else separates cells.
    if not any("\t" in line.strip() for line in lines):
        counts["\t"] = 0
    common = [delimiter for delimiter, count in counts.items() if count and 2 * count >= len(lines)]
    return next((delimiter for delimiter in common if counts[delimiter] > 1 or counts[","] < 2), None)


def _is_comment(line: str) -> bool:
    """Does the line start with `#`, and not end in a number as a row would?"""
    return line.startswith("#") and not re.search(r"[\t;|,]\s*[-\d.,]*\s*$", line)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """Yield each line's cells, and none for a comment."""
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    has_quotes, has_comments = '"' in text, "# " in text
    try:
        if not (has_quotes or has_comments):
            yield from reader
        for row in reader:
            if has_quotes and row and "\n" in row[-1] and _swallowed_lines(row[-1], len(row), delimiter):
                raise csv.Error("a quotation mark is not closed")
            is_comment = has_comments and row and row[0].startswith("# ") and not "".join(row[1:]).strip()
            yield [] if is_comment else row
    except csv.Error as error:
        raise InputError(f"the text up to line {reader.line_num} is not a valid table: {error}") from None


def _swallowed_lines(cell: str, position: int, delimiter: str) -> bool:
    """Does a cell hold the table's next lines, and not just a remark of several lines?"""
    counts = [line.count(delimiter) for line in cell.rstrip("\n").split("\n")]
    is_table = len(counts) > 1 and counts[1] > 0 and set(counts[1:]) == {counts[0] + position - 1}
    return is_table or (cell.endswith("\n") and cell.count("\n") > 1 and sum(counts) > 1)
