"""The folder's names, writing that is all or nothing, and patience with a file system that fails for a moment."""

import errno
import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from runner.errors import StoreError
from runner.store.columns import FORMAT_VERSION
from wnsw import InputError

VISIBLE, PARTS, SUPERSEDED, FUNCTIONS = "trials.parquet", "_parts", "_superseded", "_functions"
MANIFEST, DAMAGED, LOCK, HOLDER = "_sweep.json", "_damaged", "_lock", "_holder"
CODE = "_code"
UNFINISHED = ".unfinished-"
# Most parts are Parquet too. Under that name, DuckDB and Polars would read their rows a second time.
PART = ".part"

_SECONDS_BEFORE_RETRIES = (0.02, 0.1, 0.5, 2.0)  # a network file system's hiccup is over by then
_LASTING = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.EPERM)  # no retry helps

Result = TypeVar("Result")


def check_version(version: object, path: Path) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {version}, and this wnsw reads up to version {FORMAT_VERSION}: upgrade wnsw"
        )


def is_sweep(folder: Path) -> bool:
    return bool({MANIFEST, PARTS, VISIBLE} & set(reading(folder, lambda: names_in(folder))))


def names_in(folder: Path) -> list[str]:
    """The names in a folder; none if it is missing. Unlike `glob`, it raises if the folder cannot be listed."""
    try:
        return sorted(path.name for path in folder.iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return []


def reading(path: Path, action: Callable[[], Result]) -> Result:
    """The result of `action`, which reads `path`. It is tried again if the file system fails."""
    try:
        return _patiently(action)
    except OSError as error:
        raise InputError(f"{error.filename or path} cannot be read: {error.strerror or error}") from None


def writing(path: Path, action: Callable[[], Result]) -> Result:
    """The result of `action`, which writes to `path`. It is tried again if the file system fails."""
    try:
        return _patiently(action)
    except OSError as error:
        raise StoreError(f"cannot write {path}: {error.strerror or error}. The rows stored so far are safe") from None


def _patiently(action: Callable[[], Result]) -> Result:
    for seconds in _SECONDS_BEFORE_RETRIES:
        try:
            return action()
        except OSError as error:
            if error.errno in _LASTING:
                raise
            time.sleep(seconds)
    return action()


def new_part(folder: Path, number: int) -> Path:
    return folder / f"{number:09}-{secrets.token_hex(6)}{PART}"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Gives a file that replaces `path` once it is whole. Readers see the old or the new, also after a power cut."""
    path.parent.mkdir(exist_ok=True)
    unfinished = path.with_name(UNFINISHED + secrets.token_hex(6))
    try:
        with unfinished.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        with suppress(OSError):
            unfinished.unlink()
    with suppress(OSError):  # not every file system can sync a folder
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_bytes(path: Path, content: bytes) -> None:
    def write() -> None:
        with replacing(path) as file:
            file.write(content)

    writing(path, write)


def set_aside(path: Path, folder: Path) -> Path:
    (folder / DAMAGED).mkdir(exist_ok=True)
    return path.replace(folder / DAMAGED / f"{path.name}.{secrets.token_hex(4)}")
