"""Input files on their way to the workers."""

import hashlib
from pathlib import Path

from runner.errors import SweepError
from runner.execution.cluster.link import Link
from runner.execution.cluster.messages import Keep
from runner.planning.specs import InputFile

_CACHED_FILE_BYTES = 1 << 28  # a small part of a usual object store


class InputFileCache:
    """Input files in the object store: put when first needed, and dropped, oldest first, when they grow many."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._sizes: dict[InputFile, int] = {}
        self._bytes = 0

    def keep(self, files: list[InputFile]) -> None:
        """Make sure that the object store has these files."""
        for file in files:
            if file not in self._sizes:
                content = _content(file)
                self._link.send(Keep(file, content))
                self._sizes[file] = len(content)
                self._bytes += len(content)
        if self._bytes > _CACHED_FILE_BYTES:
            self._drop_oldest(but=files)

    def _drop_oldest(self, but: list[InputFile]) -> None:
        for file in list(self._sizes):
            if self._bytes > _CACHED_FILE_BYTES and file not in but:
                self._bytes -= self._sizes.pop(file)
                self._link.send(Keep(file, None))


def _content(file: InputFile) -> bytes:
    try:
        content = Path(file.path).read_bytes()
    except OSError as error:
        raise SweepError(f"{file.path} can no longer be read: {error.strerror}") from None
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise SweepError(f"{file.path} has changed since the sweep began")
    return content
