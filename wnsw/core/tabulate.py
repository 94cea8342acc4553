"""Every shape that values come in, turned into one sparse matrix with names."""

from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from wnsw.core.arrays import offsets
from wnsw.errors import InputError

Names = tuple[Hashable, ...]
GivenNames = Iterable[Hashable] | None

_NUMBERS = (float, int, Real, Decimal, np.bool_)  # the first two are quick to test for


def tabulate(values: Any, agents: GivenNames, items: GivenNames) -> tuple[csr_array, Names, Names]:
    """Return a private copy of `values` with sorted rows and no stored zeros, then agent and item names."""
    if isinstance(values, Mapping):
        return _from_mapping(values, agents, items)
    if hasattr(values, "columns") and hasattr(values, "index"):  # a DataFrame; pandas is slow to import
        agents = values.index if agents is None else agents
        items = values.columns if items is None else items
        values = values.to_numpy()
    table = values if issparse(values) else _as_table(values)
    if table.ndim != 2:
        raise InputError(f"values must have two dimensions, agents by items, not {table.ndim}")
    agents = _axis(agents, table.shape[0], "agent")
    items = _axis(items, table.shape[1], "item")
    if table.dtype.kind not in "biuf":
        if issparse(table):
            raise InputError(f"values must be real numbers, not {table.dtype}")
        table = np.array(
            [
                [_cell(cell, agent, item) for item, cell in zip(items, row, strict=True)]
                for agent, row in zip(agents, table, strict=True)
            ]
        )
    return (_from_sparse(table) if issparse(table) else _from_dense(table)), agents, items


def as_number(value: Any) -> float | None:
    """Return `value` as a float, or `None` if it is no real number. Text is never taken for a number."""
    if not isinstance(value, _NUMBERS):
        return None
    try:
        return float(value)
    except OverflowError:
        return np.inf


def check_names(names: Iterable[Hashable], kind: str) -> Names:
    """Return the names as plain Python objects, provided that they all differ."""
    if isinstance(names, str | bytes) or not np.iterable(names):
        raise InputError(f"{kind} names must be a sequence, not {names!r}")
    seen: dict[Hashable, None] = {}
    for given in names:
        name = given.item() if isinstance(given, np.generic) else given
        if not isinstance(name, Hashable):
            raise InputError(f"{name!r} cannot be the name of an {kind}: use text or a number")
        if name in seen:
            raise InputError(f"duplicate {kind} name {name!r}: every {kind} needs a name of its own")
        seen[name] = None
    return tuple(seen)


def by_name_or_position(given: Any, names: Names, kind: str) -> Any:
    """Return a pandas Series as a mapping, or as a list if its index only counts; anything else as it is."""
    if not (hasattr(given, "to_dict") and hasattr(given, "index")):
        return given
    labels = check_names(given.index, kind)
    positional = labels == tuple(range(len(labels))) and not set(labels) <= set(names)
    return list(given) if positional else given.to_dict()


def _axis(given: GivenNames, count: int, kind: str) -> Names:
    if count == 0:
        raise InputError(f"there are no {kind}s")
    names = tuple(range(count)) if given is None else check_names(given, kind)
    if len(names) != count:
        raise InputError(f"there are {len(names)} {kind} names for {count} {kind}s")
    return names


def _cell(value: Any, agent: Hashable, item: Hashable) -> float:
    number = as_number(value)
    if number is None:
        raise InputError(f"agent {agent!r} values item {item!r} at {value!r}, which is not a real number")
    return number


def _as_table(values: Any) -> np.ndarray:
    if isinstance(values, np.ndarray):
        return np.asarray(values.filled(0) if isinstance(values, np.ma.MaskedArray) else values)
    if isinstance(values, str | bytes) or not np.iterable(values):
        raise InputError(f"values must be a table of numbers, not {values!r}; wnsw.read opens files")
    rows: list[list[Any]] = []
    for index, row in enumerate(values):
        if isinstance(row, str | bytes | Mapping | set) or not np.iterable(row):
            raise InputError(f"row {index} is {row!r}: each agent needs a list with one value per item")
        rows.append(list(row))
        if len(rows[index]) != len(rows[0]):
            raise InputError(f"ragged rows: row {index} has {len(rows[index])} values, row 0 has {len(rows[0])}")
    if not rows:
        raise InputError("there are no agents")
    try:
        table = np.array(rows)
    except ValueError:  # some cell is itself a list
        return np.array(rows, dtype=object)
    return table if table.dtype.kind in "biuf" else np.array(rows, dtype=object)


def _from_dense(table: np.ndarray) -> csr_array:
    stored = table != 0
    columns = np.broadcast_to(np.arange(table.shape[1], dtype=np.int32), table.shape)[stored]
    starts = offsets(stored.sum(axis=1)).astype(np.int32)
    return csr_array((table[stored].astype(np.float64, copy=False), columns, starts), shape=table.shape)


def _from_sparse(table: Any) -> csr_array:
    matrix = csr_array(table.astype(np.float64, copy=True))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _from_mapping(values: Mapping[Any, Any], agents: GivenNames, items: GivenNames) -> tuple[csr_array, Names, Names]:
    """Here `agents` and `items` set the order, and may add names that the mapping leaves out."""
    if not any(isinstance(row, Mapping) for row in values.values()):
        if agents is not None and check_names(agents, "agent") != tuple(values):
            raise InputError("agents= must repeat the keys of a mapping of lists, in their order")
        return tabulate(list(values.values()), list(values), items)
    for agent, row in values.items():
        if not isinstance(row, Mapping):
            raise InputError(f"agent {agent!r} has {row!r} where the others have a mapping of items to values")
    mentioned = dict.fromkeys(item for row in values.values() for item in row)
    row_of = _numbered(values, agents, "agent")
    column_of = _numbered(mentioned, items, "item")
    rows = [row_of[agent] for agent, row in values.items() for _ in row]
    columns = [column_of[item] for row in values.values() for item in row]
    cells = [_cell(value, agent, item) for agent, row in values.items() for item, value in row.items()]
    matrix = csr_array((cells, (rows, columns)), shape=(len(row_of), len(column_of)))
    return _from_sparse(matrix), tuple(row_of), tuple(column_of)


def _numbered(mentioned: Iterable[Hashable], given: GivenNames, kind: str) -> dict[Hashable, int]:
    number_of = {name: index for index, name in enumerate(check_names(mentioned if given is None else given, kind))}
    if not number_of:
        raise InputError(f"there are no {kind}s")
    for name in mentioned:
        if name not in number_of:
            raise InputError(f"the values mention {kind} {name!r}, which {kind}s= does not list")
    return number_of
