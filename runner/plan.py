"""Configs to trials. Everything is checked here, before Ray starts; the trials themselves are made on demand."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from runner.config.axes import MAX_TRIALS, from_command_line
from runner.config.grids import Block, Grids
from runner.config.library import open_library
from runner.config.schema import ClusterConfig
from runner.specs import GROUPS, Component, Limits, Trial
from wnsw import InputError


@dataclass(frozen=True)
class Plan:
    blocks: list[Block]
    output: Path
    limits: Limits
    cluster: ClusterConfig

    def trials(self) -> Iterator[Trial]:
        """Each once. Seeds change last, so that a sweep that is cut short has covered the grid evenly."""
        earlier: dict[str, list[range | set[int]]] = {}
        for cells, seeds in self.blocks:
            for seed in seeds:
                for cell in cells:
                    if cell.key not in earlier or not any(seed in each for each in earlier[cell.key]):
                        yield Trial(cell, seed)
            covered = seeds if isinstance(seeds, range) else set(seeds)
            for cell in cells:
                earlier.setdefault(cell.key, []).append(covered)

    def components(self, group: str) -> list[Component]:
        return _distinct([cell for block in self.blocks for cell in block.cells], group)

    def as_config(self) -> dict[str, Any]:
        """The resolved config, for the record."""
        grids = [
            {group: [_node(each) for each in _distinct(cells, group)] for group in GROUPS} | {"seed": seeds_text(seeds)}
            for cells, seeds in self.blocks
        ]
        return {"grids": grids, "limits": asdict(self.limits), "cluster": asdict(self.cluster)}


def make_plan(overrides: Sequence[str], config_dir: Path | None = None) -> Plan:
    """As a side effect, modules in the current folder and in `config_dir` become importable, for `_target_`."""
    folders = [Path.cwd(), *([config_dir.resolve(), config_dir.resolve().parent] if config_dir else [])]
    sys.path += [str(folder) for folder in folders if str(folder) not in sys.path]
    with open_library(config_dir) as library:
        given = from_command_line(overrides, library)
        named = given.get("experiment", [None if "instance" in given or "solver" in given else "default"])
        experiments = [name if name is None else str(name) for name in named]
        grids = Grids(library, given)
        blocks, settings = grids.blocks(experiments), grids.settings
    assert settings is not None
    if (count := sum(len(cells) * len(seeds) for cells, seeds in blocks)) > MAX_TRIALS:
        raise InputError(f"the grid has {count:,} trials, and the limit for one sweep is {MAX_TRIALS:,}")
    names = [name for name in experiments if name] or {cell.instance.name for cells, _ in blocks for cell in cells}
    output = settings.output or Path("results", "+".join(sorted(names)).replace("/", "-"))
    return Plan(blocks, Path(output).expanduser(), Limits(**asdict(settings.limits)), settings.cluster)


def seeds_text(seeds: Sequence[int]) -> str:
    return repr(seeds) if isinstance(seeds, range) else ",".join(map(str, seeds))


def _distinct(cells: Sequence[Any], group: str) -> list[Component]:
    return list({getattr(cell, group).key: getattr(cell, group) for cell in cells}.values())


def _node(component: Component) -> dict[str, Any]:
    file = {"sha256": component.file.sha256} if component.file else {}
    return {"name": component.name, "_target_": component.target, **component.parameters, **file}
