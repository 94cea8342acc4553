"""All of the user's code that one sweep needs."""

import contextlib
import hashlib
import pickle
import shlex
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import wnsw
from runner.command import provide_copies
from runner.planning.code.fingerprints import Dependencies, ModuleIndex, UsedFile
from runner.planning.code.functions import BY_VALUE, is_ours, provide
from runner.planning.code.modules import Modules
from runner.planning.code.pickling import Description, importable_name, pickled
from runner.planning.code.programs import Program, Programs
from runner.planning.code.snapshot import Snapshot, homes_of
from runner.planning.code.statements import Mentions
from runner.planning.specs import digest
from wnsw import InputError

PROGRAM = "program "  # starts the fingerprint of a program, in place of a function's target
# Starts each hash. Those without it come from a rule that missed some edits, and prove nothing.
RULE = "2-"


class Sources(NamedTuple):
    """The user's files that one function or program needs, to run elsewhere."""

    files: dict[Path, UsedFile]
    roots: list[Path]  # the folders from which its modules are imported
    programs: dict[str, Path]  # those of `files` that a command names, by its word
    libraries: set[str]  # the installed packages that it imports


def target_in(fingerprint: str) -> str:
    return fingerprint.rpartition(":")[0]


def name_in(fingerprint: str) -> str:
    """The function or the program, as its user calls it."""
    return target_in(fingerprint).removeprefix(BY_VALUE).removeprefix(PROGRAM)


def is_by_earlier_rule(fingerprint: str) -> bool:
    """Whether an earlier wnsw made this fingerprint. One of our own functions has no hash, by either rule."""
    code = fingerprint.rpartition(":")[2]
    return bool(code) and not code.startswith(RULE)


class UserCode:
    """Finds the user's functions and programs, and fingerprints them.

    `pickles` are stored functions, by their target. `moved` has new places for the files that commands name.
    """

    def __init__(self, pickles: Mapping[str, bytes] | None = None, moved: Mapping[str, Path] | None = None) -> None:
        self.modules = Modules()
        self.pickles = dict(pickles or {})
        self.fingerprints: dict[str, str] = {}  # all that were asked for, by their target
        self._moved = moved or {}
        self._descriptions: dict[str, Description] = {}
        self._programs: dict[str, Program] = {}

    def target_of(self, function: Callable[..., Any], name: str) -> str:
        """A `_target_` for a function that was given as an object. Call it before `loading`."""
        for public in wnsw, wnsw.generators:
            if getattr(public, name, None) is function:
                return f"{public.__name__}.{name}"
        if (target := importable_name(function)) is not None:
            return target
        target = BY_VALUE + name
        try:
            content = pickled(function)
            description = Description(function)
        except Exception as error:  # pickling runs the user's code
            raise InputError(
                f"{name} cannot be sent to the workers ({type(error).__name__}: {error}). "
                "Let it create that object itself, or move it to a module"
            ) from None
        if self._descriptions.setdefault(target, description).hash != description.hash:
            raise InputError(f"two different functions are called {name}: give each a __name__ of its own")
        self.pickles[target] = content
        return target

    @contextlib.contextmanager
    def loading(self, folders: Sequence[Path]) -> Iterator[None]:
        """Inside, the user's functions and programs are found as they are now, also in `folders`."""
        self._index = ModuleIndex(self.modules, folders)
        self._finder = Programs(self.modules, folders, self._moved)
        with self.modules.importing(folders):
            provide(self.pickles)
            try:
                yield
            finally:
                provide({})
                provide_copies({})

    def snapshot(self) -> Snapshot:
        """The snapshot of all the code that has been used. Call it while `loading`."""
        if self.fingerprints.keys() - self._programs.keys():
            self.modules.note_all_loaded()
        search_path = [str(Path(each).absolute()) for each in sys.path]
        return Snapshot(homes_of(self.modules.used), self.pickles, self._shipped(), search_path, Path.cwd())

    def fingerprint(self, target: str | None) -> str | None:
        """`target:hash`, or `None` for a function of ours. Call it while `loading`."""
        if target is None or is_ours(target):
            return None
        if target not in self.fingerprints:
            code = self._program_hash(target) if target.startswith(PROGRAM) else self._function_hash(target)
            self.fingerprints[target] = f"{target}:{RULE}{code}"
        return self.fingerprints[target]

    def program_target(self, parameters: Mapping[str, Any]) -> str:
        """What to fingerprint for `solver=command` with these parameters. Call it while `loading`."""
        return PROGRAM + shlex.join(self._finder.words_of(parameters))

    def sources(self, hints: Collection[str]) -> dict[str, Sources]:
        """The files behind each fingerprint so far. Call it while `loading`.

        `hints` may name the module of a computed import.
        """
        return {fingerprint: self._sources(target, hints) for target, fingerprint in self.fingerprints.items()}

    def _sources(self, target: str, hints: Collection[str]) -> Sources:
        if program := self._programs.get(target):
            shipped = {path: hashlib.sha256(self.modules.read(path)).hexdigest() for path in program.shipped.values()}
            return Sources({path: UsedFile(sha256) for path, sha256 in shipped.items()}, [], program.shipped, set())
        found = self._dependencies(target, hints)
        files = {each.file: found.used(name) for name, each in found.modules.items() if each.file and each.root}
        return Sources(files, sorted({each.root for each in found.modules.values() if each.root}), {}, found.installed)

    def _dependencies(self, target: str, hints: Collection[str] | None = None) -> Dependencies:
        if target in self.pickles:
            return Dependencies(self._index, self._description(target).mentions, hints=hints)
        dotted = target.replace(":", ".")
        start = Mentions(set(dotted.split(".")), imports={(dotted.rpartition(".")[2], dotted)})
        return Dependencies(self._index, start, dotted.partition(".")[0], hints)

    def _description(self, target: str) -> Description:
        if target not in self._descriptions:
            self._descriptions[target] = Description(pickle.loads(self.pickles[target]))
        return self._descriptions[target]

    def _function_hash(self, target: str) -> str:
        found = self._dependencies(target)
        for name in found.modules:
            self.modules.note_use(name)
        return digest([self._description(target).hash, found.hash]) if target in self.pickles else found.hash

    def _program_hash(self, target: str) -> str:
        self._programs[target] = self._finder.named(shlex.split(target.removeprefix(PROGRAM)))
        provide_copies(self._shipped())
        return self._programs[target].hash

    def _shipped(self) -> dict[str, Path]:
        return {word: path for program in self._programs.values() for word, path in program.shipped.items()}
