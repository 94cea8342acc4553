"""One sweep at a time. The system holds the lock, so it ends with the process, however that ends."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from runner.store.files import LOCK
from wnsw import InputError


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0.5)  # `is_busy` takes it for a moment
    except Timeout:
        raise InputError(f"another sweep is running in {folder}: wait for it, or choose another output") from None
    except OSError as error:
        raise InputError(f"output {folder} cannot be written to: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def is_busy(folder: Path) -> bool:
    try:
        with FileLock(folder / LOCK, timeout=0):
            return False
    except OSError as error:  # a folder that we may only read is taken to be at rest
        return isinstance(error, Timeout)
