"""A matrix: a row for each agent and a column for each item, or the other way round."""

from dataclasses import replace

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.errors import InputError
from wnsw.formats.draft import Draft, wants_empty
from wnsw.formats.options import option
from wnsw.formats.source import check_shape
from wnsw.formats.tables.basic_labels import basic_role
from wnsw.formats.tables.cells import Cells
from wnsw.formats.tables.columns import cells_of
from wnsw.formats.tables.doubts import caution_other_readings
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.headers import LABELS_EXAMINED
from wnsw.formats.tables.labels import may_be_total, meaning_of, one_is_best, speaks_of_ranks, surely_speaks_of_ranks
from wnsw.formats.tables.margins import Margin, add_margins, column_margins
from wnsw.formats.tables.roles import Roles, describe, is_limit, may_name_an_item
from wnsw.formats.tables.row_names import checked_names, joined, row_names
from wnsw.formats.tables.table import Table
from wnsw.formats.tables.totals import without_totals

Names = list[str] | None

_SHARE_WITH_A_FIRST = 0.8  # under labels of ranks, this many of the agents must have a 1


def read_matrix(table: Table, roles: Roles) -> Draft:
    """Return the draft. Rows are read as agents, and swapped with the columns afterwards if need be."""
    swaps = table.options.swaps or bool(roles.item)
    roles = replace(roles, agent=roles.agent or roles.item, item=[])
    body = cells_of(table.body, roles.value)
    check_shape(*(body.flipped() if swaps else body).codes.shape)
    down, across = _names(table, roles, swaps)
    settings = _row_settings(down or [], table)
    if body.codes.size == 0 or len(settings) == len(body.codes):
        advice = "; is the delimiter right (--delimiter)?" * bool(roles.agent)
        raise InputError(f"the table has names but no values{advice}")
    cells = Cells(cells_of(table.body, roles.numeric()), table.source)
    rows, columns = _without_totals(
        body, np.delete(np.arange(len(body.codes)), list(settings)), down, across, cells, table
    )
    _check_last_row(table, body, rows, down, roles)

    roles = replace(roles, value=[roles.value[column] for column in columns])
    names = down and [down[row] for row in rows], across and [across[column] for column in columns]
    draft = _draft(table, roles, body.part(rows, columns), cells, *names)
    draft = draft.swapped(table.source) if swaps else draft

    margins = column_margins(table.body.part(rows), roles, of_agents=not swaps)
    for row, (label, setting) in settings.items():
        margins.append(Margin(label, setting, body.part([row], columns).flipped(), of_agents=swaps))
    add_margins(draft, margins, cells, table)
    _describe(table, roles, swaps)
    caution_other_readings(table, roles, draft)
    return draft


def _draft(table: Table, roles: Roles, body: Grid, cells: Cells, down: Names, across: Names) -> Draft:
    draft = Draft.of(cells.values(body, _holds_ranks(table, roles, body, cells)), down, across)
    draft.marked = cells.marked(body)
    draft.stated = np.argwhere(body.codes != EMPTY) if wants_empty(table.source) else None
    row_label, _, column_label = (roles.agent[0].label if roles.agent else "").partition("\\")
    draft.labels = row_label, column_label
    return draft


def _names(table: Table, roles: Roles, swaps: bool) -> tuple[Names, Names]:
    """Return the names of the rows and of the columns of values, where the table has them."""
    down, across = ("item", "agent") if swaps else ("agent", "item")
    header = cells_of(table.grid.part([0]), roles.value).flipped()
    column_names = checked_names(joined(header), header, across) if table.header else None
    return row_names(table, roles.agent, down) if roles.agent else None, column_names


def _row_settings(names: list[str], table: Table) -> dict[int, tuple[str, str | None]]:
    """Return the rows that hold weights or limits, each with its label and its `Margin.setting`."""
    given = {text.casefold(): name for name, text in table.options.settings.items() if isinstance(text, str)}
    settings: dict[int, tuple[str, str | None]] = {}
    for row, name in enumerate(names):
        if name.casefold() in given and not name.isdecimal():
            settings[row] = name, given[name.casefold()]
        elif basic_role(name) == "weight":
            settings[row] = name, "weights"
        elif min(row, len(names) - row) < LABELS_EXAMINED and _is_row_of_limits(name, table):
            settings[row] = name, None
    return settings


def _is_row_of_limits(name: str, table: Table) -> bool:
    """Add a caution for a row that only may be one."""
    swaps = table.options.swaps
    may_be_item = swaps and table.is_plain and may_name_an_item(name, table)
    if is_limit(name, table, among_people=not swaps) and not may_be_item:
        return True
    if meaning_of(name).bound and name.casefold() not in ("max", "min"):
        table.source.cautions.append(
            f"{name!r} was taken as an {'item' if swaps else 'agent'}: if it holds limits, set "
            f"{option('capacities', True)}"
        )
    return False


def _without_totals(
    body: Grid, rows: Ints, down: Names, across: Names, cells: Cells, table: Table
) -> tuple[Ints, Ints]:
    """Return the rows and the columns that are not totals."""
    columns = np.arange(body.codes.shape[1])
    numbers = cells.numbers(body.without_words())
    if not numbers.any() and not any(may_be_total(names[-1]) for names in (down, across) if names):
        return rows, columns
    rows = without_totals(numbers, rows, columns, down, table.source)
    return rows, without_totals(numbers.T, columns, rows, across, table.source)


def _check_last_row(table: Table, body: Grid, rows: Ints, names: Names, roles: Roles) -> None:
    """A name without values at the end may be a footnote."""
    last = rows[-1]
    weight = roles.weight.index if roles.weight else None
    if names and not body.codes[last].any() and (weight is None or table.body.codes[last, weight] == EMPTY):
        advice = f"{names[last]!r} has no values: delete it if it is a note, and not an agent"
        if weight is not None:
            raise InputError(f"{advice}; an agent needs a weight, in {table.body.place(last, weight)}")
        table.source.cautions.append(advice)


def _holds_ranks(table: Table, roles: Roles, body: Grid, cells: Cells) -> bool:
    """People also say "rank" for "rate". So the labels count only if nearly every agent has put something first."""
    if table.options.ranks is not None:
        return table.options.ranks
    labels = [column.label for column in roles.value[:LABELS_EXAMINED] if not may_be_total(column.label)]
    if (stated := set(map(one_is_best, labels))) in ({True}, {False}):
        return True in stated and cells.are_ranks(body)
    if not (labels and all(map(speaks_of_ranks, labels)) and body.numeric[body.codes].any()):
        return False
    has_first = (body.readings[body.codes, 0] == 1).any(axis=1)[body.codes.any(axis=1)]
    is_sure = not table.is_plain or all(map(surely_speaks_of_ranks, labels))
    if is_sure and cells.are_ranks(body) and has_first.mean() >= _SHARE_WITH_A_FIRST:
        return True
    table.source.cautions.append(
        f"the labels speak of ranks, but more was taken as better: if 1 is the best, set {option('ranks', True)}"
    )
    return False


def _describe(table: Table, roles: Roles, swaps: bool) -> None:
    of_rows = f"column {roles.agent[0].number}" if roles.agent else "none"
    of_rows = f"columns {' and '.join(str(each.number) for each in roles.agent)}" if len(roles.agent) > 1 else of_rows
    of_columns = f"row {table.grid.rows[0] + 1}" if table.header else "none"
    agents, items = (of_columns, of_rows) if swaps else (of_rows, of_columns)
    table.source.notes.append(
        f"a matrix with an agent in each {'column' if swaps else 'row'}; agent names: {agents}; item names: {items}"
    )
    if table.header or roles.ignored:
        describe(table, roles, "agents" if swaps else "items")
