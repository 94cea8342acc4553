"""In long form: the columns of weights and limits, and those that mark a pair as a conflict, forbidden or forced."""

import numpy as np

from wnsw.core.arrays import Flags, Ints
from wnsw.errors import InputError
from wnsw.formats import vocabulary
from wnsw.formats.draft import SWAPPED_LIMITS, Draft
from wnsw.formats.options import option
from wnsw.formats.scales import CONFLICT
from wnsw.formats.tables.columns import Column
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.margins import Margin, mark_as_used
from wnsw.formats.tables.roles import Roles, two_readings
from wnsw.formats.tables.table import Table


def margins_of(table: Table, roles: Roles, lines: Grid, pairs: Ints, draft: Draft) -> list[Margin]:
    """Return the weights and limits. That of an agent or an item may stand on any of its lines."""
    settings = [(name, column) for name, column in roles.rules.items() if name in SWAPPED_LIMITS]
    settings += [("weights", roles.weight)] if roles.weight else []
    margins = []
    for name, column in settings:
        of_agents = not name.endswith("owners")
        margins.append(Margin(column.label, name, _one_each(lines, column, pairs, draft, of_agents), of_agents))
    for column in roles.capacities:
        if (side := _limits_agents(table, lines, column, pairs)) is not None:
            margins.append(Margin(column.label, None, _one_each(lines, column, pairs, draft, side), side))
    return margins


def _first_filled(lines: Grid, column: Column, owners: Ints) -> tuple[Ints, Flags]:
    """Return the first line of each owner that has something in the column, and which lines disagree with theirs."""
    codes = lines.codes[:, column.index]
    order = np.argsort(codes == EMPTY, kind="stable")
    first = order[np.unique(owners[order], return_index=True)[1]]
    expected = codes[first][owners]
    same_number = (lines.readings[codes] == lines.readings[expected]).any(axis=1)
    return first, (codes != EMPTY) & (codes != expected) & ~same_number


def _one_each(lines: Grid, column: Column, pairs: Ints, draft: Draft, of_agents: bool) -> Grid:
    """Return the column with one cell for each agent, or for each item."""
    owners, names = (pairs[:, 0], draft.agents) if of_agents else (pairs[:, 1], draft.items)
    first, disagrees = _first_filled(lines, column, owners)
    for line in np.flatnonzero(disagrees)[:1]:
        what = "limit" if column.meaning.bound else "weight"
        raise InputError(
            f"{lines.show(line, column.index)} is not the {what} that {names[owners[line]]!r} has on another line. "
            f"To leave the column out, set {option('ignore_columns', column.reference)}"
        )
    return lines.part(first, [column.index])


def _limits_agents(table: Table, lines: Grid, column: Column, pairs: Ints) -> bool | None:
    """Return whether a limit is the agents' or the items'; `None` if that is unclear, and the limit is not in use."""
    if keyword := column.meaning.noun:
        return keyword.endswith("items") != table.options.swaps
    fits = [not _first_filled(lines, column, owners)[1].any() for owners in pairs.T]
    if fits[0] != fits[1]:
        return fits[0]
    bound = column.meaning.bound
    readings: list[tuple[str, dict[str, object]]] = [
        ("each agent's", {f"{bound}_items": column.reference}),
        ("each item's", {f"{bound}_owners": column.reference}),
    ]
    if table.options.capacities:
        raise two_readings(f"Whose limit is {column}?", *readings)
    advice = " or ".join(option(*next(iter(options.items()))) for _, options in readings)
    table.source.cautions.append(f"{column} holds limits that are not in use: set {advice}")
    return None


def add_flags(table: Table, roles: Roles, lines: Grid, pairs: Ints, draft: Draft) -> None:
    """Give the draft the pairs that are ticked in the columns of conflicts, and of forbidden and forced pairs."""
    flags = [(name, column) for name, column in roles.rules.items() if name not in SWAPPED_LIMITS]
    for name, column in *flags, *((column.meaning.noun or CONFLICT, column) for column in roles.flags):
        ticked = pairs[_ticked(lines, column, any_text=name == CONFLICT)]
        mark_as_used(name, column.label, table)
        if name == CONFLICT:
            draft.marked[name] = np.vstack([draft.marked.get(name, ticked[:0]), ticked])
        elif name == "zeros_forbidden":
            draft.rules.setdefault("forbidden", []).extend(["zeros"] * bool(len(ticked)))
        else:
            draft.rules.setdefault(name, []).extend(draft.named(ticked))


def _ticked(lines: Grid, column: Column, any_text: bool) -> Flags:
    """Return which lines say yes. With `any_text`, so does a reason such as `same institution`."""
    cells = lines.part(columns=[column.index])
    ticks = []
    for code, text in zip(cells.used_codes(), cells.texts(cells.used_codes()), strict=True):
        key = vocabulary.key_of(text.removesuffix(".0"))
        if key in vocabulary.BLANKS or text in ("-", "No conflict", "no conflict"):
            continue
        if key not in vocabulary.TICKS and not any_text:
            raise InputError(f"{cells.show_code(code)} should be yes or no")
        ticks.append(code)
    return np.isin(cells.codes[:, 0], ticks)
