"""Rows as Arrow batches: bytes that a worker packs, and that nothing looks into on their way to the journal."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import pyarrow as pa

from runner.store.columns import FAILED, PackedRows, Row
from runner.store.tables import conformed, table_of, union

# A file of batches is this, a CRC-32 of the rest, a line of JSON with the streams' lengths, and the Arrow streams.
MAGIC = b"wnsw"
_HEAD = len(MAGIC) + 4
_ALIGNMENT = 8  # of Arrow's buffers
_ROWS_IN_A_SMALL_BATCH = 200  # smaller ones are joined as they are read, or each step would pay for each


def packed(rows: Sequence[Row]) -> PackedRows:
    table = table_of(rows)
    content = b"".join(batch.serialize() for batch in table.to_batches())
    failed = sum(row["status"] in FAILED for row in rows)
    return PackedRows(table.schema.serialize().to_pybytes(), content, len(rows), failed)


def file_of(batches: Iterable[PackedRows], label: dict[str, Any]) -> list[bytes]:
    """The pieces of a file that holds them. A schema followed by all its batches is an Arrow stream."""
    streams: dict[bytes, list[bytes]] = defaultdict(list)
    for batch in batches:
        streams[batch.schema].append(batch.content)
    lengths = [len(schema) + sum(map(len, contents)) for schema, contents in streams.items()]
    line = json.dumps(label | {"lengths": lengths}).encode()
    pieces = [line + b" " * (-(len(line) + 1) % _ALIGNMENT) + b"\n"]
    pieces += [piece for schema, contents in streams.items() for piece in (schema, *contents)]
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    return [MAGIC + checksum.to_bytes(4, "little"), *pieces]


def unpacked(content: bytes) -> tuple[dict[str, Any], pa.Table]:
    """The label and the rows of such a file. Raises `ValueError` if it is not as it was written."""
    if zlib.crc32(memoryview(content)[_HEAD:]).to_bytes(4, "little") != content[len(MAGIC) : _HEAD]:
        raise ValueError("its checksum is wrong")
    start = content.index(b"\n", _HEAD) + 1
    label = json.loads(content[_HEAD:start])
    tables = []
    for length in label["lengths"]:
        table = pa.ipc.open_stream(pa.py_buffer(content).slice(start, length)).read_all()
        is_fragmented = len(table) < _ROWS_IN_A_SMALL_BATCH * table.column(0).num_chunks
        tables.append(table.combine_chunks() if is_fragmented else table)
        start += length
    if len(tables) == 1:
        return label, tables[0]
    present = {name for table in tables for name in table.column_names}
    schema = pa.schema([field for field in union(table.schema for table in tables) if field.name in present])
    return label, pa.concat_tables(conformed(table, schema) for table in tables)
