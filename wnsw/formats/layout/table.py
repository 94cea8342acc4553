"""A grid with its header settled, and its columns described."""

import re
from functools import cached_property
from itertools import chain, compress
from typing import Any

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.errors import InputError
from wnsw.formats.cells.labels import MAY_SAY_WEIGHT, may_be_total
from wnsw.formats.cells.words import MISSING, is_bid
from wnsw.formats.files.grid import EMPTY, Grid
from wnsw.formats.layout.columns import Column, Kind
from wnsw.formats.layout.frame import Frame
from wnsw.formats.layout.headers import LABELS_EXAMINED
from wnsw.formats.options import Options
from wnsw.formats.remarks import listing
from wnsw.short_names import question_of, short_names

_NUMBER_WITH_UNIT = re.compile(r"[\d.,]+ ?[a-zA-Z]+")


class Table:
    """A grid's header and body, with a `Column` for each of `all_columns`. `columns` has those that need a role.

    That leaves out spacers, which have neither a label nor a cell, and `inner_columns`: the columns of numbers far from
    both edges of a very wide table, which can only hold values.
    """

    def __init__(self, frame: Frame, options: Options, header: bool) -> None:
        self.frame = frame
        self.grid = grid = frame.grid
        self.options = options
        self.header = header
        self.body = grid.part(slice(int(header), None))
        self.ends_in_totals = _ends_in_totals(self.body)
        codes = self.body.codes[: len(self.body.codes) - self.ends_in_totals]
        self.lines = len(codes)
        kinds = _kinds(self.body, options)[codes]
        counts = np.array([np.count_nonzero(kinds == kind, axis=0) for kind in Kind]).T.tolist()
        labels = grid.texts(grid.codes[0]) if header else [""] * grid.codes.shape[1]
        names = short_names(labels)
        self.all_columns = [
            Column(grid, at, labels[at], names[at], codes[:, at], counts[at]) for at in range(len(labels))
        ]
        is_used = (grid.codes != EMPTY).any(axis=0)
        is_inner = np.zeros_like(is_used)
        inner = slice(LABELS_EXAMINED, -LABELS_EXAMINED)
        if labels[inner] and self.all_columns[LABELS_EXAMINED].meaning.role != "choice":
            is_inner[inner] = [not MAY_SAY_WEIGHT.search(label) for label in labels[inner]]
            is_inner &= (kinds <= Kind.NUMBER).all(axis=0)
        self.columns = list(compress(self.all_columns, (is_used & ~is_inner).tolist()))
        self.inner_columns = list(compress(self.all_columns, (is_used & is_inner).tolist()))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it has only numbers after its first column, and no sign of being the export of a questionnaire.

        Any label may then name an item.
        """

        def is_of_a_form(column: Column) -> bool:
            role, _, part = column.meaning[:3]
            has_words = column.filled > 0 and not column.is_numeric and column.meaning.basic != "note"
            is_id = part == "id" or (role, part) == ("person", "number")
            return has_words or is_id or question_of(column.label) is not None

        return not any(map(is_of_a_form, self.columns[1:]))

    def find(self, name: Any) -> Column | None:
        """Return the column with this label; or else with this number from 1, or with this short name."""
        if isinstance(name, str):
            for key in str.strip, lambda text: " ".join(text.casefold().split()):
                matches = [column for column in self.all_columns if column.label and key(column.label) == key(name)]
                if len(matches) > 1:
                    raise InputError(f"columns {matches[0].number} and {matches[1].number} are both called {name!r}")
                if matches:
                    return matches[0]
        wanted = str(name).strip()
        by_number = (column for column in self.all_columns if str(column.number) == wanted)
        by_name = (column for column in self.all_columns if wanted and column.name.casefold() == wanted.casefold())
        return next(chain(by_number, by_name), None)

    def named_by(self, option: str) -> list[Column]:
        """Return the columns that an option names: one, a range, a list, or several in one text with commas."""
        given = getattr(self.options, option)
        if given is None:
            return []
        names = given if isinstance(given, list | tuple) else [given]
        found = []
        for name in names:
            may_be_several = isinstance(name, str) and self.find(name) is None
            parts = name.split(",") if may_be_several else [name]
            for part in parts:
                column = self.find(part)
                columns = [column] if column else self._range(str(part))
                if not columns:
                    raise InputError(f"{option} names {part!r}, but the columns are {listing(map(str, self.columns))}")
                found += columns
        return found

    def _range(self, text: str) -> list[Column]:
        """Return the columns of `3-40` or `Q1:Q7`, without spacers. A label may itself have either sign in it."""
        for sign in re.finditer("[-:]", text):
            first, last = self.find(text[: sign.start()]), self.find(text[sign.end() :])
            if first and last:
                step = 1 if first.index <= last.index else -1
                columns = (self.all_columns[at] for at in range(first.index, last.index + step, step))
                return [column for column in columns if column.label or column.filled]
        return []


def _kinds(grid: Grid, options: Options) -> Ints:
    """Return the `Kind` of each code."""
    value = np.fmin(*grid.readings.T)
    is_whole = (value >= 0) & (value < np.inf) & (value == np.floor(value))
    kinds = np.where(is_whole, Kind.WHOLE, Kind.NUMBER).astype(np.int8)
    for text, code in grid.words().items():
        if is_bid(text, options.words):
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
    if words:
        return all(map(may_be_total, words))
    return bool(np.count_nonzero(last) == 1 and len(last) > 2)  # a lone number
