"""Rows as Arrow tables, and one schema for tables that have different parameters."""

import json
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from runner.rows import LEADING, TRAILING, Row
from runner.specs import GROUPS
from runner.store.files import FORMAT_VERSION

_SPECIAL = {"list": pa.list_(pa.int32()), "timestamp": pa.timestamp("us", "UTC")}
_FIXED = {name: _SPECIAL.get(kind) or pa.type_for_alias(kind) for name, kind in (LEADING | TRAILING).items()}
_AS_THEY_ARE = pa.struct({name: kind for name, kind in _FIXED.items() if kind not in _SPECIAL.values()})
_BY_PYTHON_TYPE = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: pa.string()}


def table_of(rows: Sequence[Row]) -> pa.Table:
    columns = dict(zip(_AS_THEY_ARE.names, pa.array(rows, _AS_THEY_ARE).flatten(), strict=True))
    columns["format_version"] = pa.repeat(FORMAT_VERSION, len(rows))
    names = dict.fromkeys([*_FIXED, *(name for keys in dict.fromkeys(map(tuple, rows)) for name in keys)])
    columns |= {name: _column(name, [row.get(name) for row in rows]) for name in names if name not in columns}
    # A parameter that is null throughout has no type yet.
    return pa.table({name: columns[name] for name in names if columns[name] is not None})


def _column(name: str, values: list[Any]) -> pa.Array | None:
    if name == "owner":
        starts = np.cumsum([0, *(len(each or b"") // 4 for each in values)], dtype=np.int32)
        owners = np.frombuffer(b"".join(each or b"" for each in values), np.int32)
        return pa.ListArray.from_arrays(starts, owners, mask=pa.array([each is None for each in values]))
    if name == "started":
        return pa.array([round(each * 1e6) for each in values], _FIXED[name])
    kinds = {_BY_PYTHON_TYPE[kind] for kind in set(map(type, values)) - {type(None)}}
    if len(kinds) <= 1:
        return pa.array(values, kinds.pop()) if kinds else None
    return pa.concat_arrays([pa.array([value]).cast(_common(kinds), safe=False) for value in values])


def _common(kinds: Collection[pa.DataType]) -> pa.DataType:
    """Solvers may use one name for parameters of different types."""
    if len(kinds) == 1:
        return next(iter(kinds))
    return pa.float64() if set(kinds) == {pa.int64(), pa.float64()} else pa.string()


def union(schemas: Iterable[pa.Schema]) -> pa.Schema:
    kinds: dict[str, set[pa.DataType]] = {}
    for schema in schemas:
        for field in schema:
            kinds.setdefault(field.name, set()).add(field.type)
    others = [name for name in kinds if name not in _FIXED]
    parameters = [name for group in GROUPS for name in others if name.startswith(f"{group}.")]
    names = dict.fromkeys([*LEADING, *parameters, *TRAILING, *others])
    return pa.schema([(name, _FIXED.get(name) or _common(kinds[name])) for name in names])


def conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    present = set(table.column_names)
    columns = [
        table[field.name].cast(field.type, safe=False) if field.name in present else pa.nulls(len(table), field.type)
        for field in schema
    ]
    return pa.Table.from_arrays(columns, schema=schema)


def labelled(schema: pa.Schema, number: int, complete: Collection[str] | None = None) -> pa.Schema:
    """With the format version and the file's number.

    Given the columns that are `complete`, it also tells pandas to keep the type of integers and flags in the
    others, where a null would turn them into floats and objects.
    """
    metadata = {"wnsw": json.dumps({"format_version": FORMAT_VERSION, "number": number})}
    if complete is not None:
        nullable = {pa.int64(): ("int64", "Int64"), pa.bool_(): ("bool", "boolean")}
        columns = [
            dict(zip(("pandas_type", "numpy_type"), nullable[field.type], strict=True))
            | {"name": field.name, "field_name": field.name, "metadata": None}
            for field in schema
            if field.type in nullable and field.name not in complete
        ]
        metadata["pandas"] = json.dumps({"index_columns": [], "column_indexes": [], "columns": columns})
    return schema.with_metadata(metadata)
