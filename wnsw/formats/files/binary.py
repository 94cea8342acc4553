"""NumPy's and Arrow's files. Their headers are checked before any memory is taken, and nothing is unpickled."""

import itertools
import math
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy.sparse import issparse, load_npz

from wnsw.errors import InputError
from wnsw.formats.files.draft import Draft, with_ranks_scored
from wnsw.formats.files.grid import Grid, grid_of
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark, listing, option
from wnsw.formats.sizes import check_archive, check_bytes, check_shape, check_unpacked

_BESIDE_VALUES = ("weights", "agents", "items")
_ROWS_IN_A_BATCH = 1024  # of a Parquet file, as Python objects at one time


def load_array(path: Path) -> np.ndarray:
    """Return the array of an npy file."""
    check_bytes(path)
    with path.open("rb") as file:
        _check_header(file, path.stat().st_size)
    return np.load(path, allow_pickle=False)


def read_npy(path: Path, options: Options) -> Draft:
    return _draft(load_array(path), {}, options)


def read_npz(path: Path, options: Options) -> Draft:
    """Read one matrix; or `values` with any of `weights`, `agents` and `items`; or a SciPy sparse matrix."""
    check_archive(path)
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                _check_header(file, member.file_size)
    with np.load(path, allow_pickle=False) as stored:
        arrays = {key.casefold(): stored[key] for key in stored}
    if {"format", "shape", "data"} <= arrays.keys() and options.array is None:
        rows, columns = arrays["shape"].tolist()
        check_shape(rows, columns, len(arrays["data"]))
        matrix = load_npz(path)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return _draft(matrix, {}, options)
    values = arrays.pop(_name_of_values(arrays, options))
    unused = listing(repr(key) for key in arrays if key not in _BESIDE_VALUES)
    remarks = [Remark(f"these arrays are not used: {unused}", is_warning=options.array is None)] if unused else []
    return _draft(values, arrays, options).noting(*remarks)


def _name_of_values(arrays: dict[str, Any], options: Options) -> str:
    asked = options.array
    if asked is None and len(arrays) == 1:
        return next(iter(arrays))
    name = "values" if asked is None else str(asked).casefold()
    if name not in arrays:
        example = next((key for key, array in arrays.items() if array.ndim == 2), "NAME")
        raise InputError(
            f"none of its arrays is called {name!r}: it has {listing(map(repr, arrays))}. "
            f"Name the values, as in {option('array', example)}"
        )
    return name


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


def _draft(values: Any, arrays: dict[str, Any], options: Options) -> Draft:
    """Return the draft of a matrix. The names and weights in `arrays` are those after any swap."""
    names = arrays.get("agents"), arrays.get("items")
    settings = {"weights": arrays["weights"]} if "weights" in arrays else {}
    draft = Draft.of(values, *(names[::-1] if options.swaps else names), settings=settings)
    if issparse(values) and "empty" in options.forbid:
        stored = values.tocoo()
        draft = replace(draft, stated=np.column_stack([stored.row, stored.col]).astype(np.int64))
    return with_ranks_scored(draft, options.scores) if options.ranks else draft


def read_parquet(path: Path, options: Options) -> Grid:
    """Return the table, with its column names as the header. An index that pandas stored holds the agents' names."""
    from pyarrow import parquet

    check_bytes(path)
    with parquet.ParquetFile(path) as file:
        about = file.metadata
        check_shape(0, about.num_columns, about.num_rows * about.num_columns)
        check_unpacked(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
        schema = file.schema_arrow
        for field in schema:
            if field.type.num_fields:
                raise InputError(f"column {field.name!r} holds {field.type}, not numbers or names")
        index = [name for name in (schema.pandas_metadata or {}).get("index_columns", []) if isinstance(name, str)]
        order = index + [name for name in schema.names if name not in index]
        header = ["" if name.startswith("__index_level_") else name for name in order]
        batches = file.iter_batches(_ROWS_IN_A_BATCH, columns=order)
        rows = (row for batch in batches for row in zip(*(column.to_pylist() for column in batch.columns), strict=True))
        grid = grid_of(itertools.chain([header], rows), usual_decimal=".")
    return replace(grid, implied={"header": True, "names": True} if index else {"header": True})
