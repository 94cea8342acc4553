"""Which code made a row."""

import hashlib
import platform
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

import wnsw

_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "ray", "pyarrow", "pandas", "hydra-core")


def source_hash(paths: Iterable[Path]) -> str:
    """Of these Python files, and of those in these folders, wherever they are installed."""
    hasher = hashlib.sha256()
    for path in paths:
        for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
            hasher.update(file.read_bytes() if file.is_file() else b"")
    return hasher.hexdigest()[:10]


def code_version(sources: Iterable[Path]) -> str:
    return f"{wnsw.__version__}+{source_hash(sources)}"


def library_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in _LIBRARIES}
