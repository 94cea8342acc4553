"""One file of a sweep's rows: opening it, telling damage from a failing file system, and writing it.

A second's rows lie in the journal as the workers packed them. Every merge writes Parquet.
"""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from runner.store.files import check_version, replacing
from runner.store.packing import MAGIC, unpacked
from runner.store.tables import complete_columns
from wnsw import InputError

# A smaller file is read into memory and closed, so that thousands of parts take no descriptors. Batches take five
# times the room of Parquet, and are merged before they are many.
_MAX_PARQUET_IN_MEMORY, _MAX_BATCHES_IN_MEMORY = 1 << 20, 1 << 16
# A row group is all of a sweep that is ever in memory. This is about 6,000 small rows; fewer would be slow to read.
_ROW_GROUP_BYTES = 1 << 22
_ROWS_FOR_THREADS = 200_000  # in a smaller file, they would cost more CPU time than they save waiting
_COMPARED_BYTES = 1 << 20
KEYS = pa.schema([("trial_id", pa.string()), ("revision", pa.int64())])
_TEXT = pa.string().id
_UNIQUE_TEXTS = ("trial_id", "instance_id", "instance_hash")


class DamageError(Exception):
    """The file was read, and its bytes are wrong."""


class Part(NamedTuple):
    path: Path
    number: int
    source: pa.NativeFile
    schema: pa.Schema
    sizes: list[int]  # of its row groups
    complete: set[str]  # columns that have no null
    # A row group, with at least those of the columns that it has. Raises `DamageError` if a checksum is wrong.
    read: Callable[[int, Sequence[str] | None], pa.Table]
    is_parquet: bool


def open_part(path: Path, stack: ExitStack, thorough: bool, originals: Sequence[Part] = ()) -> Part:
    """The file as a part, or the one of `originals` that has the very same bytes.

    If `thorough`, every page is read and its checksum tested now, so that damage never surfaces halfway through.
    The part stays readable until `stack` closes, even if its file is replaced or deleted.
    """
    try:
        return _opened(path, stack, thorough, originals)
    except DamageError:  # a network file system may have given a short or an outdated read
        return _opened(path, stack, thorough, originals)


def _opened(path: Path, stack: ExitStack, thorough: bool, originals: Sequence[Part]) -> Part:
    file = stack.enter_context(path.open("rb"))
    holds_batches = os.pread(file.fileno(), len(MAGIC), 0) == MAGIC
    if os.fstat(file.fileno()).st_size <= (_MAX_BATCHES_IN_MEMORY if holds_batches else _MAX_PARQUET_IN_MEMORY):
        with file:
            source = pa.BufferReader(file.read())
    else:
        source = pa.PythonFile(file, "r")
    for original in originals:
        if _have_same_bytes(original.source, source):
            return original
    return _of_batches(path, source) if holds_batches else _of_parquet(path, source, thorough)


def _of_parquet(path: Path, source: pa.NativeFile, thorough: bool) -> Part:
    def read(group: int, columns: Sequence[str] | None) -> pa.Table:
        with _telling_damage():
            return reader.read_row_group(group, columns, use_threads=metadata.num_rows > _ROWS_FOR_THREADS)

    with _telling_damage():
        reader = parquet.ParquetFile(source, page_checksum_verification=True)
        schema = reader.schema_arrow
        metadata = reader.metadata
        label = json.loads(schema.metadata[b"wnsw"])
        check_version(label["format_version"], path)
        number = int(label["number"])
        sizes = [metadata.row_group(at).num_rows for at in range(reader.num_row_groups)]
    if thorough or "complete" not in label:  # formats 1 and 2 did not write it down
        complete = set(schema.names).intersection(*(complete_columns(read(at, None)) for at in range(len(sizes))))
    else:
        complete = set(label["complete"])
    return Part(path, number, source, schema, sizes, complete, read, is_parquet=True)


def _of_batches(path: Path, source: pa.NativeFile) -> Part:
    """A file of Arrow batches as a part.

    One checksum covers the file, so it is read whole each time. Only its keys are kept.
    """

    def whole() -> tuple[int, pa.Table]:
        with _telling_damage():
            label, table = unpacked(source.read_at(source.size(), 0))
            check_version(label["format_version"], path)
        for name in "revision", "format_version":
            table = table.append_column(name, pa.array(np.full(len(table), label[name], np.int64)))
        return label["number"], table

    def read(_: int, columns: Sequence[str] | None) -> pa.Table:
        return keys if columns == KEYS.names else whole()[1]

    number, table = whole()
    keys = table.select(KEYS.names).take(np.arange(len(table)))  # a copy, which lets go of the file's bytes
    return Part(path, number, source, table.schema, [len(table)], complete_columns(table), read, is_parquet=False)


def _have_same_bytes(one: pa.NativeFile, other: pa.NativeFile) -> bool:
    size = one.size()
    stretches = ((min(_COMPARED_BYTES, size - start), start) for start in range(0, size, _COMPARED_BYTES))
    return size == other.size() and all(one.read_at(*each) == other.read_at(*each) for each in stretches)


@contextmanager
def _telling_damage() -> Iterator[None]:
    """Inside, an error that comes from a file's bytes becomes a `DamageError`. The file system's own pass."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (KeyError, TypeError):
        raise DamageError("no sweep wrote it") from None
    except (OSError, ValueError, pa.ArrowException) as error:
        if getattr(error, "errno", None):  # Arrow reports a wrong checksum as an OSError too, but without a number
            raise
        raise DamageError(str(error).splitlines()[0][:200]) from None


def write_part(path: Path, schema: pa.Schema, pieces: Iterable[pa.Table]) -> None:
    """Write the pieces as one Parquet file.

    Statistics, and dictionaries for anything but texts that recur, would double the time and save no room.
    """
    fields = zip(schema.names, schema.types, strict=True)
    recurring = [name for name, kind in fields if kind.id == _TEXT and name not in _UNIQUE_TEXTS]
    options = {"use_dictionary": recurring, "write_statistics": False, "write_page_checksum": True}
    with replacing(path) as file, parquet.ParquetWriter(file, schema, **options) as writer:
        waiting: list[pa.Table] = []
        size = 0
        for piece in pieces:
            waiting.append(piece)
            size += piece.get_total_buffer_size()
            if size >= _ROW_GROUP_BYTES:
                writer.write_table(pa.concat_tables(waiting))
                waiting, size = [], 0
        if waiting:
            writer.write_table(pa.concat_tables(waiting))
