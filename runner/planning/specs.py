"""What the driver sends to workers: trials, described by plain values."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from runner.planning.code.functions import function_named, is_ours
from runner.store.columns import GROUPS

SOLVE, ADVERSARIAL = "wnsw.solve", "wnsw.generators.adversarial"
COMMAND = "runner.command.solver.solve"


def digest(content: Any) -> str:
    """A short hash of plain values.

    Stored results are found again by these hashes, so how they are made can never change.
    """
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


class InputFile(NamedTuple):
    """A file that a parameter names.

    A file is known by its name and content, not by its folder. `copy` tells apart those that agree in both.
    """

    path: str
    name: str
    sha256: str
    copy: int = 0
    is_executable: bool = False

    @property
    def identity(self) -> tuple[str, str, int]:
        return self.name, self.sha256, self.copy


@dataclass(frozen=True)
class Component:
    """An option of a config group, with every parameter resolved: a function and its arguments."""

    name: str
    target: str | None
    parameters: dict[str, Any]
    supplied: tuple[str, ...]  # what the runner passes besides: any of seed, agents, time_limit, executor
    file: InputFile | None = None  # the one that the parameter `path` names
    implied: tuple[str, ...] = ()  # parameters whose value means the same as null
    fingerprint: str | None = None  # of the user's own code, as `target:hash`
    takes_progress: bool = False

    @cached_property
    def key(self) -> str:
        """A hash of the option and its parameters.

        A parameter of null counts as absent, so that adding one with that default renames no trial.
        """
        given = {name: value for name, value in self.parameters.items() if value is not None}
        given = {name: value for name, value in given.items() if name not in self.implied}
        return digest([self.name, self.target, given | ({"path": self.file.identity} if self.file else {})])

    def call(self, paths: Mapping[str, str], supplies: Mapping[str, Any], *arguments: Any, **more: Any) -> Any:
        """The result of the component's function.

        `paths` has the local copy of each input file. A `seed` among the parameters comes before the trial's.
        """
        keywords = self._keywords | more
        for name in self.supplied:
            if name != "seed" or keywords.get(name) is None:
                keywords[name] = supplies[name]
        if self.file is not None:
            keywords["path"] = paths[self.file.path]
        return function_named(self.target)(*arguments, **keywords)

    def columns(self, group: str) -> dict[str, Any]:
        if group == "constraints" and self.target is None:
            return {}
        columns = {group: self.name} | {f"{group}.{name}": _plain(value) for name, value in self.parameters.items()}
        if self.file is not None:
            columns[f"{group}.sha256"] = self.file.sha256
        return columns | {f"fingerprint_{group}": self.fingerprint}

    @cached_property
    def _keywords(self) -> dict[str, Any]:
        """The parameters as the function takes them. For our own functions, null stands for the default."""
        ours = is_ours(self.target)
        keywords = {name: value for name, value in self.parameters.items() if value is not None or not ours}
        if "executor" in self.supplied:
            del keywords["tasks"]
        if self.target == ADVERSARIAL and "." in keywords["against"]:  # it may be a function that no module holds
            keywords["against"] = function_named(keywords["against"])
        return keywords


@dataclass(frozen=True)
class Cell:
    """A point of the grid, but for the seed. Its labels are columns, and no part of its identity."""

    instance: Component
    weights: Component
    constraints: Component
    solver: Component
    labels: dict[str, Any] = field(default_factory=dict)

    @property
    def components(self) -> tuple[Component, ...]:
        return self.instance, self.weights, self.constraints, self.solver

    @cached_property
    def makers(self) -> tuple[Component, ...]:
        """The components that shape the instance. Constraints count only once they are used."""
        return self.components[:2] if self.constraints.target is None else self.components[:3]

    @cached_property
    def instance_key(self) -> str:
        return "".join(component.key for component in self.makers)

    @cached_property
    def is_seeded(self) -> bool:
        return any("seed" in component.supplied for component in self.makers)

    @cached_property
    def key(self) -> str:
        return self.instance_key + self.solver.key

    @cached_property
    def files(self) -> list[InputFile]:
        return [component.file for component in self.components if component.file]

    @cached_property
    def tasks(self) -> int:
        return self.solver.parameters.get("tasks", 1) if "executor" in self.solver.supplied else 1

    @cached_property
    def columns(self) -> dict[str, Any]:
        """The columns that this cell's rows have in common, but for those that are null."""
        columns = {name: _plain(value) for name, value in self.labels.items()}
        for group, component in zip(GROUPS, self.components, strict=True):
            columns |= component.columns(group)
        return {name: value for name, value in columns.items() if value is not None}

    def describe(self) -> str:
        shown = (key for key in self.columns if not key.endswith(".sha256") and not key.startswith("fingerprint_"))
        return " ".join(f"{key}={self.columns[key]}" for key in shown)


class Trial(NamedTuple):
    cell: Cell
    seed: int

    @property
    def id(self) -> str:
        return trial_id(self.cell.key, self.seed)

    @property
    def instance_id(self) -> str:
        """The id of its instance. The seed counts only if it shapes the instance."""
        return _short_hash(f"{self.cell.instance_key}:{self.seed if self.cell.is_seeded else ''}")


class Trials(NamedTuple):
    """A stretch of a grid. Each trial is a seed, and the number of one of `cells`."""

    cells: list[Cell]
    cell_numbers: list[int]
    seeds: list[int]

    def at(self, index: int) -> Trial:
        return Trial(self.cells[self.cell_numbers[index]], self.seeds[index])

    def listed(self) -> list[Trial]:
        return [self.at(index) for index in range(len(self.seeds))]


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    memory_mb: float | None = None


class Setup(NamedTuple):
    """What holds for every trial of a sweep."""

    limits: Limits = Limits()
    metrics: tuple[Component, ...] = ()
    trace: bool = False


def trial_id(cell_key: str, seed: int) -> str:
    return _short_hash(f"{cell_key}:{seed}")


def distinct(components: Iterable[Component]) -> list[Component]:
    return list({component.key: component for component in components}.values())


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _plain(value: Any) -> Any:
    """The value as a column holds it. What fits no plain column type is stored as JSON text."""
    too_large = isinstance(value, int) and not -(2**63) <= value < 2**63
    return json.dumps(value, ensure_ascii=False) if too_large or isinstance(value, list | dict) else value
