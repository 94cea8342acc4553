"""The files that one cell of a stored sweep needs, and where each lies in a workspace."""

import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from runner.archive.contents import FUNCTIONS, OUTSIDE
from runner.planning.code.functions import is_ours
from runner.planning.code.user_code import target_in
from runner.planning.record import entry_of, places_of
from runner.store import files
from runner.store.columns import Row
from runner.store.manifest import Run, stored_code
from runner.trial.rebuilding import Node, loaded_again
from wnsw import InputError


class Source(NamedTuple):
    path: Path  # where its content is read from
    sha256: str


@dataclass
class Needs:
    """The files that some cells need. The fields are those of a `Workspace`, with each path's content in `files`."""

    files: dict[str, Source] = field(default_factory=dict)
    modules: dict[str, str] = field(default_factory=dict)  # each module's path, by its path below its root
    programs: dict[str, str] = field(default_factory=dict)
    functions: dict[str, str] = field(default_factory=dict)
    roots: dict[str, None] = field(default_factory=dict)
    executables: dict[str, None] = field(default_factory=dict)

    def agrees_with(self, other: "Needs") -> bool:
        """Whether one folder can serve both."""
        same_files = all(self.files.get(name, each).sha256 == each.sha256 for name, each in other.files.items())
        pairs = (self.modules, other.modules), (self.programs, other.programs), (self.functions, other.functions)
        return same_files and all(ours.get(key, path) == path for ours, theirs in pairs for key, path in theirs.items())

    def add(self, other: "Needs") -> None:
        for name, entries in vars(other).items():
            getattr(self, name).update(entries)


def working_folder(run: Run) -> Path:
    return Path(run["folders"][0]) if run.get("folders") else Path.cwd()


def place_of(path: str | Path, working: Path) -> str:
    """A file's path in a workspace. Files keep their places relative to each other."""
    absolute = Path(os.path.normpath(working / path))
    if absolute.is_relative_to(working):
        return absolute.relative_to(working).as_posix()
    return Path(OUTSIDE, *absolute.parts[1:]).as_posix()


def source_at(path: Path) -> Source:
    with path.open("rb") as file:
        return Source(path, hashlib.file_digest(file, "sha256").hexdigest())


class NeedsFinder:
    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self._folder = folder
        self._warn = cache(warn)
        self._source_at = cache(source_at)

    def of(self, row: Row, run: Run, nodes: dict[str, Node]) -> Needs:
        """What the row's trial needs. `run` stored the row, and `nodes` are the configs of its groups."""
        needs, working = Needs(), working_folder(run)
        for node in (node for node in nodes.values() if "sha256" in node):
            place = place_of(node["path"], working)
            source = self._input(node, run)
            needs.files[place] = source
            if os.access(source.path, os.X_OK):
                needs.executables[place] = None
        for entry in self._entries(row, run, nodes):
            needs.add(self._code(entry, run))
        for path, sha256 in run.get("configs", {}).items():
            needs.files[place_of(path, working)] = self._stored(path, sha256, run)
        against = [node.get("against") for node in nodes.values()]
        for target in [*(node["_target_"] for node in nodes.values()), *against, *run["config"].get("metrics", [])]:
            if isinstance(target, str) and (name := run.get("functions", {}).get(target)):
                needs.functions[target] = f"{FUNCTIONS}/{Path(name).name}"
                pickle = self._folder / files.FUNCTIONS / Path(name).name
                needs.files[needs.functions[target]] = self._source_at(pickle)
        return needs

    def _entries(self, row: Row, run: Run, nodes: dict[str, Node]) -> Iterator[dict[str, Any]]:
        """What the run's record has for each of the row's functions."""
        metrics = run["config"].get("metrics", [])
        own = {row[f"fingerprint_{group}"] for group in nodes}
        if "code" in run:
            yield from (entry for key, entry in run["code"].items() if key in own or target_in(key) in metrics)
        elif any(own) or not all(map(is_ours, [*(node["_target_"] for node in nodes.values()), *metrics])):
            self._warn("an earlier wnsw stored some rows without their code, so it is packed as it is now")
            with loaded_again(self._folder, run, nodes) as (code, components, _):
                components.metrics(metrics)
                yield from [entry_of(each) for each in code.sources(components.texts).values()]

    def _code(self, entry: dict[str, Any], run: Run) -> Needs:
        needs, working = Needs(), working_folder(run)
        for path, used in entry["files"].items():
            place = place_of(path, working)
            needs.files[place] = self._stored(path, used["sha256"], run)
            if roots := [root for root in entry["roots"] if Path(path).is_relative_to(root)]:
                needs.modules[os.path.relpath(path, max(roots, key=len))] = place
        needs.roots = dict.fromkeys(place_of(root, working) for root in entry["roots"])
        needs.programs = {word: place_of(path, working) for word, path in entry["programs"].items()}
        needs.executables = dict.fromkeys(needs.programs.values())
        return needs

    def _stored(self, path: str, sha256: str, run: Run) -> Source:
        """The folder's own copy, or failing that the original."""
        if source := self._first([stored_code(self._folder, sha256), *places_of(path, run, self._folder)], sha256):
            return source
        raise InputError(
            f"{self._folder / files.CODE} has lost its copy of {path}, which has changed since: sweep again"
        )

    def _input(self, node: Node, run: Run) -> Source:
        places = [*places_of(node["path"], run, self._folder), Path(node["path"])]
        if source := self._first(places, node["sha256"]):
            return source
        fate = "has changed since its trials ran" if any(each.is_file() for each in places) else "is gone"
        raise InputError(f"the input file {node['path']} {fate}: put it back, or sweep again")

    def _first(self, places: list[Path], sha256: str) -> Source | None:
        sources = (self._source_at(place) for place in places if place.is_file())
        return next((each for each in sources if each.sha256 == sha256), None)
