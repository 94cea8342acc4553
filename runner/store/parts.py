"""One Parquet file of a sweep: opening it, telling damage from a failing file system, and writing it."""

import json
import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
from pyarrow import parquet

from runner.store.files import check_version, replacing
from runner.store.tables import conformed
from wnsw import InputError

# A smaller file is read into memory and closed, so that thousands of parts take no descriptors.
_MAX_BYTES_IN_MEMORY = 1 << 24
_ROW_GROUP_BYTES = 1 << 25
_KEYS = pa.schema([("trial_id", pa.string()), ("revision", pa.int64())])


class DamageError(Exception):
    """The file was read, and its bytes are wrong."""


class Part(NamedTuple):
    path: Path
    number: int
    reader: parquet.ParquetFile
    schema: pa.Schema
    keys: pa.Table  # each row's trial and revision
    complete: set[str]  # the columns without a null


def open_part(path: Path, stack: ExitStack, whole: bool = True) -> Part:
    """With `whole`, every page is read and its checksum tested now, so that damage never surfaces halfway through.

    The part stays readable until `stack` closes, even if its file is replaced or deleted.
    """
    try:
        return _opened(path, stack, whole)
    except DamageError:
        return _opened(path, stack, whole)  # a network file system may have given a short or an outdated read


def _opened(path: Path, stack: ExitStack, whole: bool) -> Part:
    source = stack.enter_context(path.open("rb"))
    if os.fstat(source.fileno()).st_size <= _MAX_BYTES_IN_MEMORY:
        with source:
            source = pa.BufferReader(source.read())
    try:
        reader = parquet.ParquetFile(source, page_checksum_verification=True)
        schema = reader.schema_arrow
        label = json.loads(schema.metadata[b"wnsw"])
        check_version(label["format_version"], path)
        keys, complete = [_KEYS.empty_table()], set(schema.names)
        for group in range(reader.num_row_groups):
            piece = reader.read_row_group(group, None if whole else _KEYS.names, use_threads=False)
            keys.append(conformed(piece, _KEYS))
            complete -= {name for name, each in zip(piece.column_names, piece.columns, strict=True) if each.null_count}
        return Part(path, int(label["number"]), reader, schema, pa.concat_tables(keys), complete)
    except (InputError, MemoryError):
        raise
    except (KeyError, TypeError):
        raise DamageError("no sweep wrote it") from None
    except (OSError, ValueError, pa.ArrowException) as error:
        if getattr(error, "errno", None):  # Arrow reports a wrong checksum as an OSError too, but without a number
            raise
        raise DamageError(str(error).splitlines()[0][:200]) from None


def write_part(path: Path, schema: pa.Schema, pieces: Iterable[pa.Table]) -> None:
    with replacing(path) as file, parquet.ParquetWriter(file, schema, write_page_checksum=True) as writer:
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
