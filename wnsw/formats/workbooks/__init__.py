"""Spreadsheets. Formulas are not run: the results stored with them are read, and one without a result is refused."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

from wnsw.errors import InputError
from wnsw.formats.options import option
from wnsw.formats.source import Source

_ROWS_SAMPLED = 100  # a table that starts further down is found only by the option `sheet`


def chosen_sheet(visible: dict[str, bool], rows_of: Callable[[str], Iterable[Sequence[Any]]], source: Source) -> str:
    """Return the title of the sheet that was asked for, or of the only one with a table. `visible` has all titles."""
    titles = list(visible)
    if (asked := source.options.sheet) is not None:
        by_name = {str(number): title for number, title in enumerate(titles, 1)}
        by_name |= {title.casefold(): title for title in titles}
        if str(asked).casefold() not in by_name:
            raise InputError(f"there is no sheet {asked!r}: choose from {', '.join(map(repr, titles))}")
        filled = [by_name[str(asked).casefold()]]
    else:
        samples = {title: list(islice(rows_of(title), _ROWS_SAMPLED)) for title in titles if visible[title]}
        filled = [title for title, rows in samples.items() if _has_numbers(rows)]
        of_words = [title for title, rows in samples.items() if title not in filled and _has_words(rows)]
        if filled and of_words:
            source.cautions.append(f"the sheet {of_words[0]!r} is not used: {option('sheet', of_words[0])} reads it")
        filled = filled or of_words
    if len(filled) > 1:
        raise InputError(
            f"the sheets {', '.join(map(repr, filled))} all hold tables: choose, as in {option('sheet', filled[0])}"
        )
    title = (filled or titles)[0]
    source.notes.append(f"sheet {title!r}")
    return title


def _has_numbers(rows: list[Sequence[Any]]) -> bool:
    """A cover or a page of notes has no digits beyond its first column."""
    return any(isinstance(cell, int | float) or str(cell).strip()[:1].isdecimal() for row in rows for cell in row[1:])


def _has_words(rows: list[Sequence[Any]]) -> bool:
    """A table of bids in words, or of choices, has several rows of three cells or more."""
    return sum(sum(cell not in (None, "") for cell in row) >= 3 for row in rows) > 1


def uncomputed(cell: str, advice: str = "") -> InputError:
    return InputError(
        f"cell {cell} holds a formula without its result: open the file in a spreadsheet, recalculate it, and save it"
        + advice
    )
