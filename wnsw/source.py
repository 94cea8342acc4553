"""Where an instance was read from, and how: what a page tells of it, and what `verify` needs to read it again."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, is_dataclass
from pathlib import Path
from typing import Any

# The options of `wnsw.read` that may name a side table.
TABLE_OPTIONS = (
    *("weights", "min_items", "max_items", "min_owners", "max_owners", "forbidden", "forced"),
    *("clashes", "item_table", "agent_table"),
)


@dataclass(frozen=True)
class Source:
    """`options` are the keywords that `wnsw.read` was given, or `None` if JSON cannot hold them.

    `tables` has, for each side table as the options name it, its `path` from the file's folder and its `sha256`.
    """

    file: str
    options: dict[str, Any] | None
    tables: dict[str, dict[str, str]]
    remarks: tuple[str, ...]

    @classmethod
    def of(cls, path: Path, keywords: Mapping[str, Any], remarks: Sequence[str]) -> "Source":
        """Return the record of a file that was just read with these keywords."""
        given = {name: value for name, value in keywords.items() if value is not None}
        try:
            options = json.loads(json.dumps(given, default=_plain, allow_nan=False))
        except (TypeError, ValueError):
            options = None
        tables = {
            text: {"path": os.path.relpath(text, path.parent), "sha256": digest(Path(text))}
            for text in tables_in(options or {})
        }
        return cls(path.name, options, tables, tuple(remarks))

    def to_dict(self) -> dict[str, Any]:
        """The fields that a solution's JSON holds."""
        return {"file": self.file, "options": self.options, "tables": self.tables}


def tables_in(options: Mapping[str, Any]) -> Iterator[str]:
    """Yield the paths of the side tables that these options name."""
    for name in TABLE_OPTIONS:
        given = options.get(name)
        for part in given if isinstance(given, list) else [given]:
            if isinstance(part, str) and os.path.isfile(part):  # noqa: PTH113 (it may be any text)
                yield part


def digest(path: Path) -> str:
    """Return a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if is_dataclass(value) and not isinstance(value, type):  # a quota
        return asdict(value)
    if type(value).__module__ == "numpy":
        return value.tolist()
    raise TypeError(type(value))
