"""What is stored once for a sweep, rather than in each row."""

import json
from pathlib import Path
from typing import Any

from runner.store.files import FORMAT_VERSION, MANIFEST, check_version, replacing

Run = dict[str, Any]


def read_runs(folder: Path) -> list[Run] | None:
    """Each run that added to the folder, oldest first. `None` if the file is damaged."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version = manifest["format_version"]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, KeyError, TypeError):
        return None
    check_version(version, folder)
    runs = manifest.get("runs")
    return runs if isinstance(runs, list) and all(isinstance(run, dict) for run in runs) else None


def write_runs(folder: Path, runs: list[Run]) -> None:
    with replacing(folder / MANIFEST) as file:
        file.write(json.dumps({"format_version": FORMAT_VERSION, "runs": runs}, indent=1).encode() + b"\n")
