"""Lists of choices: a row for each agent, with items in the columns `Choice 1`, `Choice 2`, ..."""

from dataclasses import replace

import numpy as np

from wnsw.errors import InputError
from wnsw.formats.draft import Draft
from wnsw.formats.rankings import draft_of_choices
from wnsw.formats.source import listing
from wnsw.formats.tables.cells import Cells
from wnsw.formats.tables.columns import cells_of
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.headers import MISSING
from wnsw.formats.tables.margins import add_margins, column_margins
from wnsw.formats.tables.roles import Roles, describe
from wnsw.formats.tables.row_names import row_names
from wnsw.formats.tables.spellings import note_slips, numbered, with_case_merged, with_whole_numbers_merged
from wnsw.formats.tables.table import Table
from wnsw.formats.vocabulary import NO_CHOICE, key_of


def read_choices(table: Table, roles: Roles) -> Draft:
    source = table.source
    body = cells_of(table.body, roles.item)
    _check_no_line_is_long(table)
    codes = body.used_codes()
    no_choice = [code for code, text in zip(codes, body.texts(codes), strict=True) if _is_no_choice(text)]
    if no_choice:
        source.notes.append(f"these stand for no choice: {listing(map(repr, body.texts(np.array(no_choice))))}")
    rows, places = np.nonzero(~np.isin(body.codes, [EMPTY, *no_choice]))
    if not len(rows):
        raise InputError("the table has columns for choices, but no choices")
    columns, items = _items(body, body.codes[rows, places], table)
    agents = row_names(table, roles.agent, "agent") if roles.agent else range(len(body.codes))
    if roles.agent and rows[-1] < len(agents) - 1:
        source.cautions.append(f"{agents[-1]!r} has no choices: delete it if it is a note, and not an agent")
    source.notes.append("lists of choices, with a row for each agent")
    describe(table, replace(roles, item=[], value=roles.item), "choices")
    draft = draft_of_choices(np.column_stack([rows, columns]), (places + 1).astype(np.float64), agents, items, source)
    draft.labels = (roles.agent[0].label if roles.agent else "", "")
    draft = draft.swapped(source) if table.options.swaps else draft
    margins = column_margins(table.body, roles, of_agents=not table.options.swaps)
    add_margins(draft, margins, Cells(cells_of(table.body, roles.numeric()), source), table)
    return draft


def _is_no_choice(text: str) -> bool:
    return text.casefold() in MISSING or not text.strip("-–—/.") or key_of(text) in NO_CHOICE


def _check_no_line_is_long(table: Table) -> None:
    """A list may end early, but a cell beyond the header may be a choice, or a name that was split."""
    last = table.columns[-1]
    if table.header and not last.label:
        row = int(np.argmax(table.body.codes[:, last.index] != EMPTY))
        raise InputError(f"{table.body.show(row, last.index)} has no label above it: give its column one")


def _items(body: Grid, codes: np.ndarray, table: Table) -> tuple[np.ndarray, list[str]]:
    """Return the item of each choice, and the items: in order if they are numbers, and else as first mentioned."""
    columns, items = numbered(body, codes[:, None])
    columns, items = with_case_merged(columns, items, table.source.cautions)
    columns, items = with_whole_numbers_merged(columns, items)
    if "0" in items and len(items) > 1:
        table.source.cautions.append("'0' was taken as an item: if it stands for no choice, empty those cells")
    note_slips(items, table.source)
    if all(item.isdecimal() for item in items):
        order = sorted(range(len(items)), key=lambda column: (len(items[column]), items[column]))
        return np.argsort(order)[columns], [items[column] for column in order]
    return columns, items
