"""One Parquet file of a sweep: opening it, telling damage from a failing file system, and writing it."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
from pyarrow import parquet

from runner.store.files import check_version, replacing
from runner.store.tables import complete_columns
from wnsw import InputError

# A smaller file is read into memory and closed, so that thousands of parts take no descriptors.
_MAX_BYTES_IN_MEMORY = 1 << 20
# A row group is all of a sweep that is ever in memory. This is about 6,000 small rows; fewer would be slow to read.
_ROW_GROUP_BYTES = 1 << 22
_COMPARED_BYTES = 1 << 20
_TEXT = pa.string().id
_UNIQUE_TEXTS = ("trial_id", "instance_id", "instance_hash")


class DamageError(Exception):
    """The file was read, and its bytes are wrong."""


class Part(NamedTuple):
    path: Path
    number: int
    source: pa.NativeFile
    reader: parquet.ParquetFile
    schema: pa.Schema
    sizes: list[int]  # of its row groups
    complete: set[str]  # columns that have no null

    def read(self, group: int, columns: Sequence[str] | None = None) -> pa.Table:
        """A row group, with those of `columns` that the file has. Raises `DamageError` if a checksum is wrong."""
        with _telling_damage():
            return self.reader.read_row_group(group, columns, use_threads=False)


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
    if os.fstat(file.fileno()).st_size <= _MAX_BYTES_IN_MEMORY:
        with file:
            source = pa.BufferReader(file.read())
    else:
        source = pa.PythonFile(file, "r")
    for original in originals:
        if _have_same_bytes(original.source, source):
            return original
    with _telling_damage():
        reader = parquet.ParquetFile(source, page_checksum_verification=True)
        schema, metadata = reader.schema_arrow, reader.metadata
        label = json.loads(schema.metadata[b"wnsw"])
        check_version(label["format_version"], path)
        sizes = [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]
        part = Part(path, int(label["number"]), source, reader, schema, sizes, set(label.get("complete", ())))
    if thorough or "complete" not in label:  # earlier releases did not write it down
        groups = (complete_columns(part.read(group)) for group in range(len(sizes)))
        return part._replace(complete=set(schema.names).intersection(*groups))
    return part


def _have_same_bytes(one: pa.NativeFile, other: pa.NativeFile) -> bool:
    size = one.size()
    stretches = ((min(_COMPARED_BYTES, size - start), start) for start in range(0, size, _COMPARED_BYTES))
    return size == other.size() and all(one.read_at(*each) == other.read_at(*each) for each in stretches)


@contextmanager
def _telling_damage() -> Iterator[None]:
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
    """Statistics, and dictionaries for anything but texts that recur, would double the time and save no room."""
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
