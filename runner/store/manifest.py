"""What is stored once for a sweep, rather than in each row."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from runner.store.files import CODE, FORMAT_VERSION, FUNCTIONS, MANIFEST, check_version, reading, write_bytes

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


def store_functions(folder: Path, pickles: Mapping[str, bytes]) -> dict[str, str]:
    """Keep the functions that no module holds. Returns the name of each one's file, by its target."""
    names = {target: f"{hashlib.sha256(content).hexdigest()[:16]}.pickle" for target, content in pickles.items()}
    for target, name in names.items():
        write_bytes(folder / FUNCTIONS / name, pickles[target])
    return names


def stored_functions(folder: Path, run: Run) -> dict[str, bytes]:
    paths = {target: folder / FUNCTIONS / Path(name).name for target, name in run.get("functions", {}).items()}
    return {target: reading(path, path.read_bytes) for target, path in paths.items()}


def store_code(folder: Path, content: bytes) -> str:
    """Keep a module, a program or a config file of the user's, once. Returns its hash, by which it is found again."""
    sha256 = hashlib.sha256(content).hexdigest()
    if not (folder / CODE / sha256).exists():
        write_bytes(folder / CODE / sha256, content)
    return sha256


def stored_code(folder: Path, sha256: str) -> Path:
    return folder / CODE / Path(sha256).name
