"""What a trial prints, in Python or in native code, and what it is warned of."""

import contextlib
import mmap
import os
import tempfile
import warnings
from typing import Any

from runner.store.columns import MAX_CHARACTERS, Row

_KEPT_BYTES = 1 << 16  # at either end of a long output: whole pages, and more than a row holds
_MAX_BYTES = 1 << 24  # beyond this, the middle of an output is freed
_MAX_WARNINGS = 100  # distinct ones; more would not fit a row
_NO_REMARKS: Row = {}


class OutputFile:
    """The file behind a child's standard output and error. Its supervisor shares it, and reads it after a crash."""

    def __init__(self, descriptor: int | None = None) -> None:
        self.descriptor = _new_file() if descriptor is None else descriptor

    def take(self) -> str:
        """The text since the last call. With none, this costs one system call."""
        size = os.lseek(self.descriptor, 0, os.SEEK_CUR)
        if size == 0:
            return ""
        content = os.pread(self.descriptor, MAX_CHARACTERS * 4, 0)
        content += os.pread(self.descriptor, _KEPT_BYTES, max(size - MAX_CHARACTERS * 4, len(content)))
        os.ftruncate(self.descriptor, 0)
        os.lseek(self.descriptor, 0, os.SEEK_SET)
        return content.decode(errors="replace")

    def trim(self) -> None:
        """Free the middle of a long output, so that a trial that prints without end fills no memory."""
        status = os.fstat(self.descriptor)
        if status.st_blocks * 512 > _MAX_BYTES and hasattr(mmap, "MADV_REMOVE"):
            with contextlib.suppress(OSError, ValueError), mmap.mmap(self.descriptor, status.st_size) as pages:
                pages.madvise(mmap.MADV_REMOVE, _KEPT_BYTES, (status.st_size // _KEPT_BYTES - 2) * _KEPT_BYTES)


class Capture:
    """Collects, in the child, what is printed and warned of."""

    def __init__(self) -> None:
        self._output = OutputFile(os.dup(1))
        self._warnings: dict[str, None] = {}
        warnings.showwarning = self._note
        for category in UserWarning, RuntimeWarning:
            warnings.simplefilter("always", category)  # or else only a process's first trial would get each

    def take(self) -> Row:
        """The columns `output` and `warnings`, for all since the last call."""
        output = self._output.take()
        if not output and not self._warnings:
            return _NO_REMARKS
        texts = {"output": output, "warnings": "".join(self._warnings)}
        self._warnings.clear()
        return {name: text for name, text in texts.items() if text}

    def _note(self, message: Any, *_: Any, **__: Any) -> None:
        if len(self._warnings) < _MAX_WARNINGS:
            self._warnings[f"{message}\n"] = None


def _new_file() -> int:
    """A nameless file, in memory where the system allows, so that a full disk fails no `print`."""
    if hasattr(os, "memfd_create"):
        return os.memfd_create("output")
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())
