"""A table's columns, each with its label and a summary of its content."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.formats.tables.basic_labels import basic_role
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.labels import Meaning, meaning_of

_CELLS_SAMPLED = 20  # to see whether a column holds addresses or dates
_ADDRESS = re.compile(r"[^@\s]+@[^@\s]+\.[^@\s]+|~\S+\d")  # an e-mail address, or a profile of OpenReview
_DATE = re.compile(
    r"\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}|\d{1,2}:\d\d|\d{1,2}[ -]\w{3,9}[ -]\d{4}|\w{3,9} \d{1,2}, \d{4}"
)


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

    def __init__(self, grid: Grid, index: int, label: str, codes: Ints, counts: Sequence[int]) -> None:
        self._grid = grid
        self.index = index  # in the table's grid
        self.number = int(grid.columns[index]) + 1  # in the file
        self.label = label
        self.codes = codes
        self.counts = counts
        self.filled = len(codes) - counts[Kind.NOTHING]

    def __str__(self) -> str:
        return repr(self.label[:40]) if self.label else f"column {self.number}"

    @property
    def reference(self) -> str | int:
        """What an option calls this column."""
        return self.label if self.label and "," not in self.label else self.number

    @cached_property
    def meaning(self) -> Meaning:
        return meaning_of(self.label)

    @cached_property
    def basic_role(self) -> str | None:
        return basic_role(self.label)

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

    @cached_property
    def holds_addresses(self) -> bool:
        return self._mostly(_ADDRESS.fullmatch)

    @cached_property
    def holds_times(self) -> bool:
        return self._mostly(_DATE.search)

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


def share_repeating(columns: Sequence[Column]) -> float:
    """Return the share of the rows that have some cell twice in these columns."""
    cells = np.sort(np.column_stack([column.codes for column in columns]), axis=1)
    repeats = ((cells[:, 1:] == cells[:, :-1]) & (cells[:, 1:] != EMPTY)).any(axis=1)
    return float(repeats.mean()) if len(repeats) else 1.0


def cells_recur(columns: Sequence[Column]) -> bool:
    """Does a cell of these columns stand there twice on average, as the names of items that people choose do?"""
    codes = np.concatenate([column.codes for column in columns])
    return 2 * count_distinct(codes[codes != EMPTY]) <= sum(column.filled for column in columns)


def count_distinct(codes: Ints) -> int:
    """Codes from a narrow range are ticked off, which is faster than sorting them."""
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


def distinct_lines(*columns: Column) -> int:
    """Return how many different lines there are in these columns."""
    return columns[0].distinct if len(columns) == 1 else count_distinct(combined([each.codes for each in columns]))


def determines(columns: Sequence[Column], others: Sequence[Column]) -> bool:
    """Do lines that agree in `columns` always agree in `others`?"""
    return distinct_lines(*columns, *others) == distinct_lines(*columns)
