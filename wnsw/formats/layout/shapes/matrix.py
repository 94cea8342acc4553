"""A matrix: a row for each agent and a column for each item, or the other way round."""

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.errors import InputError
from wnsw.formats.cells.labels import MAY_SAY_WEIGHT, is_bookkeeping, may_be_total, meaning_of
from wnsw.formats.cells.words import is_bid
from wnsw.formats.files.grid import EMPTY, Grid
from wnsw.formats.layout.agent_columns import checked_names, is_person, name_columns, row_names
from wnsw.formats.layout.columns import Kind, cells_of, distinct_lines
from wnsw.formats.layout.headers import LABELS_EXAMINED, matrix_has_header
from wnsw.formats.layout.layout import Layout, Line, Margin, Shape
from wnsw.formats.layout.ranks import matrix_scale
from wnsw.formats.layout.roles import (
    Roles,
    add_column_margins,
    add_limit,
    add_margin,
    add_weight_and_limits,
    decimal_of,
    given_roles,
    is_limit,
    may_name_an_item,
)
from wnsw.formats.layout.shapes.matrix_columns import add_value_columns
from wnsw.formats.layout.table import Table
from wnsw.formats.layout.totals import finite_numbers, without_totals
from wnsw.formats.options import COLUMN_OPTIONS
from wnsw.formats.remarks import option, options_text
from wnsw.formats.sizes import check_shape

_ROWS_AT_AN_EDGE = 2  # rows about the items stand right under the header, or at the foot
_IF_NO_HEADER = ". If that row has someone's choices, name their columns (--no-header, --item-column)"


def matrix_layout(table: Table) -> Layout:
    """Return the table's layout as a matrix. Raises `InputError` where the user must settle how to read it."""
    header, doubts = matrix_has_header(table.grid, table.options)
    table = table if header == table.header else Table(table.frame, table.options, header)
    roles = given_roles(table)
    roles.remarks += doubts
    if roles.agent and roles.item:
        raise InputError(f"no column of values was found: name it, as in {option('value_column', 3)}")
    _check_rows_are_agents(table, roles)
    add_weight_and_limits(table, roles)
    swaps = table.options.swaps or bool(roles.item)
    if not (roles.agent or roles.item):
        roles.agent = name_columns(table, roles)
    add_value_columns(table, roles)
    # From here on, `roles.agent` has the columns that name the rows, even if those are items.
    roles.agent = roles.agent or roles.item
    roles.item = []
    body = cells_of(table.body, roles.value)
    check_shape(*(body.flipped() if swaps else body).codes.shape)
    labels = cells_of(table.grid.part([0]), roles.value).flipped()
    advice = "" if any(column.has_numbers for column in roles.value) else _IF_NO_HEADER
    across = checked_names(labels.names(), labels, "agent" if swaps else "item", advice) if header else None
    down = row_names(table, roles.agent, "item" if swaps else "agent") if roles.agent else None
    rows = np.delete(np.arange(len(body.codes)), _add_row_margins(table, roles, down or [], swaps))
    if not (len(rows) and roles.value):
        advice = "; is the delimiter right (--delimiter)?" if roles.agent else ""
        raise InputError(f"the table has names but no values{advice}")
    mark = decimal_of(table, roles)
    body = _without_totals(roles, body, rows, (down, across), mark)
    _check_last_row(table, roles, body, down)
    if down and header and not swaps:
        _warn_of_rows_about_items(table, roles, body, down)
    add_column_margins(table, roles, of_agents=not swaps)
    scale = matrix_scale(table, roles, body, mark)
    _warn_if_long_form(table, roles)
    bidders = "rows" if any(map(is_person, roles.agent)) else None
    return roles.layout(table, Shape.MATRIX, agents_in_columns=swaps, bidders=bidders, decimal=mark, scale=scale)


def _check_rows_are_agents(table: Table, roles: Roles) -> None:
    first = table.all_columns[0]
    is_settled = table.options.agents_in is not None or roles.agent or roles.item
    if first.meaning.basic == "item" and first.counts[Kind.TEXT] and not is_settled:
        raise InputError(
            f"{table.grid.show(0, 0)} suggests that the rows are items: set {option('agents_in', 'columns')} if so, "
            f"and {option('agents_in', 'rows')} if not"
        )


def _add_row_margins(table: Table, roles: Roles, names: list[str], of_agents: bool) -> list[int]:
    """Give a role to the rows that hold weights or limits, and return them."""
    asked = table.options.labels
    found = []
    for row, name in enumerate(names):
        settings = [(setting, text) for setting, text in asked if text.casefold() == name.casefold()]
        if not settings and MAY_SAY_WEIGHT.search(name) and meaning_of(name).basic == "weight":
            settings = [("weights", "")]
        is_near_an_edge = min(row, len(names) - row) < LABELS_EXAMINED
        if not (settings or (is_near_an_edge and _is_row_of_limits(name, table, roles))):
            continue
        line = Line(int(table.body.rows[row]) + 1, name)
        for setting, text in settings:
            add_margin(table, roles, Margin(setting, line, is_row=True, asked=text), of_agents)
        if not settings and not add_limit(table, roles, line, of_agents, is_row=True):
            roles.rows_left_out[row] = "limits that are not in use"
        found.append(row)
    return found


def _is_row_of_limits(name: str, table: Table, roles: Roles) -> bool:
    """Return whether the row's name says that it holds limits. A name that only hints at it gets a warning."""
    swaps = table.options.swaps
    may_be_item = swaps and table.is_plain and may_name_an_item(name, table)
    if is_limit(name, table, among_people=not swaps) and not may_be_item:
        return True
    if meaning_of(name).bound and name.casefold() not in ("max", "min"):
        roles.warn(
            f"{name!r} was taken as an {'item' if swaps else 'agent'}: if it holds limits, set "
            f"{option('capacities', True)}"
        )
    return False


def _without_totals(
    roles: Roles, body: Grid, rows: Ints, names: tuple[list[str] | None, list[str] | None], mark: str
) -> Grid:
    """Return the cells without the rows and the columns of totals, which are noted in `roles` as left out.

    `names` has those of the rows, and those of the columns.
    """
    columns: Ints = np.arange(body.codes.shape[1])
    numbers = finite_numbers(body, mark)
    if numbers.any() or any(may_be_total(each[-1]) for each in names if each):
        kept = without_totals(numbers, rows, columns, names[0], roles)
        roles.rows_left_out |= dict.fromkeys(np.setdiff1d(rows, kept).tolist(), "totals")
        rows = kept
        kept = without_totals(numbers.T, columns, kept, names[1], roles)
        roles.leave_out([roles.value[column] for column in np.setdiff1d(columns, kept)], "totals")
        roles.value = [roles.value[column] for column in kept]
        columns = kept
    return body.part(rows, columns)


def _check_last_row(table: Table, roles: Roles, body: Grid, names: list[str] | None) -> None:
    """Warn of a last name without values, which may be a footnote. Refuse it if it also lacks a weight."""
    last = int(np.searchsorted(table.body.rows, body.rows[-1]))
    weight = next((column for setting, _, column in roles.asked if setting == "weights"), roles.weight)
    if names and not body.codes[-1].any() and (weight is None or table.body.codes[last, weight.index] == EMPTY):
        advice = f"{names[last]!r} has no values: delete it if it is a note, and not an agent"
        if weight is not None:
            raise InputError(f"{advice}; an agent needs a weight, in {table.body.place(last, weight.index)}")
        roles.warn(advice)


def _warn_of_rows_about_items(table: Table, roles: Roles, body: Grid, names: list[str]) -> None:
    """Warn of a row at the top or the foot that is called like `ID`, `Room` or `Market value`, unlike the others."""
    rows = np.searchsorted(table.body.rows, body.rows)
    edges = dict.fromkeys(names[row] for row in (*rows[:_ROWS_AT_AN_EDGE], *rows[-_ROWS_AT_AN_EDGE:]))
    odd = [name for name in edges if is_bookkeeping(name) or meaning_of(name).role in ("id", "value", "thing")]
    odd = [name for name in odd if not is_bid(name, set())]  # `No` is also short for a number
    if 2 * len(odd) <= len(edges):
        for name in odd:
            roles.warn(f"{name!r} was taken as an agent: delete its row if it is none")


def _warn_if_long_form(table: Table, roles: Roles) -> None:
    """Warn of plain numbers that would also do as long form. They stay a matrix."""
    keys = roles.value[:2]
    is_narrow = not roles.agent and len(roles.value) in (3, 4) and table.options.value_column is None
    are_keys = is_narrow and all(key.is_full and key.holds(Kind.WHOLE) and key.repeats for key in keys)
    if are_keys and distinct_lines(*keys) == table.lines and 2 * keys[0].distinct <= table.lines:
        flags = options_text(
            {name: each.reference for name, each in zip(COLUMN_OPTIONS, roles.value[:3], strict=False)}
        )
        roles.warn(f"this was read as a matrix: if each line is an agent, an item and a value, set {flags}")
