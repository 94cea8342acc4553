"""A matrix: a row for each agent and a column for each item, or the other way round."""

from dataclasses import replace

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.errors import InputError
from wnsw.formats.draft import Draft, wants_empty
from wnsw.formats.options import option, options_text
from wnsw.formats.rankings import look_like_ranks
from wnsw.formats.source import check_shape
from wnsw.formats.tables.agent_columns import checked_names, joined, row_names
from wnsw.formats.tables.cells import Cells
from wnsw.formats.tables.columns import Kind, Table, distinct_lines
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.labels import basic_role, may_be_total, speaks_of_ranks
from wnsw.formats.tables.margins import Margin, add_margins, column_margins
from wnsw.formats.tables.roles import Roles, describe, is_limit
from wnsw.formats.tables.totals import without_total

_RANKS_TO_SUSPECT = 3  # with fewer, rows of 1, 2, ... come about by chance


def read_matrix(table: Table, roles: Roles) -> Draft:
    swaps = table.options.swaps or bool(roles.item)
    roles = replace(roles, agent=roles.agent or roles.item, item=[])
    indices = [column.index for column in roles.value]
    body = table.body.part(columns=indices)
    check_shape(*body.codes.shape[:: -1 if swaps else 1])
    if body.codes.size == 0:
        raise InputError(
            "the table has names but no values" + "; is the delimiter right (--delimiter)?" * bool(roles.agent)
        )
    down, across = _names(table, roles, swaps)
    cells = Cells(
        table.body.part(columns=[each.index for each in roles.assigned() if each not in roles.agent]), table.source
    )
    settings = _row_settings(down, table)
    rows: Ints = np.array([row for row in range(len(body.codes)) if row not in settings], np.int64)
    if not len(rows):
        raise InputError("the table has weights or limits, but no values")
    rows, columns = _without_totals(body, rows, down, across, cells, table)
    _check_last_row(table, body, rows, down, roles)
    kept = body.part(rows, columns)
    values = cells.values(kept, _holds_ranks(table, roles, kept, cells))
    draft = Draft.of(values, down and [down[row] for row in rows], across and [across[column] for column in columns])
    draft.marked = cells.marked(kept)
    draft.stated = np.argwhere(kept.codes != EMPTY) if wants_empty(table.source) else None
    draft.labels = _labels(roles)
    draft = draft.swapped(table.source) if swaps else draft
    margins = column_margins(table.body.part(rows), roles, of_agents=not swaps)
    for row, setting in settings.items():
        margins.append(Margin((down or [])[row], setting, body.part([row], columns).flipped(), of_agents=swaps))
    add_margins(draft, margins, cells, table)
    _describe(table, replace(roles, value=[roles.value[column] for column in columns]), swaps)
    _caution_other_readings(table, roles, draft)
    return draft


def _names(table: Table, roles: Roles, swaps: bool) -> tuple[list[str] | None, list[str] | None]:
    """Return the names of the rows and of the columns of values, where the table has them."""
    down, across = ("item", "agent") if swaps else ("agent", "item")
    header = table.grid.part([0], [column.index for column in roles.value]).flipped()
    column_names = checked_names(joined(header), header, across) if table.header else None
    return row_names(table, roles.agent, down) if roles.agent else None, column_names


def _labels(roles: Roles) -> tuple[str, str]:
    """Return what the table calls its rows and its columns."""
    down, _, across = (roles.agent[0].label if roles.agent else "").partition("\\")
    return down, across


def _row_settings(names: list[str] | None, table: Table) -> dict[int, str | None]:
    """Return the rows that hold weights or limits, each with its `Margin.setting`."""
    given = {text.casefold(): name for name, text in table.options.settings.items() if isinstance(text, str)}
    settings: dict[int, str | None] = {}
    for row, name in enumerate(names or []):
        if name.casefold() in given and not name.isdecimal():
            settings[row] = given[name.casefold()]
        elif basic_role(name) == "weight":
            settings[row] = "weights"
        elif row in (0, 1, len(names or []) - 2, len(names or []) - 1) and name != "Max" and is_limit(name, table):
            settings[row] = None
    return settings


def _without_totals(
    body: Grid, rows: Ints, down: list[str] | None, across: list[str] | None, cells: Cells, table: Table
) -> tuple[Ints, Ints]:
    """Return the rows and the columns that are not totals."""
    columns = np.arange(body.codes.shape[1])
    numbers = cells.numbers(replace(body, codes=np.where(body.numeric[body.codes], body.codes, EMPTY)))
    if not numbers.any() and not any(may_be_total(names[-1]) for names in (down, across) if names):
        return rows, columns
    rows = without_total(numbers, rows, columns, down, table.source)
    return rows, without_total(numbers.T, columns, rows, across, table.source)


def _check_last_row(table: Table, body: Grid, rows: Ints, names: list[str] | None, roles: Roles) -> None:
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
    labels = [column.label for column in roles.value if not may_be_total(column.label)]
    if not (labels and all(map(speaks_of_ranks, labels)) and body.numeric[body.codes].any()):
        return False
    has_first = (body.readings[body.codes, 0] == 1).any(axis=1)[body.codes.any(axis=1)]
    if cells.are_ranks(body) and has_first.mean() >= 0.8:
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


def _caution_other_readings(table: Table, roles: Roles, draft: Draft) -> None:
    """Plain numbers stay a matrix of values, even if they would also do as ranks or as long form."""
    source = table.source
    if table.options.ranks is None and "ranks" not in source.used and look_like_ranks(draft.values, _RANKS_TO_SUSPECT):
        source.cautions.append(
            f"each agent's values run 1, 2, 3, ..., and more was taken as better: if 1 is the best, set "
            f"{option('ranks', True)}"
        )
    keys = roles.value[:2]
    is_narrow = not roles.agent and len(roles.value) in (3, 4) and table.options.value_column is None
    are_keys = is_narrow and all(key.is_full and key.holds(Kind.WHOLE) and key.repeats for key in keys)
    if are_keys and distinct_lines(*keys) == table.lines and 2 * keys[0].distinct <= table.lines:
        columns = dict(zip(("agent_column", "item_column", "value_column"), roles.value, strict=False))
        flags = options_text({name: column.reference for name, column in columns.items()})
        source.cautions.append(f"this was read as a matrix: if each line is an agent, an item and a value, set {flags}")
