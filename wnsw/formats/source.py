"""The file being read: its options, its limits, and what the reader has to say about it."""

import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from wnsw.errors import InputError

MAX_TEXT_BYTES = 1 << 29
MAX_BINARY_BYTES = 1 << 31  # also for what an archive unpacks to
MAX_AGENTS = 1_000_000
MAX_ITEMS = 10_000_000
MAX_CELLS = 100_000_000


@dataclass
class Source:
    path: Path
    scores: Sequence[float] | None = None
    agents_in: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    names: bool | None = None
    sheet: str | int | None = None
    notes: list[str] = field(default_factory=list)  # how the file was understood
    cautions: list[str] = field(default_factory=list)  # the same, where that may not be what was meant
    weights_from: str | None = None

    def check_bytes(self, limit: int) -> None:
        if (size := self.path.stat().st_size) > limit:
            raise InputError(f"the file has {size:,} bytes, and the limit for its format is {limit:,}")

    def check_archive(self) -> None:
        self.check_bytes(MAX_BINARY_BYTES)
        with zipfile.ZipFile(self.path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_BINARY_BYTES:
            raise InputError(f"the file unpacks to {unpacked:,} bytes, and the limit is {MAX_BINARY_BYTES:,}")

    def warn(self) -> None:
        for caution in self.cautions:
            warnings.warn(f"{self.path}: {caution}", stacklevel=3)


def check_shape(agents: int, items: int, cells: int | None = None) -> None:
    """Call it before taking memory. `cells` is the number that will be stored, if that is not all of them."""
    cells = agents * items if cells is None else cells
    for count, limit, what in (agents, MAX_AGENTS, "agents"), (items, MAX_ITEMS, "items"), (cells, MAX_CELLS, "cells"):
        if count > limit:
            raise InputError(f"{count:,} {what} are too many: the limit is {limit:,}")


def option(name: str, value: object) -> str:
    """How to set an option, in Python or a config, and on the command line."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    return f"{name}={value!r} (--{flag} {value})"
