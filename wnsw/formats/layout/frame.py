"""Where the table is in its sheet: below any title, and under one row of labels."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wnsw.core.arrays import Flags, Ints
from wnsw.errors import InputError
from wnsw.formats.cells.labels import is_corner, meaning_of, surely_speaks_of_ranks
from wnsw.formats.cells.vocabulary import key_of
from wnsw.formats.cells.words import MISSING, is_bid, rank_in
from wnsw.formats.files.grid import EMPTY, Grid, count_distinct
from wnsw.formats.layout.headers import LABELS_EXAMINED, bids_among, starts_with_labels
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark

_MAX_TITLE_ROWS = 20  # about a screen of instructions
_CELLS_OF_DATA = 3  # a title with this many cells, and as wide as the table, may be part of it
_CODE = re.compile(r"[QV]\d+(?:[._]\w+)*")  # what a survey calls a question
_NO_SUBJECT = {"response", "openendedresponse"}  # SurveyMonkey's second header, under a question that has no parts


@dataclass(frozen=True)
class Frame:
    """The table's own cells. If it has labels, they are all in its first row."""

    grid: Grid
    left_out: Mapping[int, str] = field(default_factory=dict)  # by the number of the row, with the reason
    questions: Mapping[str, str] = field(default_factory=dict)  # by label: what a header above it asks
    remarks: tuple[Remark, ...] = ()

    def without(self, rows: Sequence[int], why: str, *remarks: Remark) -> "Frame":
        if not rows:
            return self
        left_out = {**self.left_out, **dict.fromkeys((self.grid.rows[list(rows)] + 1).tolist(), why)}
        grid = self.grid.part(np.delete(np.arange(len(self.grid.codes)), rows))
        return Frame(grid, left_out, self.questions, (*self.remarks, *remarks))


def frame_of(grid: Grid, options: Options) -> Frame:
    """Return the table without its title, its empty margins, and any header but one."""
    if dashes := options.words & {"-", "–", "—"}:
        grid = grid.with_words(dashes)
    frame = Frame(grid)
    if len(grid.codes) > 2 and grid.text(2, 0).startswith('{"ImportId"'):  # Qualtrics: codes, questions and JSON
        frame = frame.without(
            [0, 2], "a header", Remark(f"of the three headers, that in row {grid.rows[1] + 1} is used")
        )
    start = _table_start(frame.grid, options)
    upper = None if options.header is False or "header" in grid.implied else _upper_header(frame.grid, start, options)
    frame = _without_title(frame, start if upper is None else upper)
    return _without_repeated_header(frame if upper is None else _with_headers_joined(frame), options)


def _without_title(frame: Frame, start: int) -> Frame:
    grid = frame.grid
    counts = np.count_nonzero(grid.codes[: start + 1], axis=1)
    remarks = []
    for row in range(start):
        words = " ".join(text for text in grid.texts(grid.codes[row]) if text)
        may_be_data = counts[row] >= max(counts[start], _CELLS_OF_DATA) and grid.numeric[grid.codes[row]].any()
        advice = ". If it is part of the table, delete the lines that set it apart" if may_be_data else ""
        remarks.append(Remark(f"row {grid.rows[row] + 1} is a title: {words[:60]!r}{advice}", bool(may_be_data)))
    frame = frame.without(range(start), "a title", *remarks)
    filled = np.flatnonzero(frame.grid.codes.any(axis=0))
    return replace(frame, grid=frame.grid.part(columns=slice(filled[0], filled[-1] + 1)))


def _table_start(grid: Grid, options: Options) -> int:
    """Return the first row below any title.

    A title is narrower than the table, and has no number in it unless an empty row sets it apart.
    """
    top = grid.codes[: _MAX_TITLE_ROWS + 1]
    counts = (top != EMPTY).sum(axis=1)
    widest = (grid.codes != EMPTY).sum(axis=1).max()
    has_number = grid.numeric[top].sum(axis=1) > 0
    start = block = 0  # where the table may start, and where the latest block of adjacent rows does
    for row in range(1, len(top)):
        if counts[row] > 1 and (top[:row] == top[row]).all(axis=1).any():
            break  # a header that comes again starts no new table
        apart = grid.rows[row] > grid.rows[row - 1] + 1
        block = row if apart else block
        is_wide = counts[row] >= max(widest - 1, 2, counts[:row].max() + (not apart))
        if is_wide and not has_number[block:row].any() and _may_be_header(grid, row, counts, options):
            return row
        # One text on its own may also be an agent who values nothing; but then it is padded, and others have names.
        lone = start == row - 1 and counts[start] == 1 and not has_number[start] and widest > 1
        first_name = lone and grid.is_text(top[row, :1]).all() and grid.lengths[grid.rows[start]] >= widest
        if lone and (apart or not first_name or " " in grid.text(start, 0)):
            start = row
    return start


def _may_be_header(grid: Grid, row: int, counts: Ints, options: Options) -> bool:
    """Is this row, below a title, the header? In a table of words, a row without numbers may well be data."""
    codes = grid.codes[row][grid.codes[row] != EMPTY]
    labels = grid.texts(codes)
    others = np.delete(grid.codes[: 10 * _MAX_TITLE_ROWS], row, axis=0)
    recurs = ((others == grid.codes[row]) & grid.is_text(grid.codes[row])).any(axis=1)
    if grid.numeric[codes].any():
        return meaning_of(labels[0]).basic == "agent" or is_corner(labels[0])
    if any(meaning_of(label).role in ("person", "choice") and not is_bid(label, set()) for label in labels):
        return not recurs[row:].any()
    if recurs.any() or bids_among(grid, codes[1:], options).any():
        return False
    return bool(counts[:row].max() == 1 or grid.numeric[grid.codes[row + 1 : row + 3]].any())


def _upper_header(grid: Grid, start: int, options: Options) -> int | None:
    """Return the row of the first of two headers, if there are two. The table would otherwise begin at `start`."""
    grid = grid.part(slice(start + _MAX_TITLE_ROWS))
    grid = grid.part(columns=grid.codes[start:].any(axis=0))
    if start and _adds_to_header(grid.part(slice(start - 1, None))):
        return start - 1
    return (
        start
        if len(grid.codes) > start + 2 and _starts_with_two_headers(grid.part(slice(start, None)), options)
        else None
    )


def _spanned(grid: Grid) -> Flags:
    """Return the columns in which the first row goes on with the label to their left, above one of their own."""
    upper, lower = grid.codes[:2]
    goes_on = np.append(False, (upper[1:] == EMPTY) | (upper[1:] == upper[:-1]))
    return goes_on & np.logical_or.accumulate(upper != EMPTY) & (lower != EMPTY)


def _adds_to_header(grid: Grid) -> bool:
    """Does the line above a header say what that lacks: labels, the item of each group of columns, or a ranking?"""
    upper, lower = grid.codes[:2]
    if grid.numeric[upper].any() or not upper[1:].any() or not _spanned(grid).any():
        return False
    labels = lower[lower != EMPTY]
    is_incomplete = upper[lower == EMPTY].any() or count_distinct(labels) < len(labels)
    return bool(is_incomplete) or any(map(surely_speaks_of_ranks, grid.texts(upper[1:])))


def _starts_with_two_headers(grid: Grid, options: Options) -> bool:
    upper = grid.codes[0]
    lower = grid.codes[1]
    body = grid.codes[2:]
    labels = grid.texts(upper[:LABELS_EXAMINED])
    if grid.numeric[upper].any() or any(
        label and is_bid(label, options.words) and not rank_in(label) for label in labels
    ):
        return False
    above_numbers = lower[grid.numeric[body].any(axis=0) & ~grid.is_text(body).any(axis=0) & (lower != EMPTY)]
    are_words = (
        text.casefold() not in MISSING and not is_bid(text, options.words) for text in grid.texts(above_numbers)
    )
    labels_numbers = len(above_numbers) > 1 and grid.is_text(above_numbers).all() and all(are_words)
    has_no_name = lower[0] in (EMPTY, upper[0]) or key_of(grid.text(1, 0)) in _NO_SUBJECT
    if _spanned(grid).any():
        return bool(has_no_name or labels_numbers)
    return bool(labels_numbers) and (has_no_name or sum(bool(_CODE.fullmatch(text)) for text in grid.texts(upper)) > 1)


def _with_headers_joined(frame: Frame) -> Frame:
    """Return the frame with its first two rows as one header.

    The lower label counts where there is one. If that repeats, the upper one tells the columns apart.
    """
    grid = frame.grid
    upper, lower = grid.texts(grid.codes[0]), grid.texts(grid.codes[1])
    has_units = not _spanned(grid).any() and not any(map(_CODE.fullmatch, upper))
    questions = upper.copy()
    for column in range(1, len(upper)):
        questions[column] = upper[column] or questions[column - 1]
    uses = Counter(lower)
    labels = []
    for own, question, subject in zip(upper, questions, lower, strict=True):
        if has_units or not subject or key_of(subject) in _NO_SUBJECT:
            labels.append(own)
        else:
            labels.append(f"{question} - {subject}" if uses[subject] > 1 else subject)
    rows = f"rows {grid.rows[0] + 1} and {grid.rows[1] + 1}"
    frame = frame.without([0], "a header", Remark(f"{rows} were taken together as the header", is_warning=has_units))
    grid, codes = frame.grid.with_cells(labels)
    lengths = grid.lengths.copy()
    lengths[grid.rows[0]] = grid.columns[-1] + 1
    grid = replace(grid, codes=np.vstack([codes, grid.codes[1:]]), lengths=lengths)
    return replace(frame, grid=grid, questions=dict(zip(labels, questions, strict=True)))


def _without_repeated_header(frame: Frame, options: Options) -> Frame:
    """Return the frame without later copies of its header, which exports have that were pasted together."""
    grid = frame.grid
    rows = np.flatnonzero(grid.codes[:, 0] == grid.codes[0, 0])[1:]
    rows = rows[(grid.codes[rows] == grid.codes[0]).all(axis=1)]
    if not len(rows) or not any(meaning_of(label).role for label in grid.texts(grid.codes[0, :LABELS_EXAMINED])):
        return frame
    remark = Remark(f"row {grid.rows[rows[0]] + 1} repeats the header, and was left out")
    shorter = frame.without(rows.tolist(), "the header again", remark)
    return shorter if starts_with_labels(shorter.grid, options) else frame


def rectangular(grid: Grid) -> Grid:
    """Return the grid, once no line is too short. A short line may have lost a value anywhere, so it is not padded."""
    if not grid.may_be_ragged:
        return grid
    lengths = grid.lengths[grid.rows]
    needed = grid.columns[-1] + 1
    header = grid.codes[0]
    # R writes no cell above the row names.
    unlabelled = lengths[0] == needed - 1 and grid.is_text(header[:-1]).all() and grid.is_text(grid.codes[1:, 0]).all()
    if unlabelled and (lengths[1:] == needed).all() and meaning_of(grid.text(0, 0)).basic != "agent":
        return replace(grid, codes=np.vstack([np.roll(header, 1), grid.codes[1:]]))
    if (lengths < needed).any():
        row = np.argmax(lengths < needed)
        longest = grid.rows[np.argmax(grid.codes[:, -1] != EMPTY)]
        raise InputError(
            f"ragged rows: row {grid.rows[row] + 1} has {lengths[row]} cells, but row {longest + 1} has {needed}. "
            "Write a value of 0 as 0 or as an empty cell; if the cells are split wrongly, name the delimiter "
            "(--delimiter)"
        )
    return grid
