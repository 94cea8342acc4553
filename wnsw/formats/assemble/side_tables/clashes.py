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
from wnsw.formats.files import format_named, load
from wnsw.formats.files.grid import Grid
from wnsw.formats.files.json_file import clashes_in_json, load_json
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark, listing, warning

_SPEAKS_OF_CLASHES = re.compile("clash|conflict|overlap", re.IGNORECASE)


def clashes_in(path: Path, sides: Sides) -> SideTable:
    """Return the sets of items. Lines differ in length, so a short one at the top is no title if it names an item."""
    if format_named(path.suffix) == "json" and path.is_file():
        document = load_json(path)[0]
        document = document.get("item_conflicts", document) if isinstance(document, dict) else document  # fairpyx's
        return SideTable(named_clashes(clashes_in_json(document), sides.items, "it"), sides, path.name)
    grid = load(path, Options())
    if not isinstance(grid, Grid):
        raise InputError("it must be a table or JSON")
    remarks = [*(remark for remark in grid.remarks if remark.is_warning), *grid.on_hidden()]
    clashes: list[list[Hashable]] = []
    for row, codes in zip(grid.rows + 1, grid.codes, strict=True):
        texts = [text for text in grid.texts(codes) if text]
        if not clashes and _is_heading(texts, sides.items):
            remarks.append(_on_heading(row, texts))
            continue
        clashes += named_clashes([texts], sides.items, f"row {row}")
        if len(texts) > 2 and len(set(clashes[-1])) < len(texts):
            raise InputError(f"row {row} names an item twice: a line must list items that clash, and not be a matrix's")
    if all(len(clash) < 2 for clash in clashes):
        remarks.append(warning("no line has two items, so nothing clashes"))
    if not clashes and len(grid.codes) > 1:
        raise InputError(f"it names no item: the items are {listing(map(repr, sides.items.names))}")
    return SideTable(clashes, sides, path.name, remarks)


def named_clashes(clashes: list[list[Any]], items: NameFinder, setting: str) -> list[list[Hashable]]:
    """Return the sets with each item as the main file names it."""
    return [[items.require(text, setting) for text in clash] for clash in clashes]


def _is_heading(texts: list[str], items: NameFinder) -> bool:
    names_one = any(items.matches(text) or is_number(text) for text in texts)
    return not names_one and not lookalikes(texts, map(str, items.names))


def _on_heading(row: int, texts: list[str]) -> Remark:
    is_sure = len(texts) < 2 or any(_SPEAKS_OF_CLASHES.search(text) or meaning_of(text).role for text in texts)
    return Remark(f"row {row} names no item, and was taken as a header: {listing(map(repr, texts))}", not is_sure)
