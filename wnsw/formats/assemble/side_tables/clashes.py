"""A side table of clashes, with a set of items on each line."""

import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from wnsw.errors import InputError
from wnsw.formats.assemble.side_tables.opening import SideTable
from wnsw.formats.assemble.sides import Sides
from wnsw.formats.cells.labels import meaning_of
from wnsw.formats.cells.names import NameFinder, lookalikes
from wnsw.formats.cells.numbers import is_number
from wnsw.formats.cells.vocabulary import words_of
from wnsw.formats.files import format_named, load
from wnsw.formats.files.grid import Grid
from wnsw.formats.files.json_file import clashes_in_json, load_json
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark, listing, warning

_SPEAKS_OF_CLASHES = re.compile("clash|conflict|overlap", re.IGNORECASE)
_WHAT_A_LINE_HOLDS = (
    "  Each cell of a line names an item. List one that nobody chose in item_table (--item-table) or in a table of "
    "limits. For a column of time slots, use item_table and a quota such as 'slot<=1'"
)


def clashes_in(path: Path, sides: Sides) -> SideTable:
    """Return the sets of items. Lines differ in length, so a short one at the top is no title if it names an item."""
    if format_named(path.suffix) == "json" and path.is_file():
        document = load_json(path)[0]
        document = document.get("item_conflicts", document) if isinstance(document, dict) else document  # fairpyx's
        return SideTable(named_clashes(clashes_in_json(document), sides.items, "it"), sides, path.name)
    grid = load(path, Options())
    if not isinstance(grid, Grid):
        raise InputError("it must be a table or JSON")
    if _is_matrix(grid, sides.items):
        raise InputError("it is a matrix, but must have a line for each set of items that clash")
    remarks = [*(remark for remark in grid.remarks if remark.is_warning), *grid.on_hidden()]
    says_with = False
    clashes: list[list[Hashable]] = []
    for row, codes in zip(grid.rows + 1, grid.codes, strict=True):
        texts = [text for text in grid.texts(codes) if text]
        if not clashes and _is_heading(texts, sides.items):
            remarks.append(_on_heading(row, texts))
            says_with = any("with" in words_of(text) for text in texts[1:])
            continue
        try:
            clashes += named_clashes([texts], sides.items, f"row {row}")
        except InputError as error:
            raise InputError(f"{error}\n{_WHAT_A_LINE_HOLDS}") from None
        if len(texts) > 2 and len(set(clashes[-1])) < len(texts):
            raise InputError(f"row {row} names an item twice: a line must list items that clash, and not be a matrix's")
    if says_with and (long := next((clash for clash in clashes if len(clash) > 2), None)):
        doubt = f"{long[1]!r} and {long[2]!r} are on one line, and so clash too"
        remarks.append(warning(f"{doubt}: if they clash only with {long[0]!r}, give each pair its own line"))
    if all(len(clash) < 2 for clash in clashes):
        remarks.append(warning("no line has two items, so nothing clashes"))
    if not clashes and len(grid.codes) > 1:
        raise InputError(f"it names no item: the items are {listing(map(repr, sides.items.names))}")
    return SideTable(clashes, sides, path.name, remarks)


def named_clashes(clashes: list[list[Any]], items: NameFinder, setting: str) -> list[list[Hashable]]:
    """Return the sets with each item as the main file names it."""
    return [[items.require(text, setting) for text in clash] for clash in clashes]


def _is_matrix(grid: Grid, items: NameFinder) -> bool:
    """Has it the same names above it and beside it?"""
    across = grid.codes[0, 1:]
    down = grid.codes[1:, 0]
    is_corner = items.find(grid.text(0, 0)) is None
    return is_corner and len(across) > 1 and across.tolist() == down.tolist()


def _is_heading(texts: list[str], items: NameFinder) -> bool:
    names_one = any(items.matches(text) or is_number(text) for text in texts)
    return not names_one and not lookalikes(texts, map(str, items.names))


def _on_heading(row: int, texts: list[str]) -> Remark:
    is_sure = len(texts) < 2 or any(_SPEAKS_OF_CLASHES.search(text) or meaning_of(text).role for text in texts)
    return Remark(f"row {row} names no item, and was taken as a header: {listing(map(repr, texts))}", not is_sure)
