"""Long form: a line for each agent and item."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.errors import InputError
from wnsw.formats.draft import Draft, wants_empty
from wnsw.formats.options import option
from wnsw.formats.rankings import look_like_ranks
from wnsw.formats.source import check_shape
from wnsw.formats.tables.cells import Cells
from wnsw.formats.tables.columns import Column, Table, count_distinct
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.labels import basic_role, may_be_total
from wnsw.formats.tables.long_rules import add_flags, margins_of
from wnsw.formats.tables.margins import add_margins
from wnsw.formats.tables.roles import Roles, describe, two_readings
from wnsw.formats.tables.spellings import note_look_alikes, numbered, with_case_merged
from wnsw.formats.tables.totals import ROUNDING

OWN_HEADER = ["agent", "item", "value", "weight"]  # how `wnsw.write` begins; it writes no totals


def read_long_form(table: Table, roles: Roles) -> Draft:
    source = table.source
    if table.options.swaps:
        roles = replace(roles, agent=roles.item, item=roles.agent)
    if len(table.body.codes) == 0:
        raise InputError("the table has a header but no values")
    source.notes.append("long form, with one line for each agent and item")
    describe(table, roles)
    numeric = [*roles.value, *roles.rules.values(), *roles.capacities, *filter(None, [roles.weight])]
    cells = Cells(_part(table.body, numeric), source)
    lines = table.body.part(~_totals(table, roles, cells))
    pairs, agents, items = _pairs(lines, roles, table)
    check_shape(len(agents), len(items), len(pairs))
    bids = _part(lines, roles.value)
    values = cells.values(bids, _holds_ranks(table, roles.value[0], bids, cells))[:, 0]
    draft = Draft.of(csr_array((values, pairs.T), shape=(len(agents), len(items))), agents, items)
    draft.marked = {word: pairs[found[:, 0]] for word, found in cells.marked(bids).items()}
    draft.stated = pairs[bids.codes[:, 0] != EMPTY] if wants_empty(source) else None
    draft.labels = roles.agent[0].label, roles.item[0].label
    _check_not_ranks(table, roles, draft)
    add_margins(draft, margins_of(table, roles, lines, pairs, draft), cells, table)
    add_flags(table, roles, lines, pairs, draft)
    return draft


def _part(grid: Grid, columns: list[Column]) -> Grid:
    return grid.part(columns=[column.index for column in columns])


def _totals(table: Table, roles: Roles, cells: Cells) -> Flags:
    """Return which lines hold totals: those that say so and lack a key, and those that add up other lines."""
    body = table.body
    is_total = np.zeros(len(body.codes), np.bool_)
    if [column.label for column in table.columns[:4]] == OWN_HEADER:
        return is_total
    keys = _part(body, roles.agent).codes.max(axis=1), _part(body, roles.item).codes.max(axis=1)
    lacks_key = (keys[0] == EMPTY) | (keys[1] == EMPTY)
    is_total[lacks_key] = _says_total(body.part(lacks_key), may_be_total)
    is_nameless = (keys[0] == EMPTY) & (keys[1] == EMPTY) & ~is_total
    says = [
        _says_total(_part(body, key), lambda text: basic_role(text) == "total") for key in (roles.agent, roles.item)
    ]
    suspects = is_nameless | says[0] | says[1]
    if suspects.any():
        bids = _part(body, roles.value)
        values = cells.numbers(replace(bids, codes=np.where(bids.numeric[bids.codes], bids.codes, EMPTY)))[:, 0]
        counted = np.where(suspects | is_total, 0, values)
        is_total |= _add_up(is_nameless | (says[0] & says[1]), np.zeros_like(keys[0]), values, counted)
        is_total |= _add_up(says[0] & ~is_total, keys[1], values, counted)
        is_total |= _add_up(says[1] & ~is_total, keys[0], values, counted)
    if is_total.any():
        table.source.notes.append(f"lines of totals were left out, the first in row {body.rows[is_total][0] + 1}")
    return is_total


def _says_total(grid: Grid, is_total: Callable[[str], bool]) -> Flags:
    """Return which rows have a cell for which `is_total` holds."""
    used = grid.used_codes()
    words = used[~grid.numeric[used]]
    found = [code for code, text in zip(words.tolist(), grid.texts(words), strict=True) if is_total(text)]
    return np.isin(grid.codes, found).sum(axis=1) > 0


def _add_up(lines: Flags, groups: Ints, values: Floats, counted: Floats) -> Flags:
    """Return `lines` if each has the sum of what is `counted` in its group, and otherwise none."""
    sums = np.bincount(groups, counted)[groups[lines]]
    return lines & np.allclose(values[lines], sums, rtol=ROUNDING, atol=0)


def _pairs(lines: Grid, roles: Roles, table: Table) -> tuple[Ints, list[str], list[str]]:
    """Return each line's row and column, and the names of the agents and of the items.

    Names that differ only in letter case are one, unless that would give some pair two lines.
    """
    exact = []
    for kind, key in ("agent", roles.agent), ("item", roles.item):
        names = _part(lines, key)
        for line in np.flatnonzero(~names.codes.any(axis=1))[:1]:
            raise InputError(f"{names.place(line, 0)} is empty, but should hold the name of an {kind}")
        exact.append(numbered(lines, names.codes))
    cautions: list[str] = []
    merged = [with_case_merged(*side, cautions) for side in exact]
    for (rows, agents), (columns, items) in merged, exact:
        cells = rows * len(items) + columns
        if count_distinct(cells) == len(cells):
            table.source.cautions += cautions
            note_look_alikes(agents, table.source)
            note_look_alikes(items, table.source)
            return np.column_stack([rows, columns]), agents, items
        cautions = []
    again = int(np.setdiff1d(np.arange(len(cells)), np.unique(cells, return_index=True)[1])[0])
    raise InputError(
        f"agent {agents[rows[again]]!r} values item {items[columns[again]]!r} twice, in rows "
        f"{lines.rows[np.argmax(cells == cells[again])] + 1} and {lines.rows[again] + 1}. Agents were taken from "
        f"{roles.agent[0]} and items from {roles.item[0]}: if that is wrong, name the columns (--agent-column, "
        "--item-column)"
    )


def _holds_ranks(table: Table, column: Column, bids: Grid, cells: Cells) -> bool:
    if table.options.ranks is not None or column.meaning.role != "rank":
        return bool(table.options.ranks)
    if not cells.are_ranks(bids):
        table.source.cautions.append(f"{column} holds numbers that are no ranks, so more was taken as better")
    return cells.are_ranks(bids)


def _check_not_ranks(table: Table, roles: Roles, draft: Draft) -> None:
    """Under a label such as `preference`, the numbers 1, 2, 3 may be values or ranks."""
    column = roles.value[0]
    is_settled = table.options.ranks is not None or "ranks" in table.source.used or column.meaning.role == "value"
    if is_settled or not column.is_numeric:
        return
    if not look_like_ranks(csr_array(draft.values.T) if table.options.swaps else draft.values, least=2):
        return
    if roles.doubts_ranks:
        raise two_readings(
            f"Each agent's numbers in {column} run 1, 2, ...",
            ("ranks, where 1 is the best", {"ranks": True}),
            ("values, where more is better", {"ranks": False}),
        )
    table.source.cautions.append(
        f"each agent's numbers in {column} run 1, 2, ..., and more was taken as better: if 1 is the best, set "
        f"{option('ranks', True)}"
    )
