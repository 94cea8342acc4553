"""A table's columns, each with its label and a summary of its content."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.errors import InputError
from wnsw.formats.scales import given_words, is_bid
from wnsw.formats.source import Source, listing
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.headers import MISSING
from wnsw.formats.tables.labels import Meaning, basic_role, may_be_total, meaning_of

_CELLS_SAMPLED = 20  # to see whether a column holds addresses or dates
_ADDRESS = re.compile(r"[^@\s]+@[^@\s]+\.[^@\s]+|~\S+\d")  # an e-mail address, or a profile of OpenReview
_DATE = re.compile(
    r"\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}|\d{1,2}:\d\d|\d{1,2}[ -]\w{3,9}[ -]\d{4}|\w{3,9} \d{1,2}, \d{4}"
)
_NUMBER_WITH_UNIT = re.compile(r"[\d.,]+ ?[a-zA-Z]+")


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


def count_distinct(codes: Ints) -> int:
    return int(np.count_nonzero(np.diff(np.sort(codes)))) + 1 if len(codes) else 0


def combined(codes: Sequence[Ints]) -> Ints:
    """Return one number for each line, equal where the lines agree in all of these columns."""
    result = codes[0].astype(np.int64)
    for count, other in enumerate(codes[1:]):
        result = np.unique(result, return_inverse=True)[1] if count else result
        result = result * (int(other.max(initial=0)) + 1) + other
    return result


def distinct_lines(*columns: Column) -> int:
    """Return how many different lines there are in these columns."""
    return columns[0].distinct if len(columns) == 1 else count_distinct(combined([each.codes for each in columns]))


def determines(columns: Sequence[Column], others: Sequence[Column]) -> bool:
    """Do lines that agree in `columns` always agree in `others`?"""
    return distinct_lines(*columns, *others) == distinct_lines(*columns)


class Table:
    """A grid with its header settled. `columns` has all but the spacers, which have neither a label nor a cell."""

    def __init__(self, grid: Grid, source: Source, header: bool) -> None:
        self.grid = grid
        self.source = source
        self.options = source.options
        self.header = header
        self.body = grid.part(slice(int(header), None))
        self.ends_in_totals = _ends_in_totals(self.body)
        codes = self.body.codes[: len(self.body.codes) - self.ends_in_totals]
        self.lines = len(codes)
        kinds = _kinds(grid, source)[codes]
        counts = np.array([np.count_nonzero(kinds == kind, axis=0) for kind in Kind]).T.tolist()
        labels = grid.texts(grid.codes[0]) if header else [""] * grid.codes.shape[1]
        self.all_columns = [Column(grid, at, label, codes[:, at], counts[at]) for at, label in enumerate(labels)]
        is_used = (grid.codes != EMPTY).any(axis=0)
        self.columns = [column for column in self.all_columns if is_used[column.index]]

    def find(self, name: Any) -> Column | None:
        """Return the column with this label, or else with this number from 1."""
        if isinstance(name, str):
            for key in str.strip, lambda text: " ".join(text.casefold().split()):
                matches = [column for column in self.columns if column.label and key(column.label) == key(name)]
                if len(matches) > 1:
                    raise InputError(f"columns {matches[0].number} and {matches[1].number} are both called {name!r}")
                if matches:
                    return matches[0]
        return next((column for column in self.all_columns if str(column.number) == str(name).strip()), None)

    def named_by(self, option: str) -> list[Column]:
        """Return the columns that an option names: one, a list, or several in one text with commas."""
        given = getattr(self.options, option)
        found = []
        for name in [] if given is None else given if isinstance(given, list | tuple) else [given]:
            for part in name.split(",") if isinstance(name, str) and self.find(name) is None else [name]:
                if (column := self.find(part)) is None:
                    raise InputError(f"{option} names {part!r}, but the columns are {listing(map(str, self.columns))}")
                found.append(column)
        return found


def _kinds(grid: Grid, source: Source) -> Ints:
    """Return the `Kind` of each code."""
    value = np.fmin(*grid.readings.T)
    kinds = np.where((value >= 0) & (value < np.inf) & (value == np.floor(value)), Kind.WHOLE, Kind.NUMBER).astype(
        np.int8
    )
    given = given_words(source.options)
    texts = np.flatnonzero(~grid.numeric)
    for code, text in zip(texts.tolist(), grid.texts(texts), strict=True):
        if is_bid(text, given):
            kinds[code] = Kind.BID
        else:
            is_faulty = text.casefold() in MISSING or _NUMBER_WITH_UNIT.fullmatch(text)
            kinds[code] = Kind.FAULTY if is_faulty else Kind.TEXT
    kinds[EMPTY] = Kind.NOTHING
    return kinds


def _ends_in_totals(body: Grid) -> bool:
    """May the last line hold totals? It then says nothing of what its columns hold."""
    if len(body.codes) < 3:
        return False
    last = body.codes[-1]
    words = body.texts(last[body.is_text(last)])
    return all(map(may_be_total, words)) if words else bool(np.count_nonzero(last) == 1 and len(last) > 2)
