"""Rows and columns of a matrix, and lines of long form, that add up the others."""

from collections.abc import Callable

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.errors import InputError
from wnsw.formats.cells.labels import INSTANCE_HEADER, is_called_total, may_be_mean, may_be_total, meaning_of
from wnsw.formats.files.grid import EMPTY, Grid
from wnsw.formats.layout.columns import cells_of
from wnsw.formats.layout.roles import Roles
from wnsw.formats.layout.table import Table
from wnsw.formats.remarks import Remark

_ROUNDING = 0.01  # a total may be off by this part, since the numbers that are shown are often rounded
_EDGE = 3  # totals and means stand this near to the start or the end
_HALF_A_DECIMAL = 0.05  # a mean is often shown with one


def finite_numbers(cells: Grid, mark: str) -> Floats:
    """Return the cells as numbers to add up. Any other is 0 here, and is refused when the values are extracted."""
    return np.nan_to_num(cells.numbers(mark), posinf=0, neginf=0)[cells.codes]


def without_totals(values: Floats, rows: Ints, columns: Ints, names: list[str] | None, roles: Roles) -> Ints:
    """Return `rows` without those that are called a total or a mean, and are that of the others over `columns`."""
    if names is None or len(rows) < 2:
        return rows
    edges = dict.fromkeys([*rows[:_EDGE].tolist(), *rows[-_EDGE:].tolist()])
    called = [row for row in edges if may_be_total(names[row]) or may_be_mean(names[row])]
    others = rows[~np.isin(rows, called)]
    for row in called if len(others) > 1 else ():
        is_mean = may_be_mean(names[row])
        if _sums_up(values[row, columns], values[np.ix_(others, columns)], is_mean):
            roles.remarks.append(Remark(f"{names[row]!r} holds {'means' if is_mean else 'totals'}, and was left out"))
            rows = rows[rows != row]
        elif is_mean:
            roles.warn(f"{names[row]!r} is not the mean of the others, and was kept")
    return _without_last_total(values, rows, columns, names, roles)


def _sums_up(stated: Floats, values: Floats, is_mean: bool) -> bool:
    """Is `stated` the sum or the mean of the rows? A mean may pass over empty cells, as a spreadsheet's does."""
    sums = values.sum(axis=0)
    if not is_mean:
        return bool(stated.any()) and np.allclose(stated, sums, rtol=_ROUNDING, atol=0)
    counts = len(values), np.maximum(np.count_nonzero(values, axis=0), 1)
    tolerance = min(_HALF_A_DECIMAL, _HALF_A_DECIMAL * float(np.abs(stated).max()))
    return any(np.allclose(stated, sums / count, rtol=_ROUNDING, atol=tolerance) for count in counts)


def _without_last_total(values: Floats, rows: Ints, columns: Ints, names: list[str], roles: Roles) -> Ints:
    """Return `rows` without the last, if that holds totals. In this usual place they may have gaps."""
    name = names[rows[-1]]
    stated = values[rows[-1], columns]
    others = np.isin(np.arange(len(values)), rows[:-1])
    sums = values.sum(axis=0, where=others[:, None])[columns]  # without a copy of the table
    adds_up = np.allclose(stated[stated > 0], sums[stated > 0], rtol=_ROUNDING, atol=0)
    if meaning_of(name).basic == "total" and not adds_up:
        raise InputError(f"{name!r} is not the sum of the others: delete it if it is a total, and rename it if not")
    if adds_up and may_be_total(name) and (stated.any() or meaning_of(name).basic == "total"):
        roles.remarks.append(Remark(f"{name!r} holds totals, and was left out"))
        return rows[:-1]
    if len(rows) > 2 and np.count_nonzero(stated) > 1 and np.allclose(stated, sums, rtol=1e-9, atol=0):
        roles.warn(f"{name!r} is the sum of the others, but was kept: if it is a total, call it Total")
    return rows


def lines_of_totals(table: Table, roles: Roles, mark: str) -> Flags:
    """Return which lines hold totals: those that say so and lack a key, and those that add up other lines."""
    body = table.body
    is_total = np.zeros(len(body.codes), np.bool_)
    if [column.label for column in table.columns[:4]] == INSTANCE_HEADER:
        return is_total
    keys = cells_of(body, roles.agent).codes.max(axis=1), cells_of(body, roles.item).codes.max(axis=1)
    lacks_key = (keys[0] == EMPTY) | (keys[1] == EMPTY)
    is_total[lacks_key] = _says_total(body.part(lacks_key), may_be_total)
    is_nameless = (keys[0] == EMPTY) & (keys[1] == EMPTY) & ~is_total
    says = [_says_total(cells_of(body, key), is_called_total) for key in (roles.agent, roles.item)]
    suspects = is_nameless | says[0] | says[1]
    if suspects.any():
        values = finite_numbers(cells_of(body, roles.value), mark)[:, 0]
        counted = np.where(suspects | is_total, 0, values)
        is_total |= _add_up(is_nameless | (says[0] & says[1]), np.zeros_like(keys[0]), values, counted)
        is_total |= _add_up(says[0] & ~is_total, keys[1], values, counted)
        is_total |= _add_up(says[1] & ~is_total, keys[0], values, counted)
        is_total |= _add_up(suspects & ~is_total, np.zeros_like(keys[0]), values, counted)
        if (is_kept := suspects & ~is_total & ~lacks_key).any():
            roles.warn(f"row {body.rows[is_kept.argmax()] + 1} is called a total, but is none, and was kept")
    if is_total.any():
        roles.remarks.append(Remark(f"lines of totals were left out, the first in row {body.rows[is_total][0] + 1}"))
    return is_total


def _says_total(grid: Grid, is_total: Callable[[str], bool]) -> Flags:
    """Return which rows have a cell for which `is_total` holds."""
    found = [code for text, code in grid.words().items() if is_total(text)]
    return np.isin(grid.codes, found).sum(axis=1) > 0


def _add_up(lines: Flags, groups: Ints, values: Floats, counted: Floats) -> Flags:
    """Return `lines` if each has the sum of what is `counted` in its group, and otherwise none."""
    sums = np.bincount(groups, counted)[groups[lines]]
    return lines & np.allclose(values[lines], sums, rtol=_ROUNDING, atol=0)
