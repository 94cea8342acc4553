"""What the driver sends to workers: trials, described by plain values."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pkgutil import resolve_name
from typing import Any, NamedTuple

SOLVE = "wnsw.solve"
GROUPS = ("instance", "weights", "solver")


def digest(content: Any) -> str:
    """Stored results are found again by these hashes, so how they are made can never change."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


@cache
def function_named(target: str) -> Callable[..., Any]:
    """In `wnsw.solve`, the last part is the function, although a module has that name too."""
    owner, dot, name = target.rpartition(".")
    return getattr(resolve_name(owner), name) if dot and ":" not in target else resolve_name(target)


class InputFile(NamedTuple):
    """A file is known by its name and content, not by its folder. `copy` tells apart those that agree in both."""

    path: str
    name: str
    sha256: str
    copy: int = 0


@dataclass(frozen=True)
class Component:
    """An option of a config group, with every parameter resolved: a function and its arguments."""

    name: str
    target: str | None
    parameters: dict[str, Any]
    supplied: tuple[str, ...]  # what the runner passes besides: any of seed, agents, time_limit, executor
    file: InputFile | None = None  # the one that the parameter `path` names

    @cached_property
    def key(self) -> str:
        """A parameter of null counts as absent, so that adding one with that default renames no trial."""
        given = {name: value for name, value in self.parameters.items() if value is not None}
        return digest([self.name, self.target, given | ({"path": self.file[1:]} if self.file else {})])

    def call(self, paths: Mapping[str, str], supplies: Mapping[str, Any], *arguments: Any) -> Any:
        """`paths` has the local copy of each input file."""
        keywords = self.parameters.copy()
        for name in self.supplied:
            keywords[name] = supplies[name]
        if self.file is not None:
            keywords["path"] = paths[self.file.path]
        if "executor" in self.supplied:
            del keywords["tasks"]
        return function_named(self.target)(*arguments, **keywords)

    def columns(self, group: str) -> dict[str, Any]:
        columns = {group: self.name} | {f"{group}.{name}": _plain(value) for name, value in self.parameters.items()}
        return columns | ({f"{group}.sha256": self.file.sha256} if self.file else {})


@dataclass(frozen=True)
class Cell:
    """A point of the grid, but for the seed."""

    instance: Component
    weights: Component
    solver: Component

    @property
    def components(self) -> tuple[Component, Component, Component]:
        return self.instance, self.weights, self.solver

    @cached_property
    def key(self) -> str:
        return "".join(component.key for component in self.components)

    @cached_property
    def files(self) -> list[InputFile]:
        return [component.file for component in self.components if component.file]

    @cached_property
    def tasks(self) -> int:
        return self.solver.parameters.get("tasks", 1) if "executor" in self.solver.supplied else 1

    @cached_property
    def columns(self) -> dict[str, Any]:
        pairs = zip(GROUPS, self.components, strict=True)
        return {name: value for group, component in pairs for name, value in component.columns(group).items()}


class Trial(NamedTuple):
    cell: Cell
    seed: int

    @property
    def id(self) -> str:
        return _short_hash(f"{self.cell.key}:{self.seed}")

    @property
    def instance_id(self) -> str:
        """The seed counts only if it shapes the values or the weights."""
        instance, weights = self.cell.instance, self.cell.weights
        seed = self.seed if "seed" in instance.supplied + weights.supplied else ""
        return _short_hash(f"{instance.key}{weights.key}:{seed}")


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    memory_mb: float | None = None


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _plain(value: Any) -> Any:
    """What fits no plain column type is stored as JSON text."""
    too_large = isinstance(value, int) and not -(2**63) <= value < 2**63
    return json.dumps(value, ensure_ascii=False) if too_large or isinstance(value, list | dict) else value
