"""A whole ranking in one cell, such as `Kiln;Loom;Lathe;`, which is how Microsoft Forms exports one."""

from dataclasses import replace

import numpy as np

from wnsw.formats.source import Source, check_shape
from wnsw.formats.tables.grid import Grid
from wnsw.formats.tables.headers import LABELS_EXAMINED
from wnsw.formats.tables.labels import surely_speaks_of_ranks
from wnsw.formats.text import tidy

_ROWS_SAMPLED = 5  # to see whether a column holds lists at all


def with_ranking_split(grid: Grid, source: Source) -> Grid:
    """Return the table with a column for each choice in place of its column of rankings, if it has just one."""
    options = source.options
    if options.header is False or options.item_column or options.value_column or options.ranks is False:
        return grid
    found = [
        (column, lists) for column in range(len(grid.columns[:LABELS_EXAMINED])) if (lists := _lists(grid, column))
    ]
    ignored = str(options.ignore_columns or "").casefold()
    found = [(column, lists) for column, lists in found if grid.text(0, column).casefold() not in ignored]
    if len(found) != 1:
        return grid
    column, lists = found[0]
    width = max(map(len, lists))
    check_shape(len(lists), width)
    source.notes.append(f"{grid.text(0, column)[:60]!r} holds rankings, best first, and was split into choices")
    rows = [[f"Choice {rank + 1}" for rank in range(width)], *(each + [""] * (width - len(each)) for each in lists)]
    grid, codes = grid.with_cells([text for row in rows for text in row])
    grid = grid.part(columns=np.insert(np.arange(len(grid.columns)), column, [column] * (width - 1)))
    all_codes = grid.codes.copy()
    all_codes[:, column : column + width] = codes.reshape(-1, width)
    return replace(grid, codes=all_codes)


def _lists(grid: Grid, column: int) -> list[list[str]]:
    """Return each row's ranking, if the column has them. Ticked boxes look the same, but keep one order."""
    if not any(";" in text for text in grid.texts(grid.codes[1 : _ROWS_SAMPLED + 1, column])):
        return []
    lists = [list(filter(None, map(tidy, text.split(";")))) for text in grid.texts(grid.codes[1:, column])]
    orders = {tuple(each) for each in lists if each}
    are_permutations = len(orders) > 1 and len(set(map(frozenset, orders))) == 1
    return lists if orders and (are_permutations or surely_speaks_of_ranks(grid.text(0, column))) else []
