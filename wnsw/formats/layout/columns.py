"""A table's columns, each with its label and a summary of its content."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.formats.cells.labels import Meaning, meaning_of
from wnsw.formats.cells.words import ADDRESS, DATE, DAY, grade_in
from wnsw.formats.files.grid import EMPTY, Grid, combined, count_distinct
from wnsw.formats.layout.layout import Line, in_words

_CELLS_SAMPLED = 20  # to see whether a column holds addresses or dates


class Kind(IntEnum):
    """What a cell holds."""

    NOTHING = 0
    WHOLE = 1  # a number that may be an id: whole, and not negative
    NUMBER = 2  # any other
    BID = 3  # a bid or a rank in words
    FAULTY = 4  # a value that was written badly, such as `500k` or `n/a`
    TEXT = 5


class Column:
    """`codes` and `counts`, which has the number of cells of each kind, leave out the header and any line of totals."""

    def __init__(self, grid: Grid, index: int, label: str, name: str, codes: Ints, counts: Sequence[int]) -> None:
        self._grid = grid
        self.index = index  # in the table's grid
        self.number = int(grid.columns[index]) + 1  # in the file
        self.label = label
        self.name = name  # the label, without a question that it shares with others
        self.codes = codes
        self.counts = counts
        self.filled = len(codes) - counts[Kind.NOTHING]

    def __str__(self) -> str:
        return in_words(self.number, self.name)

    @property
    def line(self) -> Line:
        return Line(self.number, self.label)

    @property
    def reference(self) -> str | int:
        """What an option calls this column."""
        return (
            self.name
            if self.name and "," not in self.name and (self.name == self.label or not self.name.isdecimal())
            else self.number
        )

    @cached_property
    def meaning(self) -> Meaning:
        return meaning_of(self.label)

    @cached_property
    def words(self) -> set[str]:
        """Its different cells that are no numbers."""
        codes = np.unique(self.codes) if self.filled and not self.is_numeric else self.codes[:0]
        return set(self._grid.texts(codes[self._grid.is_text(codes)]))

    def holds(self, *kinds: Kind) -> bool:
        """Is something in it, and nothing of any other kind?"""
        return 0 < self.filled == sum(self.counts[kind] for kind in kinds)

    @property
    def is_full(self) -> bool:
        return self.filled == len(self.codes)

    @property
    def is_numeric(self) -> bool:
        return self.holds(Kind.WHOLE, Kind.NUMBER)

    @property
    def is_text(self) -> bool:
        """Is it all words, and mostly not bids? A person may well be called Low, or Nan."""
        if self.counts[Kind.TEXT] and self.meaning.role == "person":
            return self.holds(Kind.TEXT, Kind.BID, Kind.FAULTY)
        return self.holds(Kind.TEXT, Kind.BID) and self.counts[Kind.TEXT] > self.counts[Kind.BID]

    @property
    def has_bids(self) -> bool:
        return self.counts[Kind.BID] > 0 and not self.is_text

    @property
    def has_numbers(self) -> bool:
        return self.counts[Kind.WHOLE] + self.counts[Kind.NUMBER] > 0

    @cached_property
    def has_grades(self) -> bool:
        """Has it words, and are they all like `5 - Eager`?"""
        return self._all_words(grade_in)

    @property
    def holds_days(self) -> bool:
        """Has it words, and are they all dates without a time of day?"""
        return self._all_words(DAY.fullmatch)

    def _all_words(self, matches: Any) -> bool:
        first = self.codes[:_CELLS_SAMPLED]  # a long column mostly shows at once that it has other words
        if not all(map(matches, self._grid.texts(first[self._grid.is_text(first)]))):
            return False
        return bool(self.words) and all(map(matches, self.words))

    @cached_property
    def holds_addresses(self) -> bool:
        return self._mostly(ADDRESS.fullmatch)

    @cached_property
    def holds_times(self) -> bool:
        return self._mostly(DATE.search)

    def _mostly(self, matches: Any) -> bool:
        if not self.counts[Kind.TEXT]:
            return False
        sample = [text for text in self._grid.texts(self.codes[:_CELLS_SAMPLED]) if text]
        return 2 * sum(bool(matches(text)) for text in sample) > len(sample)

    @cached_property
    def distinct(self) -> int:
        return count_distinct(self.codes)

    @property
    def repeats(self) -> bool:
        return self.distinct < len(self.codes)


def cells_of(grid: Grid, columns: Sequence[Column]) -> Grid:
    return grid.part(columns=[column.index for column in columns])


def rows_repeating(columns: Sequence[Column]) -> int:
    """Return how many rows have some cell twice in these columns."""
    cells = np.sort(np.column_stack([column.codes for column in columns]), axis=1)
    repeats = ((cells[:, 1:] == cells[:, :-1]) & (cells[:, 1:] != EMPTY)).any(axis=1)
    return int(repeats.sum())


def cells_recur(columns: Sequence[Column]) -> bool:
    """Does a cell of these columns stand there twice on average, as the names of items that people choose do?"""
    codes = np.concatenate([column.codes for column in columns])
    return 2 * count_distinct(codes[codes != EMPTY]) <= sum(column.filled for column in columns)


def distinct_lines(*columns: Column) -> int:
    """Return how many different lines there are in these columns."""
    return columns[0].distinct if len(columns) == 1 else count_distinct(combined([each.codes for each in columns]))


def determines(columns: Sequence[Column], others: Sequence[Column]) -> bool:
    """Do lines that agree in `columns` always agree in `others`?"""
    return distinct_lines(*columns, *others) == distinct_lines(*columns)


def references(columns: Sequence[Column]) -> str | int:
    """Return what an option calls these columns."""
    if len(columns) > 3 and all(after.number == before.number + 1 for before, after in pairwise(columns)):
        return f"{columns[0].reference}:{columns[-1].reference}"
    return columns[0].reference if len(columns) == 1 else ",".join(str(column.reference) for column in columns)
