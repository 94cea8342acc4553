"""Long form: a line for each agent and item."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Ints
from wnsw.errors import InputError
from wnsw.formats.draft import Draft, wants_empty
from wnsw.formats.options import option
from wnsw.formats.rankings import RANKS_OR_VALUES, look_like_ranks
from wnsw.formats.source import check_shape
from wnsw.formats.tables.cells import Cells
from wnsw.formats.tables.columns import Column, Kind, cells_of, count_distinct
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.labels import one_is_best
from wnsw.formats.tables.long_rules import add_flags, margins_of
from wnsw.formats.tables.margins import add_margins
from wnsw.formats.tables.roles import Roles, describe, two_readings
from wnsw.formats.tables.spellings import note_slips, numbered, with_case_merged
from wnsw.formats.tables.table import Table
from wnsw.formats.tables.totals import lines_of_totals
from wnsw.formats.vocabulary import PRIORITIES, words_of


def read_long_form(table: Table, roles: Roles) -> Draft:
    source = table.source
    if table.options.swaps:
        roles = replace(roles, agent=roles.item, item=roles.agent)
    if len(table.body.codes) == 0:
        raise InputError("the table has a header but no values")
    source.notes.append("long form, with one line for each agent and item")
    describe(table, roles)
    cells = Cells(cells_of(table.body, roles.numeric()), source)
    lines = table.body.part(~lines_of_totals(table, roles, cells))
    pairs, agents, items = _pairs(lines, roles, table)
    check_shape(len(agents), len(items), len(pairs))
    bids = cells_of(lines, roles.value)
    values = cells.values(bids, _holds_ranks(table, roles.value[0], bids, cells))[:, 0]
    draft = Draft.of(csr_array((values, pairs.T), shape=(len(agents), len(items))), agents, items)
    draft.marked = {word: pairs[found[:, 0]] for word, found in cells.marked(bids).items()}
    draft.stated = pairs[bids.codes[:, 0] != EMPTY] if wants_empty(source) else None
    draft.labels = roles.agent[0].label, roles.item[0].label
    _check_not_ranks(table, roles, draft)
    add_margins(draft, margins_of(table, roles, lines, pairs, draft), cells, table)
    add_flags(table, roles, lines, pairs, draft)
    return draft


def _pairs(lines: Grid, roles: Roles, table: Table) -> tuple[Ints, list[str], list[str]]:
    """Return each line's row and column, and the names of the agents and of the items.

    Names that differ only in letter case are one, unless that would give some pair two lines.
    """
    exact = []
    for kind, key in ("agent", roles.agent), ("item", roles.item):
        names = cells_of(lines, key)
        for line in np.flatnonzero(~names.codes.any(axis=1))[:1]:
            raise InputError(f"{names.place(line, 0)} is empty, but should hold the name of an {kind}")
        exact.append(numbered(lines, names.codes))
    cautions: list[str] = []
    merged = [with_case_merged(*side, cautions) for side in exact]
    for (rows, agents), (columns, items) in merged, exact:
        cells = rows * len(items) + columns
        if count_distinct(cells) == len(cells):
            table.source.cautions += cautions
            note_slips(agents, table.source)
            note_slips(items, table.source)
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
    if table.options.ranks is not None:
        return table.options.ranks
    if (stated := one_is_best(column.label)) is not None:
        return stated and cells.are_ranks(bids)
    if column.meaning.role != "rank":
        return False
    if not cells.are_ranks(bids):
        table.source.cautions.append(f"{column} holds numbers that are no ranks, so more was taken as better")
    return cells.are_ranks(bids)


def _check_not_ranks(table: Table, roles: Roles, draft: Draft) -> None:
    """Under a label such as `preference`, the numbers 1, 2, 3 may be values or ranks."""
    column = roles.value[0]
    is_settled = table.options.ranks is not None or "ranks" in table.source.used or column.meaning.role == "value"
    if is_settled or one_is_best(column.label) is False or not column.is_numeric:
        return
    if not look_like_ranks(csr_array(draft.values.T) if table.options.swaps else draft.values, least=2):
        if column.holds(Kind.WHOLE) and not PRIORITIES.isdisjoint(words_of(column.label)):
            table.source.cautions.append(
                f"in {column}, more was taken as better: if 1 is the best, set {option('ranks', True)}"
            )
        return
    if roles.doubts_ranks:
        raise two_readings(f"Each agent's numbers in {column} run 1, 2, ...", *RANKS_OR_VALUES)
    table.source.cautions.append(
        f"each agent's numbers in {column} run 1, 2, ..., and more was taken as better: if 1 is the best, set "
        f"{option('ranks', True)}"
    )
