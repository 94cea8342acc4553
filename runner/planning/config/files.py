"""The files that a parameter called `path` stands for."""

import glob
import hashlib
import os
from collections import defaultdict
from pathlib import Path

from runner.planning.specs import InputFile
from wnsw import InputError


class Files:
    """Expands patterns, and reads each file once."""

    def __init__(self) -> None:
        self._by_pattern: dict[str, list[InputFile]] = {}
        self._by_location: dict[Path, InputFile] = {}
        self._copies: dict[tuple[str, str], int] = defaultdict(int)

    def matching(self, key: str, pattern: object) -> list[InputFile]:
        if not isinstance(pattern, str):
            raise InputError(f"{key} must be a path or a pattern, not {pattern!r}; separate several with commas")
        if pattern not in self._by_pattern:
            expanded = os.path.expanduser(pattern)  # noqa: PTH111 (never raises)
            paths = [expanded] if os.path.lexists(expanded) else glob.glob(expanded, recursive=True)  # noqa: PTH207
            files = [self._known(Path(path)) for path in sorted(paths) if not Path(path).is_dir()]
            if not files:
                is_folder = Path(expanded).is_dir()
                hint = f"; for the files in that folder, write {pattern.rstrip('/')}/*" if is_folder else ""
                raise InputError(f"the grid is empty: no file matches {key}={pattern}{hint}")
            self._by_pattern[pattern] = files
        return self._by_pattern[pattern]

    def _known(self, path: Path) -> InputFile:
        location = path.parent.resolve() / path.name
        if location not in self._by_location:
            try:
                str(path).encode()
                if not path.is_file():
                    raise InputError(f"{path} is not a regular file")
                with path.open("rb") as file:
                    sha256 = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError as error:
                raise InputError(f"{path} cannot be read: {error.strerror}") from None
            except UnicodeError:
                raise InputError(f"the name {str(path)!r} is not UTF-8: rename the file") from None
            copy = self._copies[path.name, sha256]
            self._by_location[location] = InputFile(str(path), path.name, sha256, copy, os.access(path, os.X_OK))
            self._copies[path.name, sha256] += 1
        return self._by_location[location]
