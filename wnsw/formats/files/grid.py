"""A sheet of cells, from any kind of table. Each distinct cell is stored, and parsed, once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import chain, islice
from typing import Any

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints, offsets
from wnsw.core.tabulate import as_number
from wnsw.errors import InputError
from wnsw.formats.cells.names import tidy, unescaped
from wnsw.formats.cells.numbers import all_readings, decimal_mark
from wnsw.formats.cells.words import ERROR
from wnsw.formats.remarks import Remark, listing, warning
from wnsw.formats.sizes import MAX_CELLS, check_shape

EMPTY = 0  # the code of an empty cell
_ROWS_AT_ONCE = 64  # enough to make Python's overhead small
_CELLS_IN_A_BATCH = 1 << 15  # enough to make NumPy's overhead small


@dataclass(frozen=True)
class Grid:
    """A table, in which the cell at a row and a column is `cells[codes[row, column]]`: text or a float.

    Equal cells share one *code*. Rows with nothing in them are left out.
    """

    codes: Ints
    cells: list[str | float]
    readings: Floats  # by code: the value if the decimal mark is a point, and if it is a comma; or NaN
    numeric: Flags  # by code
    rows: Ints  # the file's own numbers of the rows and the columns, from 0
    columns: Ints
    lengths: Ints  # by row of the file: the cells that it spelled out, empty or not
    usual_decimal: str | None  # the decimal mark that the format implies, if any
    may_be_ragged: bool  # in a text file, a short line may have lost a cell
    transposed: bool = False
    hidden: tuple[Sequence[int], Sequence[int]] = ((), ())  # the rows and the columns that a workbook does not show
    implied: Mapping[str, bool] = field(default_factory=dict)  # the options `header` and `names`, if the format says
    settings: Mapping[str, Any] = field(default_factory=dict)  # weights and rules that stand beside the table
    remarks: Sequence[Remark] = ()

    def part(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Grid":
        return replace(self, codes=self.codes[rows][:, columns], rows=self.rows[rows], columns=self.columns[columns])

    def flipped(self) -> "Grid":
        return replace(self, codes=self.codes.T, rows=self.columns, columns=self.rows, transposed=not self.transposed)

    def split(self, separator: str) -> "Grid":
        """Return the first column, whose cells are lists such as `a; b; c`, with a column for each place in them."""
        lists = [parts_of(text, separator) for text in self.texts(self.codes[:, 0])]
        if all(map(_is_numbered, lists)) and len({each[0] for each in lists if each}) > 1:
            lists = [[part.split(maxsplit=1)[1] for part in each] for each in lists]
        width = max([1, *map(len, lists)])
        check_shape(len(lists), width)
        grid, codes = self.with_cells([text for each in lists for text in each + [""] * (width - len(each))])
        return replace(grid, codes=codes.reshape(-1, width), columns=self.columns.repeat(width))

    def decimal_mark(self, asked: str | None) -> tuple[str, list[Remark]]:
        """Return the decimal mark that all of these cells share."""
        codes = self.number_codes()
        return decimal_mark(self.readings[codes], asked, self.usual_decimal, lambda at: self.show_code(codes[at]))

    def numbers(self, mark: str) -> Floats:
        """Return the number of each code under this decimal mark, and 0 for a word or an empty cell."""
        numbers = self.readings[:, int(mark == ",")]
        return np.where(np.isnan(numbers), 0.0, numbers)

    def amounts(self, mark: str) -> Floats:
        """Return the cells as weights or limits: numbers that are finite and not negative. An empty cell is 0."""
        numbers = self.numbers(mark)
        codes = self.used_codes()
        self.refuse(codes[~self.numeric[codes]], " is not a number")
        is_valid = np.isfinite(numbers[codes]) & (numbers[codes] >= 0)
        self.refuse(codes[~is_valid], ": weights and limits must be finite and not negative")
        return numbers[self.codes]

    def names(self) -> list[str]:
        """Return the cells of each row as one name."""
        parts = [self.texts(self.codes[:, column]) for column in range(self.codes.shape[1])]
        joined = (" ".join(filter(None, cells)) for cells in zip(*parts, strict=True)) if parts[1:] else parts[0]
        return list(map(unescaped, joined))

    def check_no_errors(self) -> None:
        """Refuse names among which is a spreadsheet's error, such as `#REF!`."""
        errors = [code for text, code in self.words().items() if ERROR.fullmatch(text)]
        self.refuse(errors, " is a spreadsheet's error, and no name: mend the formula that gave it")

    def on_hidden(self, unused_rows: Iterable[int] = (), unused_columns: Iterable[int] = ()) -> Iterator[Remark]:
        """Yield a warning of the rows, and of the columns, that are in use although hidden.

        `unused_rows` and `unused_columns` have the file's numbers, from 1.
        """
        lines = zip(
            ("rows", "columns"), self.hidden, (self.rows, self.columns), (unused_rows, unused_columns), strict=True
        )
        for kind, hidden, present, unused in lines:
            if hidden and (numbers := sorted(set((np.intersect1d(hidden, present) + 1).tolist()) - set(unused))):
                yield warning(
                    f"hidden {kind} were read too: {listing(map(str, numbers))}. Delete any that should not count"
                )

    def refuse(self, codes: Ints | list[int], reason: str) -> None:
        """Raise an error that shows the first of these cells, if there is any."""
        if len(codes):
            raise InputError(self.show_code(codes[0]) + reason)

    def with_words(self, words: set[str]) -> "Grid":
        """Return the grid in which these cells are words, even one such as `-` that would do as a number."""
        codes = [code for code in np.flatnonzero(self.readings[:, 0] == 0).tolist() if self.cells[code] in words]
        return self.with_number(codes, np.nan) if codes else self

    def with_number(self, codes: list[int], number: float) -> "Grid":
        """Return the grid in which these cells stand for this number, or for none if it is NaN."""
        readings = self.readings.copy()
        numeric = self.numeric.copy()
        readings[codes] = number
        numeric[codes] = not np.isnan(number)
        return replace(self, readings=readings, numeric=numeric)

    def with_cells(self, texts: Sequence[str]) -> tuple["Grid", Ints]:
        """Return the grid with codes for these texts too, and those codes."""
        new: list[str | float] = [*dict.fromkeys(filter(None, texts))]
        code_of = {text: code for code, text in enumerate(new, len(self.cells))}
        readings = np.vstack([self.readings, all_readings(new)])
        grid = replace(self, cells=self.cells + new, readings=readings, numeric=~np.isnan(readings).all(axis=1))
        return grid, np.array([code_of.get(text, EMPTY) for text in texts], np.int32)

    def is_text(self, codes: Ints) -> Flags:
        return (codes != EMPTY) & ~self.numeric[codes]

    def texts(self, codes: Ints) -> list[str]:
        cells = (self.cells[code] for code in codes.tolist())
        return [cell if isinstance(cell, str) else repr(cell).removesuffix(".0") for cell in cells]

    def text(self, row: int, column: int) -> str:
        return self.texts(self.codes[row, column : column + 1])[0]

    def used_codes(self) -> Ints:
        """Return the codes of the cells that are not empty, each once."""
        used = np.zeros(len(self.cells), np.bool_)
        used[self.codes] = True
        return np.flatnonzero(used[1:]) + 1

    def number_codes(self) -> Ints:
        used = self.used_codes()
        return used[self.numeric[used]]

    def words(self) -> dict[str, int]:
        """Return the code of each text that is no number."""
        used = self.used_codes()
        used = used[~self.numeric[used]]
        return dict(zip(self.texts(used), used.tolist(), strict=True))

    def place(self, row: int, column: int) -> str:
        """Return where the cell is in the file, for a message."""
        down, across = int(self.rows[row]), int(self.columns[column])
        if self.transposed:
            down, across = across, down
        return f"cell {cell_name(down, across)} (row {down + 1}, column {across + 1})"

    def show(self, row: int, column: int) -> str:
        """Return the cell's text and place, for a message."""
        return f"{self.text(row, column)[:60]!r} in {self.place(row, column)}"

    def show_code(self, code: int) -> str:
        """Return the text and place of the first cell with this code."""
        return self.show(*divmod(int(np.argmax(self.codes == code)), self.codes.shape[1]))


def parts_of(text: str, separator: str) -> list[str]:
    """Return the entries of a list that stands in one cell."""
    return list(filter(None, map(tidy, text.split(separator))))


def _is_numbered(parts: list[str]) -> bool:
    """Do the entries start with their places, as in `1. Kiln, 2. Loom`?"""
    return all(part.startswith((f"{place}. ", f"{place}) ")) for place, part in enumerate(parts, 1))


def cell_name(row: int, column: int) -> str:
    """Return the name that a spreadsheet gives a cell, such as B2."""
    letters = ""
    rest = column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def grid_of(rows: Iterable[Sequence[Any]], usual_decimal: str | None = None, may_be_ragged: bool = False) -> Grid:
    """Return the grid of these rows. `usual_decimal` is the decimal mark that the format implies, if any."""
    codes = _Codes()
    blocks, is_kept, all_lengths = [], [], []
    height = width = 0
    for cells, lengths in _batches(rows):
        flat = codes.of(cells)
        filled = np.flatnonzero(flat)
        row = np.repeat(np.arange(len(lengths)), lengths)[filled]
        column = filled - offsets(lengths)[row]
        has_cells = np.bincount(row, minlength=len(lengths)) > 0
        height += int(has_cells.sum())
        width = max(width, int(column.max(initial=-1)) + 1)
        if height * width > MAX_CELLS:
            raise InputError(f"the table has more than {MAX_CELLS:,} cells, which is the limit")
        block = np.zeros((has_cells.sum(), width), np.int32)
        block[np.cumsum(has_cells)[row] - 1, column] = flat[filled]
        blocks.append(block)
        is_kept.append(has_cells)
        all_lengths.append(lengths)
    if not height:
        raise InputError("the table is empty")
    both = all_readings(codes.cells)
    return Grid(
        codes=np.vstack([np.pad(block, ((0, 0), (0, width - block.shape[1]))) for block in blocks]),
        cells=codes.cells,
        readings=both,
        numeric=~np.isnan(both[:, 0]) | ~np.isnan(both[:, 1]),
        rows=np.flatnonzero(np.concatenate(is_kept)),
        columns=np.arange(width),
        lengths=np.concatenate(all_lengths),
        usual_decimal=usual_decimal,
        may_be_ragged=may_be_ragged,
    )


def _batches(rows: Iterable[Sequence[Any]]) -> Iterator[tuple[list[Any], Ints]]:
    """Yield the cells of some rows in one list, and the length of each row."""
    cells: list[Any] = []
    lengths: list[int] = []
    rows = iter(rows)
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        cells += chain.from_iterable(some)
        lengths += map(len, some)
        if len(cells) + len(lengths) >= _CELLS_IN_A_BATCH:
            yield cells, np.array(lengths, np.int64)
            cells, lengths = [], []
    yield cells, np.array(lengths, np.int64)


class _Codes(dict[Any, int]):
    """Numbers each cell as it is first seen. Cells that differ only in stray spaces get one code."""

    def __init__(self) -> None:
        super().__init__({None: EMPTY, "": EMPTY})
        self.cells: list[str | float] = [""]

    def of(self, cells: list[Any]) -> Ints:
        return np.fromiter(map(self.__getitem__, cells), np.int32, len(cells))

    def __missing__(self, raw: Any) -> int:
        if type(raw) is str:
            cell: str | float = raw.strip() if raw.isascii() else tidy(raw)  # a call is slow for millions of decimals
        else:
            cell = _cell_of(raw)
        if cell == raw or cell != cell:  # it was tidy already, or is NaN
            code = len(self.cells)
            self.cells.append(cell)
        else:
            code = self[cell]
        self[raw] = code
        return code


def _cell_of(raw: Any) -> str | float:
    if isinstance(raw, int) and abs(raw) > 2**53:  # a long identifier keeps its digits
        return str(raw)
    number = as_number(raw) if isinstance(raw, int | float | Decimal) else None
    return tidy(str(raw)) if number is None else number


def first_filled(column: Grid, owners: Ints) -> tuple[Ints, Flags]:
    """Return each owner's first line that has something in the column, and which lines disagree with that one.

    `owners` has the agent, or the item, that each line is about.
    """
    codes = column.codes[:, 0]
    order = np.argsort(codes == EMPTY, kind="stable")
    distinct, places = np.unique(owners[order], return_index=True)
    expected = codes[order[places]][np.searchsorted(distinct, owners)]
    same_number = (column.readings[codes] == column.readings[expected]).any(axis=1)
    return order[places], (codes != EMPTY) & (codes != expected) & ~same_number


def count_distinct(codes: Ints) -> int:
    """Return how many different codes there are. Ticking off a narrow range is faster than sorting it."""
    if len(codes) == 0:
        return 0
    least, most = int(codes.min()), int(codes.max())
    if most - least > 32 * len(codes):
        return int(np.count_nonzero(np.diff(np.sort(codes)))) + 1
    seen = np.zeros(most - least + 1, np.bool_)
    seen[codes - least] = True
    return int(np.count_nonzero(seen))


def combined(codes: Sequence[Ints]) -> Ints:
    """Return one number for each line, equal where the lines agree in all of these columns."""
    result = codes[0].astype(np.int64)
    for other in codes[1:]:
        if result.max(initial=0) >= 2**32:  # codes have 31 bits, and the product must fit 63
            result = np.unique(result, return_inverse=True)[1]
        result = result * (int(other.max(initial=0)) + 1) + other
    return result
