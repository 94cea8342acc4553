"""The rows of a table that hold its answers, and the values of their cells."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.tabulate import Names
from wnsw.errors import InputError
from wnsw.formats.cells.words import bid_keys
from wnsw.formats.files.draft import Draft
from wnsw.formats.files.grid import EMPTY, Grid
from wnsw.formats.layout.layout import Layout, Line, Margin
from wnsw.formats.options import NEGATIVE_ADVICE, Options

_NEGATIVE = f": values must be finite and not negative. {NEGATIVE_ADVICE}"


class Body:
    """A grid as its layout sees it."""

    def __init__(self, grid: Grid, layout: Layout, options: Options) -> None:
        self.grid = grid.with_words(set(layout.scale.words))
        self.layout = layout
        self.options = options
        others = [
            layout.header or 0,
            *layout.rows_left_out,
            *(each.line.number for each in layout.margins if each.is_row),
        ]
        self._rows = np.flatnonzero(~np.isin(grid.rows + 1, others))

    def cells(self, columns: Sequence[Line]) -> Grid:
        return self.grid.part(columns=[column.number - 1 for column in columns]).part(self._rows)

    def margin(self, margin: Margin) -> Grid:
        """Return a margin's cells as one column."""
        if not margin.is_row:
            return self.cells([margin.line])
        row = self.grid.part(self.grid.rows + 1 == margin.line.number)
        return row.part(columns=[column.number - 1 for column in self.layout.values]).flipped()

    def values(self, cells: Grid) -> Floats:
        """Return the worth of each cell, which is negative only if the options allow it. An empty cell is 0."""
        numbers = cells.numbers(self.layout.decimal)
        codes = cells.number_codes()
        cells.refuse(codes[~np.isfinite(numbers[codes])], ": values and weights must be finite and not negative")
        if self.options.negative in (None, "error"):
            cells.refuse(codes[numbers[codes] < 0], _NEGATIVE)
        worth = self.layout.scale.worth(numbers)
        words = cells.words()
        cells.refuse([code for word, code in words.items() if word not in self.layout.scale.words], " is not a number")
        worth[list(words.values())] = [self.layout.scale.words[word] for word in words]
        return worth[cells.codes]

    def marked(self, cells: Grid) -> dict[str, Ints]:
        """Return the rows and columns of the cells that say `conflict`, or a word that is to be forbidden."""
        codes: dict[str, list[int]] = {}
        for word, code in cells.words().items():
            for key in bid_keys(word) & self.options.marks:
                codes.setdefault(key, []).append(code)
        return {key: np.argwhere(np.isin(cells.codes, each)) for key, each in codes.items()}

    def with_margins(self, draft: Draft) -> Draft:
        """Return the draft with the weights and limits of a table that has one row for each name."""
        for margin in self.layout.margins:
            draft = self.with_amounts(
                draft, margin, self.margin(margin), draft.columns if margin.is_row else draft.rows
            )
        return draft

    def with_amounts(self, draft: Draft, margin: Margin, cells: Grid, names: Names) -> Draft:
        """Return the draft with weights or limits, of which `cells` has one for each name. An empty limit is none."""
        amounts = cells.amounts(self.layout.decimal)[:, 0]
        is_filled = cells.codes[:, 0] != EMPTY
        if margin.setting != "weights":
            return with_setting(draft, margin, {names[row]: amounts[row] for row in np.flatnonzero(is_filled)})
        if not is_filled.all():
            raise InputError(
                f"{cells.place(int(is_filled.argmin()), 0)} is empty, but should hold a weight: write 0 for none"
            )
        draft = replace(draft, weights_from=f"the file's weight {'row' if margin.is_row else 'column'}")
        return with_setting(draft, margin, amounts)


def with_setting(draft: Draft, margin: Margin, value: Any) -> Draft:
    if margin.asked:
        return replace(draft, asked={**draft.asked, (margin.setting, margin.asked): value})
    return replace(draft, settings={**draft.settings, margin.setting: value})
