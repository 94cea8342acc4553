"""Which of the user's files have changed since a folder's rows were made. It reads them, and runs none."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from runner.planning.code.fingerprints import UsedFile
from runner.planning.code.user_code import is_by_earlier_rule, name_in
from runner.planning.record import places_of
from runner.store.columns import FINGERPRINTS, GROUPS, SOLVED, Row
from runner.store.loading import count_rows
from runner.store.manifest import read_runs
from runner.store.text import counted

# Rows that agree in these have one *origin*: the same code and files made them. Even millions of rows have few.
COLUMNS = ["status", *FINGERPRINTS, *(f"{group}.{name}" for group in GROUPS for name in ("path", "sha256"))]
_LINES_SHOWN = 8  # a folder of edited files must not fill the screen


def measured(origin: Row) -> list[str] | None:
    """The fingerprints of these rows' metrics. `None` if that is unknown, or if there was no result to measure."""
    stored = origin["fingerprint_metrics"]
    return json.loads(stored) if stored is not None and origin["status"] in SOLVED else None


def fingerprints_in(origin: Row) -> list[str]:
    """The fingerprints of the user's functions and programs that made these rows."""
    stored = [*(origin[f"fingerprint_{group}"] for group in GROUPS), *(measured(origin) or [])]
    return [each for each in stored if each and each.rpartition(":")[0] and not each.endswith(":")]


class Edits:
    """Compares a folder's records with the files as they are now.

    A file that is gone has not changed: the folder may have been copied to another machine.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._runs = read_runs(folder) or []
        self.has_changed = cache(self._has_changed)
        self.file_has_changed = cache(self._file_has_changed)

    def _has_changed(self, fingerprint: str) -> bool:
        """Whether anything has been edited that counts for this fingerprint."""
        for run in reversed(self._runs):
            if entry := run.get("code", {}).get(fingerprint):
                now = {path: _content(places_of(path, run, self._folder)) for path in entry["files"]}
                return any(
                    content is not None and UsedFile(**entry["files"][path]).differs_from(content)
                    for path, content in now.items()
                )
        return False

    def _file_has_changed(self, path: str, sha256: str) -> bool:
        """Whether an input file is there, and nowhere with this content."""
        choices = {tuple(places_of(path, run, self._folder)) for run in self._runs}
        contents = [content for places in choices if (content := _content(places)) is not None]
        return bool(contents) and all(hashlib.sha256(each).hexdigest() != sha256 for each in contents)


def stale_warnings(folder: Path) -> list[str]:
    """A sentence for each function, program or input file that has changed since rows of this folder used it."""
    edits = Edits(folder)
    counts = Counter[tuple[str, str]]()
    for origin, count in count_rows(folder, COLUMNS):
        counts.update(dict.fromkeys(_reasons_to_distrust(origin, edits), count))
    advice = "The same sweep runs them again."
    lines = [f"{counted(count, f'{kind} row')}: {why}. {advice}" for (kind, why), count in counts.most_common()]
    if len(lines) <= _LINES_SHOWN:
        return lines
    return [*lines[:_LINES_SHOWN], f"... and {len(lines) - _LINES_SHOWN:,} more functions or files"]


def _reasons_to_distrust(origin: Row, edits: Edits) -> Iterator[tuple[str, str]]:
    for fingerprint in fingerprints_in(origin):
        if is_by_earlier_rule(fingerprint):
            yield "unchecked", f"an earlier wnsw made them, which could miss an edit to {name_in(fingerprint)}"
        elif edits.has_changed(fingerprint):
            yield "stale", f"{name_in(fingerprint)} has changed"
    for path, sha256 in ((origin[f"{group}.path"], origin[f"{group}.sha256"]) for group in GROUPS):
        if sha256 is not None and edits.file_has_changed(path, sha256):
            yield "stale", f"the file {path} has changed"


def _content(places: Iterable[Path]) -> bytes | None:
    """The bytes of the first of these files that can be read."""
    for place in places:
        try:
            return place.read_bytes()
        except OSError:
            continue
    return None
