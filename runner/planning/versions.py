"""Which version of our code, and of the libraries, made a row."""

import hashlib
import platform
from importlib import metadata
from pathlib import Path

_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "ray", "pyarrow", "pandas", "hydra-core")


def source_hash(*folders: Path) -> str:
    """Of the Python files in these folders, wherever they are installed."""
    hasher = hashlib.sha256()
    for folder in folders:
        for file in sorted(folder.rglob("*.py")):
            hasher.update(file.read_bytes() if file.is_file() else b"")
    return hasher.hexdigest()[:10]


def code_version(snapshot: Path | None = None) -> str:
    """Of our own packages, or of their copies in a snapshot. The user's code has fingerprints instead."""
    import wnsw

    folders = [Path(wnsw.__file__).parent, Path(__file__).parents[1]]
    copies = folders if snapshot is None else [snapshot / folder.name for folder in folders]
    return f"{wnsw.__version__}+{source_hash(*copies)}"


def library_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in _LIBRARIES}
