"""The files behind `solver=command`: the program, and any file that its arguments name."""

import hashlib
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from runner.command.arguments import argument_words, installed, split_option
from runner.planning.code.modules import Modules
from runner.planning.specs import digest
from wnsw import InputError


class Program(NamedTuple):
    hash: str
    shipped: dict[str, Path]  # by the word that names each. An installed program is not among them.


class Programs:
    """Finds files in the first of `folders` that has them. `moved` has other places for some, by their word."""

    def __init__(self, modules: Modules, folders: Sequence[Path], moved: Mapping[str, Path]) -> None:
        self._modules = modules
        self._folders = folders
        self._moved = moved

    def words_of(self, parameters: Mapping[str, Any]) -> list[str]:
        """The program's name, and each argument that names a file."""
        words = [split_option(word)[1] for word in argument_words(parameters.get("args"))]
        return [parameters["program"], *filter(self._file, words)]

    def named(self, words: Sequence[str]) -> Program:
        """The program that the first word names, with the files that the others do."""
        program, *others = words
        if (path := self._file(program) or installed(program)) is None:
            raise InputError(f"there is no program {program}, in the current folder or on the PATH: build it first")
        if not os.access(path, os.X_OK):
            raise InputError(f"{program} is not executable: run chmod +x on it, or name its interpreter as the program")
        files = {program: path} | {word: file for word in others if (file := self._file(word))}
        try:
            hashes = [hashlib.sha256(self._modules.read(file)).hexdigest() for file in files.values()]
        except OSError as error:
            raise InputError(f"{error.filename} cannot be read: {error.strerror}") from None
        if _is_installed(path) and path.parent not in self._folders:
            del files[program]
        return Program(digest(hashes), files)

    def _file(self, word: str) -> Path | None:
        """The file that a word names, if any.

        A word may be any text, on which `Path` may raise and these functions do not.
        """
        given = os.path.expanduser(word)  # noqa: PTH111
        paths = [self._moved[word]] if word in self._moved else [each / given for each in self._folders]
        return next((Path(os.path.normpath(path)) for path in paths if os.path.isfile(path)), None)  # noqa: PTH113


def _is_installed(program: Path) -> bool:
    """Whether the program stays where it is, and is not shipped.

    An interpreter finds its libraries by its own place, so a copy of it would not run.
    """
    folders = [*os.get_exec_path(), sys.prefix + "/bin", sys.base_prefix + "/bin"]
    return program.parent in map(Path, folders)
