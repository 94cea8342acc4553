"""NumPy's and Arrow's files. Their headers are checked before any memory is taken, and nothing is unpickled."""

import itertools
import math
import zipfile
from typing import IO, Any

import numpy as np
from scipy.sparse import load_npz

from wnsw.errors import InputError
from wnsw.formats.grid import grid_of
from wnsw.formats.source import MAX_BINARY_BYTES, Source, check_shape
from wnsw.formats.table import from_grid
from wnsw.instance import Instance

_KEYS = ("values", "weights", "agents", "items")


def read_npy(source: Source) -> Instance:
    source.check_bytes(MAX_BINARY_BYTES)
    with source.path.open("rb") as file:
        _check_header(file, source.path.stat().st_size)
    values = np.load(source.path, allow_pickle=False)
    return _instance({"values": values}, source)


def read_npz(source: Source) -> Instance:
    """One matrix; or `values` with any of `weights`, `agents` and `items`; or a SciPy sparse matrix."""
    source.check_archive()
    with zipfile.ZipFile(source.path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                _check_header(file, member.file_size)
    with np.load(source.path, allow_pickle=False) as stored:
        arrays = {key.casefold(): stored[key] for key in stored}
    if {"format", "shape", "data"} <= arrays.keys():
        rows, columns = arrays["shape"].tolist()
        check_shape(rows, columns, len(arrays["data"]))
        matrix = load_npz(source.path)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return _instance({"values": matrix}, source)
    if len(arrays) == 1:
        return _instance({"values": arrays.popitem()[1]}, source)
    if "values" not in arrays:
        raise InputError(f"none of its arrays is called 'values': it has {', '.join(map(repr, arrays))}")
    if unused := [key for key in arrays if key not in _KEYS]:
        source.cautions.append(f"these arrays are not used: {', '.join(map(repr, unused))}")
    return _instance(arrays, source)


def _check_header(file: IO[bytes], size: int) -> None:
    version = np.lib.format.read_magic(file)
    read_header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded: save numbers or text instead")
    if len(shape) == 2:
        check_shape(*shape)
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise InputError(f"its header claims an array of shape {shape}, more than the file holds")


def _instance(arrays: dict[str, Any], source: Source) -> Instance:
    if "weights" in arrays:
        source.weights_from = "the file's 'weights'"
    values = arrays["values"].T if source.agents_in == "columns" else arrays["values"]
    return Instance(values, arrays.get("weights"), agents=arrays.get("agents"), items=arrays.get("items"))


def read_parquet(source: Source) -> Instance:
    """Column names are the header. An index that pandas stored holds the agents' names."""
    from pyarrow import parquet

    source.check_bytes(MAX_BINARY_BYTES)
    with parquet.ParquetFile(source.path) as file:
        about = file.metadata
        check_shape(0, about.num_columns, about.num_rows * about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        if unpacked > MAX_BINARY_BYTES:
            raise InputError(f"the file unpacks to {unpacked:,} bytes, and the limit is {MAX_BINARY_BYTES:,}")
        schema = file.schema_arrow
        for field in schema:
            if field.type.num_fields:
                raise InputError(f"column {field.name!r} holds {field.type}, not numbers or names")
        index = [name for name in (schema.pandas_metadata or {}).get("index_columns", []) if isinstance(name, str)]
        order = index + [name for name in schema.names if name not in index]
        header = ["" if name.startswith("__index_level_") else name for name in order]
        batches = file.iter_batches(1024, columns=order)
        rows = (row for batch in batches for row in zip(*(column.to_pylist() for column in batch.columns), strict=True))
        grid = grid_of(itertools.chain([header], rows), usual_decimal=".")
    source.header = True
    source.names = True if index and source.names is None else source.names
    return from_grid(grid, source)
