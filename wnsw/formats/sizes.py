"""The largest files that are read. Sizes are checked before memory is taken."""

import zipfile
from pathlib import Path

from wnsw.errors import InputError

# Far above real allocations: they are to stop a damaged file before it takes all the memory.
MAX_TEXT_BYTES = 1 << 29
MAX_BINARY_BYTES = 1 << 31  # also for what an archive unpacks to
MAX_AGENTS = 1_000_000
MAX_ITEMS = 10_000_000
MAX_CELLS = 100_000_000


def check_bytes(path: Path, limit: int = MAX_BINARY_BYTES) -> None:
    if (size := path.stat().st_size) > limit:
        raise InputError(f"the file has {size:,} bytes, and the limit for its format is {limit:,}")


def check_archive(path: Path) -> None:
    """Refuse a zip file that is too large, or would be once unpacked."""
    check_bytes(path)
    with zipfile.ZipFile(path) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()))


def check_unpacked(size: int) -> None:
    if size > MAX_BINARY_BYTES:
        raise InputError(f"the file unpacks to {size:,} bytes, and the limit is {MAX_BINARY_BYTES:,}")


def check_shape(agents: int, items: int, cells: int | None = None) -> None:
    """Refuse a size above the limits; call it before taking memory. `cells` counts those stored, if not all are."""
    cells = agents * items if cells is None else cells
    for count, limit, what in (agents, MAX_AGENTS, "agents"), (items, MAX_ITEMS, "items"), (cells, MAX_CELLS, "cells"):
        if count > limit:
            raise InputError(f"{count:,} {what} are too many: the limit is {limit:,}")
