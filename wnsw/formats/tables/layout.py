"""Where a table starts, and whether its lines are whole."""

from dataclasses import replace

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.errors import InputError
from wnsw.formats.scales import is_bid
from wnsw.formats.source import Source
from wnsw.formats.tables.basic_labels import basic_role
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.headers import bids_among
from wnsw.formats.tables.labels import is_corner, meaning_of

_MAX_TITLE_ROWS = 20


def with_one_header(grid: Grid, source: Source) -> Grid:
    """Qualtrics writes three headers: codes, the questions, and JSON. Return the table under the questions."""
    if len(grid.codes) < 3 or not grid.text(2, 0).startswith('{"ImportId"'):
        return grid
    source.notes.append(f"of the three headers, that in row {grid.rows[1] + 1} is used")
    return grid.part(np.delete(np.arange(len(grid.codes)), [0, 2]))


def without_title(grid: Grid, source: Source) -> Grid:
    """Return the table without the lines above it, and without the empty margin to its left."""
    start = _table_start(grid, source)
    for row in range(start):
        words = " ".join(text for text in grid.texts(grid.codes[row]) if text)
        source.notes.append(f"row {grid.rows[row] + 1} is a title: {words[:60]!r}")
    filled = np.flatnonzero((grid.codes[start:] != EMPTY).any(axis=0))
    return grid.part(slice(start, None), slice(filled[0], filled[-1] + 1))


def _table_start(grid: Grid, source: Source) -> int:
    """A title is narrower than the table, and has no number in it unless an empty row sets it apart."""
    top = grid.codes[: _MAX_TITLE_ROWS + 1]
    counts = (top != EMPTY).sum(axis=1)
    widest = (grid.codes != EMPTY).sum(axis=1).max()
    has_number = grid.numeric[top].sum(axis=1) > 0
    start = block = 0  # where the table may start, and where the latest block of adjacent rows does
    for row in range(1, len(top)):
        apart = grid.rows[row] > grid.rows[row - 1] + 1
        block = row if apart else block
        is_wide = counts[row] >= max(widest - 1, 2, counts[:row].max() + (not apart))
        if is_wide and not has_number[block:row].any() and _may_be_header(grid, row, counts, source):
            return row
        # One text on its own may also be an agent who values nothing; but then it is padded, and others have names.
        lone = start == row - 1 and counts[start] == 1 and not has_number[start] and widest > 1
        first_name = lone and grid.is_text(top[row, :1]).all() and grid.lengths[grid.rows[start]] >= widest
        if lone and (apart or not first_name or " " in grid.text(start, 0)):
            start = row
    return start


def _may_be_header(grid: Grid, row: int, counts: Ints, source: Source) -> bool:
    """Is this row, below a title, the header? In a table of words, a row without numbers may well be data."""
    codes = grid.codes[row][grid.codes[row] != EMPTY]
    labels = grid.texts(codes)
    others = np.delete(grid.codes[: 10 * _MAX_TITLE_ROWS], row, axis=0)
    recurs = ((others == grid.codes[row]) & grid.is_text(grid.codes[row])).any(axis=1)
    if grid.numeric[codes].any():
        return basic_role(labels[0]) == "agent" or is_corner(labels[0])
    if any(meaning_of(label).role in ("person", "choice") and not is_bid(label, set()) for label in labels):
        return not recurs[row:].any()
    if recurs.any() or bids_among(grid, codes[1:], source).any():
        return False
    return bool(counts[:row].max() == 1 or grid.numeric[grid.codes[row + 1 : row + 3]].any())


def rectangular(grid: Grid) -> Grid:
    """Return the grid, once no line is too short. A short line may have lost a value anywhere, so it is not padded."""
    if not grid.may_be_ragged:
        return grid
    lengths, needed = grid.lengths[grid.rows], grid.columns[-1] + 1
    header = grid.codes[0]
    # R writes no cell above the row names.
    unlabelled = lengths[0] == needed - 1 and grid.is_text(header[:-1]).all() and grid.is_text(grid.codes[1:, 0]).all()
    if unlabelled and (lengths[1:] == needed).all() and basic_role(grid.text(0, 0)) != "agent":
        return replace(grid, codes=np.vstack([np.roll(header, 1), grid.codes[1:]]))
    for row in np.flatnonzero(lengths < needed)[:1]:
        longest = grid.rows[np.argmax(grid.codes[:, -1] != EMPTY)]
        raise InputError(
            f"ragged rows: row {grid.rows[row] + 1} has {lengths[row]} cells, but row {longest + 1} has {needed}. "
            "Write a value of 0 as 0 or as an empty cell; if the cells are split wrongly, name the delimiter "
            "(--delimiter)"
        )
    return grid
