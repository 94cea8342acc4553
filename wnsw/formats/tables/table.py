"""A grid with its header settled, and its columns described."""

import re
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.errors import InputError
from wnsw.formats.scales import given_words, is_bid
from wnsw.formats.source import Source, listing
from wnsw.formats.tables.columns import Column, Kind
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.headers import LABELS_EXAMINED, MISSING
from wnsw.formats.tables.labels import may_be_total, question_of

_NUMBER_WITH_UNIT = re.compile(r"[\d.,]+ ?[a-zA-Z]+")
_WEIGHT = re.compile("weight|entitle", re.IGNORECASE)


class Table:
    """`columns` has those whose role is to be decided.

    That leaves out spacers, which have neither a label nor a cell, and `inner_columns`: the columns of numbers far from
    both edges of a very wide table, which can only hold values.
    """

    def __init__(self, grid: Grid, source: Source, header: bool) -> None:
        self.grid = grid
        self.source = source
        self.options = source.options
        self.header = header
        self.body = grid.part(slice(int(header), None))
        self.ends_in_totals = _ends_in_totals(self.body)
        codes = self.body.codes[: len(self.body.codes) - self.ends_in_totals]
        self.lines = len(codes)
        kinds = _kinds(self.body, source)[codes]
        counts = np.array([np.count_nonzero(kinds == kind, axis=0) for kind in Kind]).T.tolist()
        labels = grid.texts(grid.codes[0]) if header else [""] * grid.codes.shape[1]
        self.all_columns = [Column(grid, at, label, codes[:, at], counts[at]) for at, label in enumerate(labels)]
        is_used = (grid.codes != EMPTY).any(axis=0)
        is_inner = np.zeros_like(is_used)
        inner = slice(LABELS_EXAMINED, -LABELS_EXAMINED)
        if labels[inner] and self.all_columns[LABELS_EXAMINED].meaning.role != "choice":
            is_inner[inner] = [not _WEIGHT.search(label) for label in labels[inner]]
            is_inner &= (kinds <= Kind.NUMBER).all(axis=0)
        self.columns = list(compress(self.all_columns, (is_used & ~is_inner).tolist()))
        self.inner_columns = list(compress(self.all_columns, (is_used & is_inner).tolist()))

    @cached_property
    def is_plain(self) -> bool:
        """Has it only numbers beside its first column, and no sign of a form? Any label may then name an item."""

        def is_of_a_form(column: Column) -> bool:
            role, _, part = column.meaning[:3]
            has_words = column.filled > 0 and not column.is_numeric and column.basic_role != "note"
            is_id = part == "id" or (role, part) == ("person", "number")
            return has_words or is_id or question_of(column.label) is not None

        return not any(map(is_of_a_form, self.columns[1:]))

    def find(self, name: Any) -> Column | None:
        """Return the column with this label, or else with this number from 1."""
        if isinstance(name, str):
            for key in str.strip, lambda text: " ".join(text.casefold().split()):
                matches = [column for column in self.all_columns if column.label and key(column.label) == key(name)]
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
    texts = grid.used_codes()
    texts = texts[~grid.numeric[texts]]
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
