"""The folder's names, and writing that is all or nothing."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from runner.errors import SweepError
from wnsw import InputError

FORMAT_VERSION = 1
VISIBLE, PARTS, MANIFEST, DAMAGED, LOCK = "trials.parquet", "_parts", "_sweep.json", "_damaged", "_lock"
UNFINISHED = ".unfinished-"


def check_version(version: object, path: Path) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {version}, and this wnsw reads up to version {FORMAT_VERSION}: upgrade wnsw"
        )


def is_sweep(folder: Path) -> bool:
    return any((folder / name).exists() for name in (MANIFEST, PARTS, VISIBLE))


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Readers see the old file or the new one, also after a power cut."""
    unfinished = path.with_name(UNFINISHED + path.name)
    try:
        with unfinished.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise SweepError(f"cannot write {path}: {error.strerror or error}. The rows stored so far are safe") from None
    finally:
        with suppress(OSError):
            unfinished.unlink()
    with suppress(OSError):  # not every file system can sync a folder
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def set_aside(path: Path, folder: Path) -> Path:
    (folder / DAMAGED).mkdir(exist_ok=True)
    return path.replace(folder / DAMAGED / f"{len(list((folder / DAMAGED).iterdir())) + 1}-{path.name}")
