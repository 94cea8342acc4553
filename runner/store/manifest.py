"""What is stored once for a sweep, rather than in each row."""

import json
from pathlib import Path
from typing import Any

from runner.store.files import FORMAT_VERSION, MANIFEST, check_version, reading, write_bytes

Run = dict[str, Any]


def read_runs(folder: Path) -> list[Run] | None:
    """Each run that added to the folder, oldest first. `None` if the file is damaged."""
    content = reading(folder / MANIFEST, lambda: _content(folder / MANIFEST))
    if content is None:
        return []
    try:
        manifest = json.loads(content)
        version = manifest["format_version"]
    except (ValueError, KeyError, TypeError):
        return None
    check_version(version, folder)
    runs = manifest.get("runs")
    return runs if isinstance(runs, list) and all(isinstance(run, dict) for run in runs) else None


def add_run(folder: Path, run: Run) -> None:
    manifest = {"format_version": FORMAT_VERSION, "runs": [*(read_runs(folder) or []), run]}
    write_bytes(folder / MANIFEST, json.dumps(manifest, indent=1).encode() + b"\n")


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
