"""Rows as Arrow tables, and one schema for tables that have different parameters."""

import json
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from runner.store.columns import FORMAT_VERSION, GROUPS, LEADING, LISTS, METRIC, TRAILING, Row

_SPECIAL = {
    name: pa.list_(pa.type_for_alias(kind) if width == 1 else pa.list_(pa.type_for_alias(kind)))
    for name, (kind, width) in LISTS.items()
} | {"started": pa.timestamp("us", "UTC")}
_FIXED = {name: _SPECIAL.get(name) or pa.type_for_alias(kind) for name, kind in (LEADING | TRAILING).items()}
_BY_PYTHON_TYPE = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: pa.string()}
_NULLABLE = {
    pa.int64(): {"pandas_type": "int64", "numpy_type": "Int64"},
    pa.bool_(): {"pandas_type": "bool", "numpy_type": "boolean"},
}


def table_of(rows: Sequence[Row]) -> pa.Table:
    present = dict.fromkeys(name for keys in dict.fromkeys(map(tuple, rows)) for name in keys)
    plain = pa.struct([(name, _FIXED[name]) for name in present if name in _FIXED and name not in _SPECIAL])
    columns = dict(zip((field.name for field in plain), pa.array(rows, plain).flatten(), strict=True))
    columns |= {name: _column(name, [row.get(name) for row in rows]) for name in present if name not in columns}
    # A parameter that is null throughout has no type yet.
    return pa.table({name: column for name, column in columns.items() if column is not None})


def _column(name: str, values: list[Any]) -> pa.Array | None:
    if name in LISTS:
        return _lists(values, *LISTS[name])
    if name == "started":
        return pa.array([round(each * 1e6) for each in values], _FIXED[name])
    kinds = {_BY_PYTHON_TYPE[kind] for kind in set(map(type, values)) - {type(None)}}
    if len(kinds) <= 1:
        return pa.array(values, kinds.pop()) if kinds else None
    return pa.concat_arrays([pa.array([value]).cast(_common(name, kinds), safe=False) for value in values])


def _lists(packed: list[bytes | None], kind: str, width: int) -> pa.Array:
    contents = [each or b"" for each in packed]
    numbers = np.frombuffer(b"".join(contents), kind)
    starts = (np.cumsum([0, *map(len, contents)]) // (width * numbers.itemsize)).astype(np.int32)
    elements = pa.array(numbers)
    if width > 1:
        elements = pa.ListArray.from_arrays(np.arange(0, len(numbers) + 1, width, dtype=np.int32), elements)
    return pa.ListArray.from_arrays(starts, elements, mask=pa.array([each is None for each in packed]))


def _common(name: str, kinds: Collection[pa.DataType]) -> pa.DataType:
    """The type that holds values of all these types.

    Solvers may use one name for parameters of different types. In a measurement, a flag counts as 0 or 1.
    """
    if len(kinds) == 1:
        return next(iter(kinds))
    if pa.string() in kinds or (pa.bool_() in kinds and not name.startswith(METRIC)):
        return pa.string()
    return pa.float64() if pa.float64() in kinds else pa.int64()


def union(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """One schema with the columns of all, in the stored order."""
    kinds: dict[str, set[pa.DataType]] = {}
    for schema in schemas:
        for name, kind in zip(schema.names, schema.types, strict=True):
            if name not in _FIXED:
                kinds.setdefault(name, set()).add(kind)
    parameters = [name for group in GROUPS for name in kinds if name.startswith(f"{group}.")]
    names = dict.fromkeys([*LEADING, *parameters, *TRAILING, *kinds])
    return pa.schema([(name, _FIXED.get(name) or _common(name, kinds[name])) for name in names])


def conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """The table with the schema's columns and types. A column that it lacks is null."""
    present = dict(zip(table.column_names, table.columns, strict=True))
    columns = []
    for name, kind in zip(schema.names, schema.types, strict=True):
        column = present[name] if name in present else pa.nulls(len(table), kind)
        columns.append(column if column.type == kind else column.cast(kind, safe=False))
    return pa.Table.from_arrays(columns, schema=schema)


def complete_columns(table: pa.Table) -> set[str]:
    """The names of the columns without a null."""
    return {name for name, column in zip(table.column_names, table.columns, strict=True) if not column.null_count}


def labelled(schema: pa.Schema, number: int, complete: Collection[str]) -> pa.Schema:
    """The schema, labelled with the format version, the file's number, and the columns that are `complete`.

    It also tells pandas to keep the type of integers and flags in the others, where a null would turn them into
    floats and objects.
    """
    label = {"format_version": FORMAT_VERSION, "number": number, "complete": sorted(complete)}
    partial = [schema.field(index) for index, name in enumerate(schema.names) if name not in complete]
    columns = [
        {"name": field.name, "field_name": field.name, "metadata": None} | _NULLABLE[field.type]
        for field in partial
        if field.type in _NULLABLE
    ]
    pandas = {"index_columns": [], "column_indexes": [], "columns": columns}
    return schema.with_metadata({"wnsw": json.dumps(label), "pandas": json.dumps(pandas)})
