"""Whether a table's first row and first column hold names."""

import re

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.errors import InputError
from wnsw.formats.cells.labels import is_corner, meaning_of
from wnsw.formats.cells.words import MISSING, is_bid, rank_in
from wnsw.formats.files.grid import EMPTY, Grid
from wnsw.formats.options import COLUMN_OPTIONS, Options
from wnsw.formats.remarks import Remark, option, warning

_ROWS_SAMPLED = 1000  # below the first, to compare it with
LABELS_EXAMINED = 1000  # from each edge of a table: labels are slow to take apart
_LABELS_TO_STAND_OUT = 3  # fewer numbers may all be large by chance


def _header_asked_for(grid: Grid, options: Options) -> bool | None:
    """Return what the options say. To name a column by its label says that there is a header."""
    given = (getattr(options, name) for name in COLUMN_OPTIONS)
    names = [name for each in given for name in (each if isinstance(each, list | tuple) else [each])]
    parts = {
        part.strip().casefold()
        for name in names
        if isinstance(name, str)
        for part in (name, *name.split(","), *re.split("[,:]", name))
    }
    labels = {text.casefold() for text in grid.texts(grid.codes[0]) if not text.isdecimal()} if parts else set()
    return True if options.header is None and parts & labels else options.header


def bids_among(grid: Grid, codes: Ints, options: Options) -> Flags:
    """Return whether each cell is a bid or a rank in words."""
    return np.array(
        [bool(text) and is_bid(text, options.words) for text in grid.texts(codes)], np.bool_
    ) & grid.is_text(codes)


def starts_with_labels(grid: Grid, options: Options) -> bool:
    """Is the first row the header of long form or of lists of choices? Unlike a matrix's, that has no numbers."""
    if (asked := _header_asked_for(grid, options)) is not None:
        return asked
    first = grid.codes[0, :LABELS_EXAMINED]
    below = grid.codes[1:_ROWS_SAMPLED, :LABELS_EXAMINED]
    meanings = [meaning_of(label).role for label in grid.texts(first)]
    if grid.numeric[first].any():
        return meanings[0] == "person" and bool(grid.numeric[first[1:]].all()) and not grid.numeric[below].any()
    bids = bids_among(grid, first, options)
    numbers_below = grid.numeric[below].any(axis=0) & ~grid.is_text(below).any(axis=0)
    if (grid.is_text(first) & ~bids & numbers_below).any():
        return True
    # In a table of words, labels have a meaning, and names and bids come again below.
    recurs = (below[:, 0] == first[0]).any() or np.isin(first[1:][first[1:] != EMPTY], below[:, 1:]).any()
    if not recurs and sum(map(bool, meanings)) - bids.sum() > 0:
        return True
    ranks = [rank_in(label) for label in grid.texts(first[bids])]
    heads_choices = bool(ranks) and all(ranks) and not bids_among(grid, below[:1].ravel(), options).any()
    return heads_choices or meanings[0] == "person" or not (recurs or bids.any() or first[-1] == EMPTY)


def matrix_has_header(grid: Grid, options: Options) -> tuple[bool, list[Remark]]:
    """Return whether a matrix's first row holds names, with any doubt. Raises an error where it cannot be told."""
    if (asked := _header_asked_for(grid, options)) is not None:
        return asked, []
    named_below = bool(grid.is_text(grid.codes[1:, 0]).any())
    meaning = meaning_of(grid.text(0, 0))
    if _starts_like_a_header(grid, named_below):
        return True, []
    if meaning.role == "person" and named_below and _numbers_items(grid, bool(meaning.noun)):
        advice = f"if it holds values, set {option('header', False)}"
        return True, [warning(f"the first row was taken to number the items: {advice}")]
    if _is_header_of_words(grid, named_below, options) or _is_header_of_numbers(grid, named_below):
        return True, []
    is_labelled = meaning.role in ("person", "thing") and not _like_a_row_of_values(grid)
    if is_labelled or counts_up(grid, grid.codes[0, int(named_below) :], 3, 4):
        advice = f"if it numbers the items, set {option('header', True)}"
        return False, [warning(f"the first row was taken for values: {advice}")]
    return False, []


def _starts_like_a_header(grid: Grid, named_below: bool) -> bool:
    row = grid.codes[0, 1:]
    corner = grid.codes[0, 0]
    label = grid.text(0, 0)
    meaning = meaning_of(label)
    marked = meaning.basic in ("agent", "item") or bool(meaning.part == "id" or (meaning.noun and meaning.part))
    if is_corner(label) or (marked and not (named_below and _like_a_row_of_values(grid))):
        return True
    if corner == EMPTY and named_below:
        return True
    may_be_a_name = named_below and bool(meaning.noun)  # an agent called Child, say
    return meaning.role in ("person", "time") and not may_be_a_name and _rises(grid, row[grid.numeric[row]])


def _is_header_of_words(grid: Grid, named_below: bool, options: Options) -> bool:
    row, corner = grid.codes[0, 1:], grid.codes[0, 0]
    text = grid.is_text(row)
    if text.any() and not _is_row_of_bids(grid, options):
        missing = any(word.casefold() in MISSING for word in grid.texts(row[text]))
        if not missing and (not grid.numeric[grid.codes[0]].any() or (corner == EMPTY and text.sum() > 1)):
            return True
        raise _unclear(f"{grid.show(0, int(np.argmax(text)) + 1)} is not a number", "row", "header")
    if grid.is_text(grid.codes[0, :1]).all() and not named_below and len(grid.codes) > 1:
        if len(row) == 0:
            return True
        raise _unclear(f"{grid.show(0, 0)} is not a number", "row", "header")
    return False


def _numbers_items(grid: Grid, may_be_a_name: bool) -> bool:
    """Is the first row, after a word for a person, unlike the rows of that person's peers?"""
    numbers = _whole_numbers(grid, grid.codes[0, 1:])
    if len(numbers) < 2 or _like_a_row_of_values(grid):
        return False
    if any(meaning_of(name).role == "person" for name in grid.texts(grid.codes[1:_ROWS_SAMPLED, 0])):
        return False
    largest = np.nanmax(grid.readings[grid.codes[1:_ROWS_SAMPLED, 1:], 0], initial=0)
    is_name = meaning_of(grid.text(0, 0)).part in ("name", "email")
    return (is_name and not may_be_a_name) or (len(numbers) >= _LABELS_TO_STAND_OUT and numbers.min() > 2 * largest)


def _is_header_of_numbers(grid: Grid, named_below: bool) -> bool:
    """Is a first row of numbers a header? Only if it counts up, from a corner that is empty or a label."""
    row = grid.codes[0, 1:]
    first_column = grid.codes[1:, 0]
    no_corner = grid.codes[0, 0] == EMPTY
    if no_corner and counts_up(grid, row, 2, 2) and counts_up(grid, first_column, 2, 2):
        return True
    if meaning_of(grid.text(0, 0)).noun and counts_up(grid, row, 3, 3):
        return True
    if counts_up(grid, row if named_below else grid.codes[0], 4, 6):
        raise _unclear(f"the row that starts at {grid.place(0, 0)} counts up like item numbers", "row", "header")
    if no_corner and (grid.codes == EMPTY).sum() == 1 and _rises(grid, row) and _rises(grid, first_column):
        raise _unclear(f"{grid.place(0, 0)} is empty, like the corner of a header", "row", "header")
    return False


def first_column_has_names(grid: Grid, header: bool, options: Options) -> bool:
    """Does the first column hold names, although its label does not say so? Raises an error where it cannot be told."""
    column = grid.codes[int(header) :, 0]
    text = grid.is_text(column)
    if bids_among(grid, column, options)[text].all() and grid.is_text(grid.codes[int(header) :, 1:]).any():
        return False
    missing = np.array([word.casefold() in MISSING for word in grid.texts(column)], np.bool_)
    if text.any() and (grid.numeric[column].any() or missing[text].all()):
        raise _unclear(f"{grid.show(int(np.argmax(text)) + header, 0)} is not a number", "column", "names")
    if not text.any() and counts_up(grid, column, 4, 5):
        place = grid.place(int(header), 0)
        raise _unclear(f"the column that starts at {place} counts up like agent numbers", "column", "names")
    return bool(text.any())


def _unclear(finding: str, line: str, name: str) -> InputError:
    return InputError(
        f"{finding}. If that {line} holds names, set {option(name, True)}; if it holds values, {option(name, False)}"
    )


def _is_row_of_bids(grid: Grid, options: Options) -> bool:
    """Are the first row's words all bids? Above plain numbers they would name items, unless they are among numbers."""
    row = grid.codes[0, 1:]
    given = options.words
    if not all(is_bid(text, given) for text in grid.texts(row[grid.is_text(row)])):
        return False
    return bool(grid.numeric[row].any() or bids_among(grid, np.unique(grid.codes[1:_ROWS_SAMPLED, 1:]), options).any())


def _like_a_row_of_values(grid: Grid) -> bool:
    """Has the first row only numbers that repeat, as labels do not? Its agent may itself be called `Player`."""
    row = grid.codes[0, 1:]
    return not grid.is_text(row).any() and len(set(row.tolist())) < len(row)


def _whole_numbers(grid: Grid, codes: Ints) -> Floats:
    """Return the cells' values if all are written as plain digits, and otherwise none."""
    return grid.readings[codes, 0] if all(text.isdecimal() for text in grid.texts(codes)) else np.zeros(0)


def counts_up(grid: Grid, codes: Ints, least_from_0: int, least_from_1: int) -> bool:
    """Is it 0, 1, 2, ... or 1, 2, 3, ..., for long enough that chance is unlikely?"""
    values = _whole_numbers(grid, codes)
    least = {0: least_from_0, 1: least_from_1}.get(values[0]) if len(values) else None
    return least is not None and len(values) >= least and bool((np.diff(values) == 1).all())


def _rises(grid: Grid, codes: Ints) -> bool:
    values = _whole_numbers(grid, codes)
    return len(values) >= 2 and bool((np.diff(values) > 0).all())
