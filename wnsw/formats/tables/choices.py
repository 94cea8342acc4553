"""Lists of choices: a row for each agent, with items in the columns `Choice 1`, `Choice 2`, ..."""

import re
from dataclasses import replace

import numpy as np

from wnsw.errors import InputError
from wnsw.formats.draft import Draft
from wnsw.formats.options import option
from wnsw.formats.rankings import draft_of_choices
from wnsw.formats.source import listing
from wnsw.formats.tables.agent_columns import is_about_the_agent, name_columns, row_names
from wnsw.formats.tables.cells import Cells
from wnsw.formats.tables.columns import Column, Kind, Table
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.headers import MISSING
from wnsw.formats.tables.margins import add_margins, column_margins
from wnsw.formats.tables.roles import Roles, add_weight_and_limits, describe, given_roles, references
from wnsw.formats.tables.spellings import note_look_alikes, numbered, with_case_merged

# Some people choose one item twice. If more than this share of the rows repeats a number, the numbers are values.
_MOST_REPEATING = 0.2
_NO_CHOICE = MISSING | {"-", "–", "—", "no preference", "no choice"}


def choice_roles(table: Table) -> Roles | None:
    """Return the roles if the table holds lists of choices, with the columns of choices under `item`, best first."""
    if table.options.value_column is not None or (not table.header and table.grid.numeric[table.grid.codes[0]].any()):
        return _only_as_given(table)
    roles = given_roles(table)
    if len(roles.item) == 1:
        return None
    roles.item = roles.item or _labelled(table, roles.free(table)) or _unlabelled(table, roles.free(table))
    return _completed(table, roles) if roles.item else None


def _only_as_given(table: Table) -> Roles | None:
    is_list = table.options.value_column is None and table.options.item_column is not None
    roles = given_roles(table) if is_list else None
    return _completed(table, roles) if roles and len(roles.item) > 1 else None


def _completed(table: Table, roles: Roles) -> Roles:
    add_weight_and_limits(table, roles)
    roles.agent = roles.agent or name_columns(table, roles.free(table))
    if others := [column for column in roles.free(table) if not is_about_the_agent(column, table)]:
        table.source.cautions.append(f"these columns are not choices, and were left out: {listing(map(str, others))}")
    return roles


def _labelled(table: Table, free: list[Column]) -> list[Column]:
    """Return the columns that are called choices, unless they hold values for items of such names."""
    choices = [column for column in free if column.meaning.role == "choice"]
    positions = {column: column.meaning.position for column in choices}
    if 2 in positions.values() and 1 not in positions.values():  # `First` on its own is taken for a first name
        positions |= {column: 1 for column in free if column.label.casefold() == "first"}
    choices = sorted(positions, key=positions.__getitem__)
    has_names = any(column.counts[Kind.TEXT] + column.counts[Kind.FAULTY] for column in choices)
    if not choices or _hold_bids(choices) or not (has_names or _numbers_are_items(table, choices)):
        return []
    if len(choices) == 1 and any(column.is_numeric and not is_about_the_agent(column, table) for column in free):
        return []
    if len(set(positions.values())) < len(choices):
        raise InputError(
            f"several columns have the same rank, among {listing(map(str, choices))}: name those of one list, best "
            f"first, as in {option('item_column', references(choices[::2]))}"
        )
    if not has_names:
        table.source.cautions.append(
            f"the numbers under {choices[0]} and the other choices were taken as names of items: if they are values, "
            f"set {option('ranks', False)}"
        )
    return choices


def _hold_bids(columns: list[Column]) -> bool:
    """Are most of their cells bids? An item may happen to be called `Y` or `Low`."""
    return 2 * sum(column.counts[Kind.BID] for column in columns) > sum(column.filled for column in columns)


def _numbers_are_items(table: Table, choices: list[Column]) -> bool:
    if table.options.ranks is False or len(choices) < 2 or any(column.counts[Kind.NUMBER] for column in choices):
        return False
    return _share_repeating(choices) <= _MOST_REPEATING


def _share_repeating(columns: list[Column]) -> float:
    """Return the share of the rows that have some cell twice in these columns."""
    cells = np.sort(np.column_stack([column.codes for column in columns]), axis=1)
    repeats = ((cells[:, 1:] == cells[:, :-1]) & (cells[:, 1:] != EMPTY)).any(axis=1)
    return float(repeats.mean()) if len(repeats) else 1.0


def _unlabelled(table: Table, free: list[Column]) -> list[Column]:
    """Return columns of names that are numbered under any word, or that follow the agents in a table without labels."""
    columns = [column for column in free[1:] if column.holds(Kind.TEXT, Kind.FAULTY) and column.counts[Kind.TEXT]]
    if table.header:
        numbers = {column: re.findall(r"\d{1,9}", column.label) for column in columns}
        columns = sorted((each for each in columns if len(numbers[each]) == 1), key=lambda each: int(numbers[each][0]))
        is_list = len({re.sub(r"\d+", "", column.label) for column in columns}) == 1
        is_list &= not any(
            column.has_bids or column.holds_addresses for column in free[1:] if re.search(r"\d", column.label)
        )
    else:
        is_list = len(columns) == len(free) - 1 and not free[0].repeats
        is_list &= len(columns) > 1 and bool(np.isin(columns[0].codes, [each.codes for each in columns[1:]]).any())
    if len(columns) < 2 or not is_list or _share_repeating(columns) > _MOST_REPEATING:
        return []
    table.source.cautions.append(
        f"{listing(map(str, columns))} were taken as choices, best first: if they hold bids in words, give those "
        "values (--scores)"
    )
    return columns


def read_choices(table: Table, roles: Roles) -> Draft:
    source = table.source
    body = table.body.part(columns=[column.index for column in roles.item])
    _check_no_line_is_long(table)
    codes = body.used_codes()
    no_choice = [code for code, text in zip(codes, body.texts(codes), strict=True) if text.casefold() in _NO_CHOICE]
    rows, places = np.nonzero(~np.isin(body.codes, [EMPTY, *no_choice]))
    if not len(rows):
        raise InputError("the table has columns for choices, but no choices")
    columns, items = _items(body, body.codes[rows, places], table)
    agents = row_names(table, roles.agent, "agent") if roles.agent else range(len(body.codes))
    source.notes.append("lists of choices, with a row for each agent")
    describe(table, replace(roles, item=[], value=roles.item), "choices")
    draft = draft_of_choices(np.column_stack([rows, columns]), (places + 1).astype(np.float64), agents, items, source)
    draft.labels = (roles.agent[0].label if roles.agent else "", "")
    draft = draft.swapped(source) if table.options.swaps else draft
    margins = column_margins(table.body, roles, of_agents=not table.options.swaps)
    amounts = [column.index for column in roles.assigned() if column not in (*roles.agent, *roles.item)]
    add_margins(draft, margins, Cells(table.body.part(columns=amounts), source), table)
    return draft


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
    note_look_alikes(items, table.source)
    if all(item.isdecimal() for item in items):
        order = sorted(range(len(items)), key=lambda column: (len(items[column]), items[column]))
        return np.argsort(order)[columns], [items[column] for column in order]
    return columns, items
