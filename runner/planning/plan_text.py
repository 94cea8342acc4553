"""A plan in words: the grid that a sweep starts by printing, and the config for `--cfg job`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import yaml

from runner.planning.config.grids import Block
from runner.planning.plan import Plan, seeds_text
from runner.planning.specs import Component, distinct
from runner.store.columns import GROUPS
from runner.store.text import text_of

_VALUES_SHOWN, _BLOCKS_SHOWN = 8, 6  # so that a grid fits the screen


def grid_lines(plan: Plan) -> Iterator[str]:
    for number, block in enumerate(plan.blocks[:_BLOCKS_SHOWN], 1):
        yield "The grid:" if len(plan.blocks) == 1 else f"Grid {number} of {len(plan.blocks)}:"
        for group in GROUPS:
            for name, values in _values(block, group).items():
                given = {key: each for key, each in values.items() if each != [None] and key != "_target_"}
                if group != "constraints" or values["_target_"] != [None]:
                    yield " ".join([f"  {group}={name}", *(f"{group}.{key}={_listed(given[key])}" for key in given)])
        seeds = seeds_text(block.seeds) if isinstance(block.seeds, range) else _listed(block.seeds)
        zipped = [f"zip=[{','.join(keys)}]" for keys in block.zipped]
        yield " ".join(
            [f"  seed={seeds}", *zipped, *(f"+{key}={_listed(each)}" for key, each in _labels(block).items())]
        )
    settings = {f"limits.{name}": value for name, value in asdict(plan.limits).items()}
    settings |= {"metrics": [each.target for each in plan.setup.metrics], "trace": plan.setup.trace}
    if any(settings.values()):
        yield "  " + " ".join(f"{key}={text_of(value)}" for key, value in settings.items() if value)


def config_yaml(plan: Plan) -> str:
    """The resolved config, as Hydra prints a job's. What is swept is a list, and each grid is a document."""
    documents = []
    for block in plan.blocks:
        config: dict[str, Any] = {}
        for group in GROUPS:
            options = {name: _unwrapped(values) for name, values in _values(block, group).items()}
            config[group] = next(iter(options.values())) if len(options) == 1 else options
        config["seed"] = seeds_text(block.seeds) if len(block.seeds) > 1 else block.seeds[0]
        config |= ({"zip": block.zipped} if block.zipped else {}) | _unwrapped(_labels(block))
        settings = {key: value for key, value in plan.as_config().items() if key != "grids"}
        documents.append(config | {"output": str(plan.output)} | settings)
    return yaml.safe_dump_all(documents, sort_keys=False, allow_unicode=True)


def _values(block: Block, group: str) -> dict[str, dict[str, list[Any]]]:
    """For each option of the group, the values of each parameter."""
    options: dict[str, list[Component]] = {}
    for component in distinct(getattr(cell, group) for cell in block.cells):
        options.setdefault(component.name, []).append(component)
    return {
        name: _collected([{"_target_": each.target} | each.parameters for each in components])
        for name, components in options.items()
    }


def _labels(block: Block) -> dict[str, list[Any]]:
    return _collected([cell.labels for cell in block.cells])


def _collected(mappings: list[dict[str, Any]]) -> dict[str, list[Any]]:
    keys = dict.fromkeys(key for mapping in mappings for key in mapping)
    return {key: list({repr(each.get(key)): each.get(key) for each in mappings}.values()) for key in keys}


def _unwrapped(values: dict[str, list[Any]]) -> dict[str, Any]:
    return {key: each[0] if len(each) == 1 else each for key, each in values.items()}


def _listed(values: Sequence[Any]) -> str:
    shown = ",".join(map(text_of, values[:_VALUES_SHOWN]))
    return shown if len(values) <= _VALUES_SHOWN else f"{shown},... ({len(values):,} in all)"
