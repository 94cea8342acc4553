"""Rows on their way from a worker to the journal: Arrow batches, as bytes that nothing in between looks into."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import pyarrow as pa

from runner.store.columns import FAILED, PackedRows, Row
from runner.store.tables import conformed, table_of, union


def packed(rows: Sequence[Row]) -> PackedRows:
    table = table_of(rows)
    content = b"".join(batch.serialize() for batch in table.to_batches())
    failed = sum(row["status"] in FAILED for row in rows)
    return PackedRows(table.schema.serialize().to_pybytes(), content, len(rows), failed)


def unpacked(batches: Iterable[PackedRows]) -> pa.Table:
    """All in one table. A schema followed by its batches is an Arrow stream, so thousands are read in one call."""
    by_schema: dict[bytes, list[bytes]] = defaultdict(list)
    for batch in batches:
        by_schema[batch.schema].append(batch.content)
    streams = (b"".join([schema, *contents]) for schema, contents in by_schema.items())
    tables = [pa.ipc.open_stream(stream).read_all().combine_chunks() for stream in streams]
    if len(tables) == 1:
        return tables[0]
    present = {name for table in tables for name in table.column_names}
    schema = pa.schema([field for field in union(table.schema for table in tables) if field.name in present])
    return pa.concat_tables(conformed(table, schema) for table in tables)
