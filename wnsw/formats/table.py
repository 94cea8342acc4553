"""From a sheet of cells to an instance: a matrix, or one line for each agent and item."""

from dataclasses import replace

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.errors import InputError
from wnsw.formats.grid import EMPTY, Grid
from wnsw.formats.labels import may_be_total, may_be_weight, role_of, unescaped
from wnsw.formats.layout import has_header, has_names, with_names_first, without_title
from wnsw.formats.long_form import long_form
from wnsw.formats.source import Source, check_shape, option
from wnsw.instance import Instance


def from_grid(grid: Grid, source: Source, ragged_rows_are_errors: bool = False) -> Instance:
    grid = without_title(grid, source)
    if ragged_rows_are_errors:
        grid = _rectangular(grid)
    if (instance := long_form(grid, source)) is not None:
        return instance
    corner = role_of(grid.texts(grid.codes[0, :1])[0])
    if corner == "item" and source.agents_in is None and grid.is_text(grid.codes[1:, 0]).any():
        raise InputError(
            f"{grid.show(0, 0)} suggests that the rows are items: set {option('agents_in', 'columns')} if so, "
            f"and {option('agents_in', 'rows')} if not"
        )
    header = has_header(grid, source)
    if header and source.agents_in != "columns":
        grid = with_names_first(grid, source)
    names = has_names(grid, source, header)
    if source.agents_in == "columns":
        grid, header, names = grid.flipped(), names, header
    return _matrix(grid, source, header, names)


def _rectangular(grid: Grid) -> Grid:
    """A short line may have lost a value anywhere, so it is not padded."""
    lengths, needed = grid.lengths[grid.rows], grid.columns[-1] + 1
    header = grid.codes[0]
    # R writes no cell above the row names.
    unlabelled = lengths[0] == needed - 1 and grid.is_text(header[:-1]).all() and grid.is_text(grid.codes[1:, 0]).all()
    if unlabelled and (lengths[1:] == needed).all() and role_of(grid.texts(header[:1])[0]) != "agent":
        return replace(grid, codes=np.vstack([np.roll(header, 1), grid.codes[1:]]))
    for row in np.flatnonzero(lengths < needed)[:1]:
        longest = grid.rows[np.argmax(grid.codes[:, -1] != EMPTY)]
        raise InputError(
            f"ragged rows: row {grid.rows[row] + 1} has {lengths[row]} cells, but row {longest + 1} has {needed}. "
            "Write a value of 0 as 0 or as an empty cell; if the cells are split wrongly, name the delimiter "
            "(--delimiter)"
        )
    return grid


def _matrix(grid: Grid, source: Source, header: bool, names: bool) -> Instance:
    if header:  # a column with neither a name nor a value is only a spacer
        grid = grid.part(columns=(grid.codes != EMPTY).any(axis=0))
    top, left = int(header), int(names)
    body = grid.part(slice(top, None), slice(left, None))
    check_shape(*body.codes.shape)
    if body.codes.size == 0:
        raise InputError("the table has names but no values" + "; is the delimiter right (--delimiter)?" * names)
    items = _names(grid.flipped().part(slice(left, None)), "item") if header else None
    agents = _names(grid.part(slice(top, None)), "agent") if names else None
    across, down = ("column", "row") if grid.transposed else ("row", "column")
    source.notes.append(
        f"a matrix with an agent in each {across}; "
        f"agent names: {f'{down} {grid.columns[0] + 1}' if names else 'none'}; "
        f"item names: {f'{across} {grid.rows[0] + 1}' if header else 'none'}"
    )
    for row in _with_role(agents, "weight")[:1]:
        raise InputError(
            f"{grid.show(row + top, 0)} suggests that agents are not in the {across}s: "
            f"set {option('agents_in', down + 's')}"
        )
    values = body.numbers(source)
    weight_columns = _with_role(items, "weight")
    value_columns = np.delete(np.arange(values.shape[1]), weight_columns)
    rows = _without_totals(values, np.arange(len(values)), value_columns, agents, source)
    columns = _without_totals(values.T, value_columns, rows, items, source)
    if agents and (body.codes[rows[-1]] == EMPTY).all():
        advice = f"{agents[rows[-1]]!r} has no values: delete it if it is a note, and not an agent"
        if weight_columns:
            raise InputError(f"{advice}; an agent needs a weight, in {body.place(rows[-1], weight_columns[0])}")
        source.cautions.append(advice)
    weights = _weights(body.part(rows), values[rows], weight_columns, source)
    if weights is None and (suspect := next(filter(may_be_weight, items or []), None)):
        source.cautions.append(f"{suspect!r} was taken as an item: if it holds the entitlements, call it weight")
    return Instance(
        values[np.ix_(rows, columns)],
        weights,
        agents=agents and [agents[row] for row in rows],
        items=items and [items[column] for column in columns],
    )


def _names(grid: Grid, kind: str) -> list[str]:
    """The first column's names, which must all be there and differ."""
    seen: dict[str, int] = {}
    for row, name in enumerate(map(unescaped, grid.texts(grid.codes[:, 0]))):
        if not name:
            raise InputError(f"{grid.place(row, 0)} is empty, but should hold the name of an {kind}")
        if seen.setdefault(name, row) != row:
            raise InputError(f"duplicate {kind} name: {grid.show(row, 0)} is also in {grid.place(seen[name], 0)}")
    return list(seen)


def _with_role(names: list[str] | None, role: str) -> list[int]:
    return [index for index, name in enumerate(names or []) if role_of(name) == role]


def _without_totals(values: Floats, rows: Ints, columns: Ints, names: list[str] | None, source: Source) -> Ints:
    """Leave out a last row that is called a total, and is one."""
    if names is None or len(rows) < 2:
        return rows
    name, stated, others = names[rows[-1]], values[rows[-1], columns], np.isin(np.arange(len(values)), rows[:-1])
    sums = values.sum(axis=0, where=others[:, None])[columns]  # without a copy of the table
    adds_up = np.allclose(stated[stated > 0], sums[stated > 0], rtol=0.01, atol=0)
    if role_of(name) == "total" and not adds_up:
        raise InputError(f"{name!r} is not the sum of the others: delete it if it is a total, and rename it if not")
    if adds_up and may_be_total(name) and (stated.any() or role_of(name) == "total"):
        source.notes.append(f"{name!r} holds totals, and was left out")
        return rows[:-1]
    if len(rows) > 2 and np.count_nonzero(stated) > 1 and np.allclose(stated, sums, rtol=1e-9, atol=0):
        source.cautions.append(f"{name!r} is the sum of the others, but was kept: if it is a total, call it Total")
    return rows


def _weights(body: Grid, values: Floats, columns: list[int], source: Source) -> Floats | None:
    if not columns:
        return None
    if len(columns) > 1:
        raise InputError(
            f"there are two sets of weights, from {body.place(0, columns[0])} and {body.place(0, columns[1])}"
        )
    for row in np.flatnonzero(body.codes[:, columns[0]] == EMPTY)[:1]:
        raise InputError(f"{body.place(row, columns[0])} is empty, but should hold a weight: write 0 for none")
    source.weights_from = f"the file's weight {'row' if body.transposed else 'column'}"
    return values[:, columns[0]]
