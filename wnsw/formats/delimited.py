"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator

from wnsw.errors import InputError
from wnsw.formats.grid import grid_of
from wnsw.formats.numbers import is_number
from wnsw.formats.source import Source
from wnsw.formats.table import from_grid
from wnsw.formats.text import text_of
from wnsw.instance import Instance

# A comma comes last, since it is also found inside the numbers of the others.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE = 1 << 20


def read_delimited(source: Source) -> Instance:
    text = text_of(source)
    declared = re.match(r'"?sep=(.)"?\W*?\n', text, re.IGNORECASE)  # Excel's own hint
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = source.delimiter or (declared[1] if declared else _delimiter_of(text))
    source.notes.append(f"cells are separated by {_DELIMITERS.get(delimiter, repr(delimiter))}")
    # Where the decimal mark is a comma, spreadsheets do not separate cells with one.
    grid = grid_of(_rows(text, delimiter), usual_decimal="." if delimiter in ", " else None)
    return from_grid(grid, source, ragged_rows_are_errors=True)


def _delimiter_of(text: str) -> str:
    """The first that occurs in most lines with a digit, outside quotes."""
    sample = re.sub(r'"[^"]*"', lambda quoted: "0" if is_number(quoted[0][1:-1]) else "x", text[:_SAMPLE])
    lines = [re.sub(r"[ \t]*([,;])[ \t]*", r"\1", line).strip(" ") for line in sample.split("\n")]
    lines = [line for line in lines if re.search(r"\d", line) and not _is_comment(line)][-200:]
    split = {delimiter: sum(delimiter in line for line in lines) for delimiter in _DELIMITERS}
    # Tabs at the ends of lines are stray, unless nothing else separates cells.
    if not any("\t" in line.strip() for line in lines):
        split["\t"] = 0
    common = [delimiter for delimiter, count in split.items() if count and 2 * count >= len(lines)]
    return next((delimiter for delimiter in common if split[delimiter] > 1 or split[","] < 2), ",")


def _is_comment(line: str) -> bool:
    return line.startswith("#") and not re.search(r"[\t;|,]\s*[-\d.,]*\s*$", line)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if row and row[-1].count("\n") > 1 and row[-1].count(delimiter) > 1:
                raise csv.Error("a quotation mark is not closed")
            is_comment = row and row[0].startswith("# ") and not any(map(is_number, row[1:]))
            yield [] if is_comment and not any(cell.strip() for cell in row[1:]) else row
    except csv.Error as error:
        raise InputError(f"the text up to line {reader.line_num} is not a valid table: {error}") from None
