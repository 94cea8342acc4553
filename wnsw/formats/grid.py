"""A sheet of cells, from any kind of table. Each distinct cell is stored, and later parsed, once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.tabulate import as_number
from wnsw.errors import InputError
from wnsw.formats.numbers import is_number, parse_all
from wnsw.formats.source import MAX_CELLS, Source
from wnsw.formats.text import tidy

EMPTY = 0


@dataclass(frozen=True)
class Grid:
    """`codes` index `cells`, which are text or floats. Rows with nothing in them are left out."""

    codes: Ints
    cells: list[str | float]
    numeric: Flags  # by code
    rows: Ints  # the file's own numbers of the rows and the columns, from 0
    columns: Ints
    lengths: Ints  # by row of the file: the cells that it spelled out, empty or not
    usual_decimal: str | None
    transposed: bool = False

    def part(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Grid":
        return replace(self, codes=self.codes[rows][:, columns], rows=self.rows[rows], columns=self.columns[columns])

    def flipped(self) -> "Grid":
        return replace(self, codes=self.codes.T, rows=self.columns, columns=self.rows, transposed=not self.transposed)

    def is_text(self, codes: Ints) -> Flags:
        return (codes != EMPTY) & ~self.numeric[codes]

    def texts(self, codes: Ints) -> list[str]:
        cells = (self.cells[code] for code in codes.tolist())
        return [cell if isinstance(cell, str) else repr(cell).removesuffix(".0") for cell in cells]

    def place(self, row: int, column: int) -> str:
        """The name that a spreadsheet gives the cell."""
        down, across = int(self.rows[row]), int(self.columns[column])
        if self.transposed:
            down, across = across, down
        letters, rest = "", across + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"cell {letters}{down + 1} (row {down + 1}, column {across + 1})"

    def show(self, row: int, column: int) -> str:
        return f"{self.texts(self.codes[row, column : column + 1])[0][:60]!r} in {self.place(row, column)}"

    def numbers(self, source: Source) -> Floats:
        """Every cell as a number that is finite and not negative. An empty one is 0."""
        used = np.flatnonzero(np.bincount(self.codes.ravel(), minlength=1)[1:]) + 1
        written = [code for code in used.tolist() if isinstance(self.cells[code], str)]
        values = np.array([0.0 if isinstance(cell, str) else cell for cell in self.cells])

        def first(code: int) -> tuple[int, int]:
            return divmod(int(np.argmax(self.codes == code)), self.codes.shape[1])

        texts = self.texts(np.array(written, np.int64))
        values[written] = parse_all(texts, source, lambda k: self.place(*first(written[k])), self.usual_decimal)
        for code in used[~np.isfinite(values[used]) | (values[used] < 0)][:1]:
            raise InputError(f"{self.show(*first(code))}: values and weights must be finite and not negative")
        return values[self.codes]


class _Codes(dict[Any, int]):
    """Numbers each cell as it is first seen."""

    def __init__(self) -> None:
        super().__init__({None: EMPTY, "": EMPTY})
        self.cells: list[str | float] = [""]

    def __missing__(self, raw: Any) -> int:
        number = as_number(raw) if isinstance(raw, int | float | Decimal) else None
        cell = tidy(str(raw)) if number is None else number
        if isinstance(raw, int) and abs(raw) > 2**53:  # a long identifier keeps its digits
            cell = str(raw)
        if cell == raw or cell != cell:
            self.cells.append(cell)
            self[raw] = len(self.cells) - 1
        else:
            self[raw] = self[cell]
        return self[raw]


def grid_of(rows: Iterable[Sequence[Any]], usual_decimal: str | None = None) -> Grid:
    codes, kept, numbers, lengths, width = _Codes(), [], [], [], 0
    for number, row in enumerate(rows):
        lengths.append(len(row))
        coded = np.fromiter(map(codes.__getitem__, row), np.int32, len(row))
        if coded.any():
            kept.append(coded[: np.flatnonzero(coded)[-1] + 1])
            numbers.append(number)
            width = max(width, len(kept[-1]))
        if len(kept) * width > MAX_CELLS:
            raise InputError(f"the table has more than {MAX_CELLS:,} cells, which is the limit")
    if not kept:
        raise InputError("the table is empty")
    table = np.zeros((len(kept), width), np.int32)
    for index, coded in enumerate(kept):
        table[index, : len(coded)] = coded
    numeric = np.array([not isinstance(cell, str) or is_number(cell) for cell in codes.cells])
    return Grid(table, codes.cells, numeric, np.array(numbers), np.arange(width), np.array(lengths), usual_decimal)
