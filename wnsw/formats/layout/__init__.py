"""A grid and the options to a frozen `Layout`, or to a question for the user. The only stage that guesses.

`frame` finds the table in the sheet, and `table` describes its columns. The first of `shapes/` that fits gives the
columns their roles. `accounts` then answers for every column that is left out or taken in doubt, `totals` for rows
that add up the others, and `ranks` for whether 1 is the best.
"""

from dataclasses import replace
from typing import Any

from wnsw.formats.files.grid import Grid
from wnsw.formats.layout.frame import frame_of, rectangular
from wnsw.formats.layout.headers import starts_with_labels
from wnsw.formats.layout.layout import Layout
from wnsw.formats.layout.shapes.choices import choices_layout
from wnsw.formats.layout.shapes.long_form import long_form_layout
from wnsw.formats.layout.shapes.matrix import matrix_layout
from wnsw.formats.layout.table import Table
from wnsw.formats.options import Options


def layout_of(grid: Grid, options: Options) -> Layout:
    """Return how the grid is laid out. A table is a matrix unless it shows that it has another shape."""
    implied: dict[str, Any] = {name: says for name, says in grid.implied.items() if getattr(options, name) is None}
    options = replace(options, **implied)
    frame = frame_of(grid, options)
    table = Table(frame, options, starts_with_labels(frame.grid, options))
    if layout := choices_layout(table):
        return layout
    # Only a list of choices may end early.
    if (whole := rectangular(frame.grid)) is not frame.grid:
        frame = replace(frame, grid=whole)
        table = Table(frame, options, starts_with_labels(whole, options))
    return long_form_layout(table) or matrix_layout(table)
