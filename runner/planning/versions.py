"""Which version of our code, and of the libraries, made a row."""

import hashlib
import os
import platform
import subprocess
from collections.abc import Collection, Sequence
from importlib import metadata
from pathlib import Path

_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "ray", "pyarrow", "pandas", "hydra-core")
_SECONDS_FOR_GIT = 10  # a sweep does not wait for a repository on a disk that hangs


def source_hash(*folders: Path) -> str:
    """A hash of the Python files in these folders, wherever they are installed."""
    hasher = hashlib.sha256()
    for folder in folders:
        for file in sorted(folder.rglob("*.py")):
            hasher.update(file.read_bytes() if file.is_file() else b"")
    return hasher.hexdigest()[:10]


def code_version(snapshot: Path | None = None) -> str:
    """The version of our own packages, or of their copies in a snapshot. The user's code has fingerprints instead."""
    import wnsw

    folders = [Path(wnsw.__file__).parent, Path(__file__).parents[1]]
    copies = folders if snapshot is None else [snapshot / folder.name for folder in folders]
    return f"{wnsw.__version__}+{source_hash(*copies)}"


def library_versions(imported: Collection[str] = ()) -> dict[str, str]:
    """The versions of Python, of our libraries, and of those that provide the `imported` packages."""
    names = list(_LIBRARIES)
    if others := set(imported) - set(_LIBRARIES):  # finding who provides a package takes a moment
        providers = metadata.packages_distributions()
        names += sorted({name for package in others for name in providers.get(package, [])})
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}


def git_commit(working_folder: Path, files: Sequence[Path]) -> dict[str, object] | None:
    """The commit of the repository around the user's `files`, and whether they are all as committed.

    `None` where there is no repository. Its remotes are not looked at, since their addresses may hold a token.
    """
    for folder in dict.fromkeys([*(file.parent for file in files), working_folder]):
        if (found := _git(folder, "rev-parse", "HEAD", "--show-toplevel")) is not None:
            commit, top = found.splitlines()
            inside = [str(file.resolve()) for file in files if file.resolve().is_relative_to(top)]
            edited = inside and _git(folder, "status", "--porcelain", "--untracked-files=all", "--", *inside) != ""
            return {"commit": commit, "modified": bool(edited)}
    return None


def _git(folder: Path, *words: str) -> str | None:
    command = ["git", "--no-optional-locks", "--literal-pathspecs", "-C", str(folder), *words]
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS_FOR_GIT)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return os.fsdecode(done.stdout) if done.returncode == 0 else None
