"""The weights and limits that stand beside a table's values, with one number for each row or each column."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.errors import InputError
from wnsw.formats.draft import Draft
from wnsw.formats.options import option
from wnsw.formats.tables.cells import Cells
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.labels import meaning_of
from wnsw.formats.tables.roles import Roles, limit_in_use
from wnsw.formats.tables.table import Table


class Margin(NamedTuple):
    label: str
    setting: str | None  # "weights" or a limit's keyword; `None` for a limit that only its label names
    cells: Grid  # one column, with a cell for each agent or for each item
    of_agents: bool


def column_margins(body: Grid, roles: Roles, of_agents: bool) -> list[Margin]:
    """Return the margins among a table's columns. `body` has the rows that are in use."""
    settings = [*roles.rules.items(), *((None, column) for column in roles.capacities)]
    if roles.weight is not None:
        settings.append(("weights", roles.weight))
    return [Margin(column.label, name, body.part(columns=[column.index]), of_agents) for name, column in settings]


def add_margins(draft: Draft, margins: list[Margin], cells: Cells, table: Table) -> None:
    """Give the draft, which is as it will be solved, these weights and limits."""
    source = table.source
    for margin in margins:
        line = "row" if margin.cells.transposed else "column"
        names, counted = (draft.agents, "items") if margin.of_agents else (draft.items, "owners")
        if margin.setting == "weights":
            if not margin.of_agents:
                raise InputError(
                    f"the {line} {margin.label!r} suggests that the agents are in the other direction: set "
                    f"{option('agents_in', 'columns' if line == 'row' else 'rows')}"
                )
            draft.weights = _weights(margin.cells, cells)
            source.weights_from = f"the file's weight {line}"
        elif margin.setting is None:
            keyword = f"{meaning_of(margin.label).bound}_{counted}"
            if limit_in_use(margin.label, keyword, table):
                _add_limit(draft, keyword, margin, names, cells, table)
        elif margin.setting.endswith(counted):
            _add_limit(draft, margin.setting, margin, names, cells, table)
        else:
            whose = "agent" if margin.of_agents else "item"
            raise InputError(f"{margin.label!r} has a number for each {whose}, so it cannot be {margin.setting}")
        if margin.setting:
            mark_as_used(margin.setting, margin.label, table)


def mark_as_used(setting: str, label: str, table: Table) -> None:
    """Record that a setting needs no more work, if it named this label."""
    given = table.options.settings.get(setting)
    if isinstance(given, str) and given.casefold().split() == label.casefold().split():
        table.source.used.add(setting)


def _weights(column: Grid, cells: Cells) -> Floats:
    for row in np.flatnonzero(column.codes[:, 0] == EMPTY)[:1]:
        raise InputError(f"{column.place(row, 0)} is empty, but should hold a weight: write 0 for none")
    return cells.amounts(column)[:, 0]


def _add_limit(
    draft: Draft, keyword: str, margin: Margin, names: Sequence[Hashable], cells: Cells, table: Table
) -> None:
    """An empty cell keeps the default."""
    if keyword in draft.rules:
        raise InputError(f"{margin.label!r} gives {keyword} a second time: leave one out (--ignore-columns)")
    amounts = cells.amounts(margin.cells)[:, 0].tolist()
    filled = np.flatnonzero(margin.cells.codes[:, 0]).tolist()
    limits: dict[Hashable, Any] = {names[row]: amounts[row] for row in filled}
    draft.rules[keyword] = limits
    table.source.notes.append(f"{keyword}: from {margin.label!r}")
