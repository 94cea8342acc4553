"""A sweep's grids: the experiment's, with the command line's axes laid over them.

An *axis* is a key with the values that it takes. A key is a group, such as `solver`; a parameter, such as
`solver.epsilon`; a label, which starts with `+`; or a setting, such as `seed`. `~key` makes an axis without values.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from runner.planning.config.axes import Axes, Globbed, Stepped, from_config
from runner.planning.config.components import Components, MissingValueError
from runner.planning.config.library import Composed, Library, unknown_name_error
from runner.planning.config.objects import Option
from runner.planning.config.parameters import typed
from runner.planning.config.schema import Settings
from runner.planning.config.settings import settings_of
from runner.planning.config.zipping import unzipped, zipped_keys
from runner.planning.specs import Cell, Component
from runner.store.columns import GROUPS
from wnsw import InputError

_MAX_CELLS = 1_000_000  # each is an object, planned by itself


class Block(NamedTuple):
    """Each of these cells is run with each of these seeds."""

    cells: list[Cell]
    seeds: Sequence[int]
    zipped: list[list[str]]  # the sets of keys whose values go in step, and not in every combination


class Grids:
    """Expands experiments into blocks. `given` has the command line's axes."""

    def __init__(self, library: Library, given: Axes, components: Components) -> None:
        self._library = library
        self._given = given
        self._components = components
        # A parameter is set wherever it applies. One that applies nowhere is a typo.
        self._unused = {key for key in given if _is_parameter(key) or (key.startswith("+") and not given[key])}
        self._valid: dict[str, None] = {}  # the parameters that apply somewhere, in order, to suggest after a typo
        self.settings: Settings | None = None
        self.drifted: dict[str, Cell] = {}  # by a cell's key, that cell as format 1 stored it: see `Stepped`
        self.left_out: dict[str, None] = {}  # why options that a glob matched are not run

    def blocks(self, experiments: Sequence[str | None]) -> list[Block]:
        blocks = [block for name in experiments for grid in self._grids(name) for block in self._blocks(*grid)]
        self._refuse(self._unused)
        if not any(block.cells for block in blocks):
            raise InputError(f"the grid is empty: {'; '.join(self.left_out)}")
        return [block for block in blocks if block.cells]

    def _grids(self, experiment: str | None) -> Iterator[tuple[dict[str, str], Axes]]:
        """For each of the experiment's grids, the choice that selects the experiment, and the grid's final axes."""
        base = {} if experiment is None else {"experiment": experiment}
        composed = self._library.compose(base)
        outside = {key: composed.config[key] for key in ("seed", "zip") if composed.config[key] is not None}
        shared = from_config(outside | composed.sweeper_params, self._library)
        grids = composed.config["grid"] or {}
        for grid in grids if isinstance(grids, list) else [grids]:
            own = shared | from_config(grid, self._library)
            if "experiment" in own:
                raise InputError("a grid cannot name an experiment: name several on the command line")
            # `~key` deletes the grid's axis if there is one, and else the config's value.
            deleted = {key for key, values in self._given.items() if not values and (key in own or key in GROUPS)}
            self._unused -= deleted
            axes = {key: values for key, values in (own | self._given).items() if key not in {"experiment", *deleted}}
            yield base, {key: values for key, values in axes.items() if values or key not in ("zip", "cluster")}

    def _blocks(self, base: dict[str, str], axes: Axes) -> list[Block]:
        """One block, unless the seeds are zipped."""
        # The experiment's own parameters need not fit a group that the command line has replaced.
        unused = {key for key in axes if _is_parameter(key) and key.partition(".")[0] not in self._given}
        by_seeds: dict[int | None, tuple[dict[str, Cell], Sequence[Any]]] = {}
        for grid in unzipped(axes):
            seeds = grid.get("seed") or [0]
            only_seed = None if len(seeds) > 1 else _seeds(seeds)[0]
            cells, _ = by_seeds.setdefault(only_seed, ({}, seeds))
            for composed, globbed in self._choices(base, grid):
                self.settings = self.settings or settings_of(composed, axes)
                applicable = self._applicable(composed, grid)
                unused -= applicable.keys()
                try:
                    for cell in self._cells(composed, applicable, _labels(grid)):
                        _check_weight_count(cell)
                        cells.setdefault(cell.key, cell)
                except MissingValueError as error:
                    if error.group not in globbed:
                        raise
                    self.left_out[str(error)] = None
        self._refuse(unused - self._given.keys())
        return [Block(list(cells.values()), _seeds(seeds), zipped_keys(axes)) for cells, seeds in by_seeds.values()]

    def _choices(self, base: dict[str, str], axes: Axes) -> Iterator[tuple[Composed, set[str]]]:
        """The config for each combination of options, and the groups in which a glob matched that option."""
        groups = [group for group in (*GROUPS, "cluster") if group in axes]
        for options in itertools.product(*(_options(group, axes[group]) for group in groups)):
            chosen = dict(zip(groups, options, strict=True))
            functions = {group: option for group, option in chosen.items() if isinstance(option, Option)}
            files = {group: str(option) for group, option in chosen.items() if group not in functions}
            config, choices, sweeper_params = self._library.compose(base | files)
            config = config | {group: option.node for group, option in functions.items()}
            choices = choices | {group: option.name for group, option in functions.items()}
            globbed = {group for group, option in chosen.items() if isinstance(option, Globbed)}
            yield Composed(config, choices, sweeper_params), globbed

    def _applicable(self, composed: Composed, axes: Axes) -> Axes:
        """The axes that are parameters of this config's options. It notes them as used."""
        names = self._components.parameter_names
        valid = [f"{group}.{name}" for group in GROUPS for name in names(group, composed.config[group])]
        self._valid |= dict.fromkeys(valid)
        self._unused -= set(valid)
        return {key: values for key, values in axes.items() if key in valid}

    def _cells(self, composed: Composed, axes: Axes, labels: dict[str, Any]) -> Iterator[Cell]:
        """The cells for each combination of the parameters' values."""
        template = {
            group: {name: value for name, value in composed.config[group].items() if axes.get(f"{group}.{name}", True)}
            for group in GROUPS
        }
        swept = {key: values for key, values in axes.items() if values}
        if (count := math.prod(map(len, swept.values()))) > _MAX_CELLS:
            raise InputError(f"the grid has {count:,} combinations of parameters, and the limit is {_MAX_CELLS:,}")
        interpolated = "${" in repr([template, swept])

        def cells_at(values: Sequence[Any]) -> list[Cell]:
            nodes = {group: dict(node) for group, node in template.items()}
            for key, value in zip(swept, values, strict=True):
                group, _, name = key.partition(".")
                nodes[group][name] = value
            nodes = _resolved(nodes) if interpolated else nodes
            options: list[list[Component]] = []
            for group in GROUPS:
                options.append(self._components.of(group, composed.choices[group] or group, nodes[group]))
            return [Cell(*components, labels) for components in itertools.product(*options)]  # type: ignore[call-arg, arg-type]

        for values in itertools.product(*swept.values()):
            exact = [float(each) if isinstance(each, Stepped) else each for each in values]
            drifted = [each.drifted if isinstance(each, Stepped) else each for each in values]
            cells = cells_at(exact)
            if drifted != exact:
                with contextlib.suppress(InputError):  # format 1 could not run that value, then
                    self.drifted |= {cell.key: old for cell, old in zip(cells, cells_at(drifted), strict=True)}
            yield from cells

    def _refuse(self, unused: set[str]) -> None:
        """Raise if there is any key that applies nowhere."""
        if not unused:
            return
        key = min(unused)
        group = key.partition(".")[0]
        if key.startswith("+"):
            raise InputError(f"~{key[1:]} has nothing to delete: there is no such key or label")
        valid = [each for each in self._valid if each.startswith(f"{group}.")]
        hint = ". Add constraints=limits" if group == "constraints" and not valid else ""
        raise InputError(f"{unknown_name_error('parameter', key, valid)}{hint}")


def _options(group: str, values: Sequence[Any]) -> list[Any]:
    """A group's options, each once. Raises if one name stands for two functions."""
    functions: dict[str, str | None] = {}
    for value in values:
        name, target = (value.name, value.node["_target_"]) if isinstance(value, Option) else (str(value), None)
        if functions.setdefault(name, target) != target:
            raise InputError(f"two options of {group} are called {name}: give your function another name")
    return list({str(value): value for value in values}.values())


def _labels(axes: Axes) -> dict[str, Any]:
    labels = {key: values for key, values in axes.items() if key.startswith("+") and values}
    for key, values in labels.items():
        if len(values) > 1:
            raise InputError(f"{key} is a label, which makes no trials of its own: give it one value, or zip it")
    plain = {key: float(value) if isinstance(value, Stepped) else value for key, (value,) in labels.items()}
    return {key[1:]: typed(key, value, None) for key, value in plain.items()}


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


def _seeds(seeds: Sequence[Any]) -> Sequence[int]:
    for seed in (seeds[0], seeds[-1]) if isinstance(seeds, range) else seeds:
        if type(seed) is not int or not 0 <= seed < 2**63:
            raise InputError(f"seed must be an integer from 0 to 2^63 - 1, not {seed!r}")
    return seeds if isinstance(seeds, range) else list(dict.fromkeys(seeds))
