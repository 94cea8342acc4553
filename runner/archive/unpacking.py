"""Reading an archive. Whatever it holds, nothing is written outside the folder that it is unpacked in."""

import json
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from pyarrow import parquet

from runner.archive.contents import ARCHIVE_VERSION, INDEX, ROWS, WORKSPACES, Workspace
from wnsw import InputError

# What a zip file, JSON or Parquet raises when it is damaged, or is not what it should be.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, LookupError, TypeError, AttributeError)


class Archive(NamedTuple):
    rows: pa.Table
    runs: list[dict[str, Any]]
    workspaces: list[Workspace]


def read_archive(path: Path) -> Archive:
    """The archive's rows and index. Its other files are checked, and not yet unpacked."""
    try:
        with zipfile.ZipFile(path) as packed:
            if INDEX not in packed.namelist():
                raise InputError(f"{path} has no {INDEX}, so `wnsw archive` did not make it")
            index = json.loads(packed.read(INDEX))
            if index["archive_version"] > ARCHIVE_VERSION:
                raise InputError(f"{path} has archive version {index['archive_version']}: upgrade wnsw")
            workspaces = [Workspace(**each) for each in index["workspaces"]]
            for name in [*packed.namelist(), *(name for each in workspaces for name in each.paths())]:
                if Path(name).is_absolute() or ".." in Path(name).parts:
                    raise InputError(f"{path} names {name!r}, which lies outside its folder. Nothing was unpacked")
            if (damaged := packed.testzip()) is not None:
                raise InputError(f"{path} is damaged, in {damaged}")
            rows = parquet.read_table(pa.BufferReader(packed.read(ROWS)))
            rows.select(["trial_id", "status"])
            return Archive(rows, [dict(run) for run in index["runs"]], workspaces)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}") from None
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, or is not an archive ({type(error).__name__}: {error})") from None


def unpack(path: Path, workspaces: list[Workspace], folder: Path) -> list[Path]:
    """Write the files of an archive that has been read into a new folder. Returns the folder of each workspace.

    Each entry becomes a plain file, so that no link can lead a later one outside.
    """
    homes = [folder / WORKSPACES / str(number) for number in range(1, len(workspaces) + 1)]
    try:
        with zipfile.ZipFile(path) as packed:
            entries = [each for each in packed.infolist() if not each.is_dir() and each.filename != ROWS]
            for home in homes:
                home.mkdir(parents=True)
            if (size := sum(each.file_size for each in entries)) > shutil.disk_usage(folder).free:
                raise InputError(f"{path} unpacks to {size >> 20:,} MB, for which {folder} has no room")
            for entry in entries:
                (folder / entry.filename).parent.mkdir(parents=True, exist_ok=True)
                with packed.open(entry) as content, (folder / entry.filename).open("wb") as copy:
                    shutil.copyfileobj(content, copy)
        for home, workspace in zip(homes, workspaces, strict=True):
            for name in workspace.executables:
                (home / name).chmod(0o755)
    except OSError as error:
        raise InputError(f"cannot unpack {path}: {error.filename or folder}: {error.strerror or error}") from None
    return homes
