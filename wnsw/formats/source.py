"""The file being read: its options, its limits, and what the reader has to say about it."""

import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from wnsw.errors import InputError
from wnsw.formats.options import Options

MAX_TEXT_BYTES = 1 << 29
MAX_BINARY_BYTES = 1 << 31  # also for what an archive unpacks to
MAX_AGENTS = 1_000_000
MAX_ITEMS = 10_000_000
MAX_CELLS = 100_000_000
_NAMES_SHOWN = 8  # as many as fit a line of a message


@dataclass
class Source:
    path: Path
    options: Options = field(default_factory=Options)
    notes: list[str] = field(default_factory=list)  # how the file was understood
    cautions: list[str] = field(default_factory=list)  # the same, where that may not be what was meant
    weights_from: str | None = None
    used: set[str] = field(default_factory=set)  # of the options that only some files have a use for

    def check_bytes(self, limit: int) -> None:
        if (size := self.path.stat().st_size) > limit:
            raise InputError(f"the file has {size:,} bytes, and the limit for its format is {limit:,}")

    def check_archive(self) -> None:
        """Refuse a zip file that is too large, or would be once unpacked."""
        self.check_bytes(MAX_BINARY_BYTES)
        with zipfile.ZipFile(self.path) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()))

    def warn(self) -> None:
        """Issue each caution as a warning to the caller of `wnsw.read`."""
        for caution in dict.fromkeys(self.cautions):
            warnings.warn(f"{self.path}: {caution}", stacklevel=3)


def check_unpacked(size: int) -> None:
    if size > MAX_BINARY_BYTES:
        raise InputError(f"the file unpacks to {size:,} bytes, and the limit is {MAX_BINARY_BYTES:,}")


def check_shape(agents: int, items: int, cells: int | None = None) -> None:
    """Refuse a size above the limits; call it before taking memory. `cells` counts those stored, if not all are."""
    cells = agents * items if cells is None else cells
    for count, limit, what in (agents, MAX_AGENTS, "agents"), (items, MAX_ITEMS, "items"), (cells, MAX_CELLS, "cells"):
        if count > limit:
            raise InputError(f"{count:,} {what} are too many: the limit is {limit:,}")


def listing(texts: Iterable[str]) -> str:
    """Return the first few texts, for a message."""
    first = list(islice(texts, _NAMES_SHOWN + 1))
    return ", ".join(first[:_NAMES_SHOWN]) + ", ..." * (len(first) > _NAMES_SHOWN)
