"""One sweep at a time. This saves work, and no row depends on it.

The system's lock ends with the process, however that ends. A shared file system may lack it, or keep it for each
machine apart. So the holder also rewrites a note every second, and a note that stands still holds nobody up.
"""

import contextlib
import fcntl
import itertools
import os
import socket
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from runner.store.files import HOLDER, LOCK
from wnsw import InputError

_SECONDS_BETWEEN_BEATS = 1.0
_SECONDS_TO_WATCH = 3.5  # three beats are missing
_SECONDS_TO_WAIT_FOR_THE_LOCK = 0.5  # `is_busy` takes it for a moment
_SECONDS_BETWEEN_LOOKS = 0.05


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, or raise if another sweep does."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / LOCK).open("ab")
    except OSError as error:
        raise InputError(f"output {folder} cannot be written to: {error.strerror}") from None
    with file:
        if _is_held(file, folder, _SECONDS_TO_WAIT_FOR_THE_LOCK):
            raise InputError(f"another sweep is running in {folder}: wait for it, or choose another output")
        ended = threading.Event()
        heart = threading.Thread(target=_beat, args=(folder / HOLDER, ended), daemon=True)
        heart.start()
        try:
            yield
        finally:
            ended.set()
            heart.join()


def is_busy(folder: Path) -> bool:
    try:
        with (folder / LOCK).open("r+b") as file:
            return _is_held(file, folder, 0.0)
    except OSError:  # we may only read the folder
        return _is_beating(folder / HOLDER)


def _is_held(file: BinaryIO, folder: Path, patience: float) -> bool:
    """Whether another sweep runs. If not, the system's lock is ours until `file` closes."""
    deadline = time.monotonic() + patience
    while True:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() >= deadline:
                return True
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        except OSError:  # this file system has no locks
            return _is_beating(folder / HOLDER)
        else:
            from_here = _note(folder / HOLDER).startswith(f"{socket.gethostname()} ".encode())
            return not from_here and _is_beating(folder / HOLDER)


def _is_beating(path: Path) -> bool:
    """Whether the holder's note changes. It is watched, since the clocks of two machines cannot be compared."""
    first = _note(path)
    deadline = time.monotonic() + _SECONDS_TO_WATCH
    while first and time.monotonic() < deadline:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        if (latest := _note(path)) != first:
            return bool(latest)
    return False


def _note(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""


def _beat(path: Path, ended: threading.Event) -> None:
    for count in itertools.count():
        # In place, so that a reader never finds the note empty.
        with contextlib.suppress(OSError), os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "w") as file:
            file.write(f"{socket.gethostname()} {os.getpid()} {count}".ljust(100) + "\n")
        if ended.wait(_SECONDS_BETWEEN_BEATS):
            break
    with contextlib.suppress(OSError):
        path.unlink()
