"""A sweep's grids: the experiment's, with the command line's axes laid over them."""

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from runner.config.axes import SETTINGS, Axes, from_config
from runner.config.components import Components, parameter_names
from runner.config.library import Composed, Library, unknown
from runner.config.schema import Settings
from runner.specs import GROUPS, Cell
from wnsw import InputError

_MAX_CELLS = 1_000_000


class Block(NamedTuple):
    """Each of these cells is run with each of these seeds."""

    cells: list[Cell]
    seeds: Sequence[int]


class Grids:
    def __init__(self, library: Library, given: Axes) -> None:
        self._library, self._given, self._components = library, given, Components()
        # A parameter is set wherever it applies. One that applies nowhere is a typo.
        self._unused = {key for key in given if _is_parameter(key)}
        self._valid: dict[str, None] = {}
        self.settings: Settings | None = None

    def blocks(self, experiments: Sequence[str | None]) -> list[Block]:
        blocks = [self._block(base, axes) for name in experiments for base, axes in self._grids(name)]
        self._refuse(self._unused)
        return blocks

    def _grids(self, experiment: str | None) -> Iterator[tuple[dict[str, str], Axes]]:
        base = {} if experiment is None else {"experiment": experiment}
        composed = self._library.compose(base)
        shared = from_config({"seed": composed.config["seed"]} | composed.sweeper_params, self._library)
        grids = composed.config["grid"] or {}
        for grid in grids if isinstance(grids, list) else [grids]:
            axes = shared | from_config(grid, self._library)
            if "experiment" in axes:
                raise InputError("a grid cannot name an experiment: name several on the command line")
            yield base, axes | {key: values for key, values in self._given.items() if key != "experiment"}

    def _block(self, base: dict[str, str], axes: Axes) -> Block:
        for key in "cluster", *SETTINGS:
            if len(axes.get(key, ())) > 1:
                hint = "; solver.time_limit can" * (key == "limits.seconds")
                raise InputError(f"{key} holds for the whole sweep, and cannot take several values{hint}")
        groups = [group for group in (*GROUPS, "cluster") if group in axes]
        # The experiment's own parameters need not fit a group that the command line has replaced.
        unused = {key for key in axes if _is_parameter(key) and key.partition(".")[0] not in self._given}
        cells: dict[str, Cell] = {}
        for names in itertools.product(*(dict.fromkeys(map(str, axes[group])) for group in groups)):
            composed = self._library.compose(base | dict(zip(groups, names, strict=True)))
            self.settings = self.settings or _settings(composed, axes)
            valid = [f"{group}.{name}" for group in GROUPS for name in parameter_names(group, composed.config[group])]
            self._valid |= dict.fromkeys(valid)
            applicable = {key: values for key, values in axes.items() if key in valid}
            unused -= applicable.keys()
            self._unused -= applicable.keys()
            for cell in self._cells(composed, applicable):
                _check_weight_count(cell)
                cells.setdefault(cell.key, cell)
        self._refuse(unused - self._given.keys())
        return Block(list(cells.values()), _seeds(axes["seed"]))

    def _cells(self, composed: Composed, axes: Axes) -> Iterator[Cell]:
        if (count := math.prod(map(len, axes.values()))) > _MAX_CELLS:
            raise InputError(f"the grid has {count:,} combinations of parameters, and the limit is {_MAX_CELLS:,}")
        template = {group: composed.config[group] for group in GROUPS}
        interpolated = "${" in repr([template, axes])
        for values in itertools.product(*axes.values()):
            nodes = {group: dict(node) for group, node in template.items()}
            for key, value in zip(axes, values, strict=True):
                group, _, name = key.partition(".")
                nodes[group][name] = value
            nodes = _resolved(nodes) if interpolated else nodes
            options = (self._components.of(group, composed.choices[group] or group, nodes[group]) for group in GROUPS)
            yield from itertools.starmap(Cell, itertools.product(*options))

    def _refuse(self, unused: set[str]) -> None:
        for key in sorted(unused):
            group = key.partition(".")[0]
            raise unknown("parameter", key, [each for each in self._valid if each.startswith(f"{group}.")])


def _check_weight_count(cell: Cell) -> None:
    if cell.weights.target == "runner.weights.explicit" and str(cell.instance.target).startswith("wnsw.generators."):
        count = len(cell.weights.parameters["values"])
        if (agents := cell.instance.parameters.get("agents", count)) != count:
            raise InputError(f"weights.values has {count} weights, but instance.agents is {agents}")


def _is_parameter(key: str) -> bool:
    return key.startswith(tuple(f"{group}." for group in GROUPS))


def _resolved(nodes: dict[str, Any]) -> Any:
    try:
        return OmegaConf.to_container(OmegaConf.create(nodes), resolve=True)
    except OmegaConfBaseException as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"{reason}: ${{...}} can name only parameters of {', '.join(GROUPS)}") from None


def _settings(composed: Composed, axes: Axes) -> Settings:
    config = OmegaConf.structured(Settings)
    values = {key: copy.deepcopy(composed.config[key]) for key in Settings.__dataclass_fields__}
    try:
        config.merge_with(values)
        for key in SETTINGS:
            if key in axes:
                OmegaConf.update(config, key, axes[key][0])
        settings: Any = OmegaConf.to_object(config)
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    settings.check()
    return settings


def _seeds(seeds: Sequence[Any]) -> Sequence[int]:
    for seed in (seeds[0], seeds[-1]) if isinstance(seeds, range) else seeds:
        if type(seed) is not int or not 0 <= seed < 2**63:
            raise InputError(f"seed must be an integer from 0 to 2^63 - 1, not {seed!r}")
    return seeds if isinstance(seeds, range) else list(dict.fromkeys(seeds))
