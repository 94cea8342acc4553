"""Configs to trials. Everything is checked here, before Ray starts; the trials themselves are made on demand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from runner.planning.code.snapshot import Snapshot
from runner.planning.code.user_code import Sources, UserCode
from runner.planning.config.axes import MAX_TRIALS, Axes, add_axis, from_command_line, from_config
from runner.planning.config.components import Components
from runner.planning.config.grids import Block, Grids
from runner.planning.config.library import open_library
from runner.planning.config.objects import as_grid
from runner.planning.config.schema import ClusterConfig
from runner.planning.numbering import Numbering
from runner.planning.specs import Cell, Component, Limits, Setup, Trial, distinct
from runner.store.columns import GROUPS
from wnsw import InputError


@dataclass(frozen=True)
class Plan:
    """All that a sweep is to run, checked: its trials, their code and their limits, and where the rows go."""

    blocks: list[Block]
    output: Path
    setup: Setup
    cluster: ClusterConfig
    snapshot: Snapshot
    sources: dict[Path, bytes]  # the user's modules and programs, as they were read for this plan
    used: dict[str, Sources]  # which of them each fingerprint stands for
    configs: dict[Path, bytes]  # the user's config files that went into it
    folders: list[Path]  # where they were looked for
    drifted: dict[str, Cell]  # by a cell's key, that cell as format 1 stored it: see `Stepped`
    notes: list[str]

    @property
    def limits(self) -> Limits:
        return self.setup.limits

    def trials(self) -> Iterator[Trial]:
        """Each trial once, as an object, for tests. A sweep itself knows them by their positions."""
        numbering = Numbering(self.blocks)
        return iter(numbering.trials(numbering.firsts().nonzero()[0]).listed())

    def components(self, group: str) -> list[Component]:
        return distinct(getattr(cell, group) for block in self.blocks for cell in block.cells)

    def as_config(self) -> dict[str, Any]:
        """The resolved config, for the record."""
        grids = [
            {group: [_node(each) for each in distinct(getattr(cell, group) for cell in cells)] for group in GROUPS}
            | {"seed": seeds_text(seeds), "zip": zipped}
            for cells, seeds, zipped in self.blocks
        ]
        settings = {"limits": asdict(self.limits), "cluster": asdict(self.cluster), "trace": self.setup.trace}
        return {"grids": grids, "metrics": [metric.target for metric in self.setup.metrics], **settings}


def make_plan(
    overrides: Sequence[str | Mapping[str, Any]], config_dir: Path | None = None, config_name: str | None = None
) -> Plan:
    """The checked plan for these overrides.

    An override is a word of the command line, or a grid. Modules may lie in the current folder or `config_dir`.
    """
    folders = [Path.cwd(), *([config_dir.resolve(), config_dir.resolve().parent] if config_dir else [])]
    code = UserCode()
    given_grids = [as_grid(each, code) for each in overrides if not isinstance(each, str)]
    with code.loading(folders), open_library(config_dir, config_name) as library:
        given = from_command_line([each for each in overrides if isinstance(each, str)], library)
        for key, values in (item for grid in given_grids for item in from_config(grid, library).items()):
            add_axis(given, key, values)
        experiments = _experiments(given, config_name)
        components = Components(code)
        grids = Grids(library, given, components)
        blocks = grids.blocks(experiments)
        settings = grids.settings
        assert settings is not None
        setup = Setup(Limits(**asdict(settings.limits)), components.metrics(settings.metrics), settings.trace)
        snapshot = code.snapshot()
        used = code.sources(components.texts)
        configs = library.users_files_used()
    if (count := sum(len(block.cells) * len(block.seeds) for block in blocks)) > MAX_TRIALS:
        raise InputError(f"the grid has {count:,} trials, and the limit for one sweep is {MAX_TRIALS:,}")
    names = [name for name in experiments if name]
    if not names and config_name:
        names = [Path(config_name).stem]
    output = settings.output or _default_output(names or [cell.instance.name for each in blocks for cell in each.cells])
    notes = [f"left out {reason}" for reason in grids.left_out]
    return Plan(
        blocks=blocks,
        output=Path(output).expanduser(),
        setup=setup,
        cluster=settings.cluster,
        snapshot=snapshot,
        sources=code.modules.contents,
        used=used,
        configs=configs,
        folders=folders,
        drifted=grids.drifted,
        notes=notes,
    )


def seeds_text(seeds: Sequence[int]) -> str:
    return repr(seeds) if isinstance(seeds, range) else ",".join(map(str, seeds))


def _experiments(given: Axes, config_name: str | None) -> list[str | None]:
    """The experiments to run, with `None` for a grid without one. If nothing at all is chosen, it is `default`."""
    is_chosen = given.get("instance") or given.get("solver") or config_name is not None
    named = given.get("experiment", [None if is_chosen else "default"]) or [None]
    return [name if name is None else str(name) for name in named]


def _default_output(names: list[str]) -> str:
    return "results/" + "+".join(sorted(set(names))).replace("/", "-")


def _node(component: Component) -> dict[str, Any]:
    """A component as the record has it.

    A parameter may itself be called `name`, so `_id_` has the option's name again, and its key.
    """
    file = {"sha256": component.file.sha256} if component.file else {}
    identity = {"_id_": [component.name, component.key]}
    return {"name": component.name, "_target_": component.target, **component.parameters, **file, **identity}
