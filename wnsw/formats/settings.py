"""Weights and rules that are given beside a file: as values, as text, or as the path of a small table."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from wnsw.core.rule_values import Axis, pairs_from, without_zeros_word
from wnsw.errors import InputError
from wnsw.formats.draft import SWAPPED_LIMITS
from wnsw.formats.names import NameFinder
from wnsw.formats.numbers import is_number
from wnsw.formats.options import numbers_in, option
from wnsw.formats.readers import FORMATS, format_named
from wnsw.formats.side_tables import numbers_by_name, pairs_of_names
from wnsw.formats.source import Source, listing
from wnsw.instance import Instance


def with_settings(instance: Instance, rules: dict[str, Any], labels: tuple[str, str], source: Source) -> Instance:
    """Return the instance under the file's `rules` and the settings, but for those that named a column of the file.

    `labels` are what the file calls its agents and its items.
    """
    agents = NameFinder("agent", instance.agents, labels[0])
    items = NameFinder("item", instance.items, labels[1])
    agents.other_side, items.other_side = items, agents
    settings = {name: setting for name, setting in source.options.settings.items() if name not in source.used}
    rules = dict(rules)
    for name, setting in settings.items():
        if name == "weights":
            instance = instance.with_weights(_numbers(name, setting, agents, source))
            source.weights_from = "as given"
        elif name in SWAPPED_LIMITS:
            limits = _numbers(name, setting, agents if name.endswith("items") else items, source)
            if name in rules:
                source.notes.append(f"{name} was given, and replaces the file's own")
            rules[name] = limits
        else:
            rules[name] = [*rules.get(name, []), *_pairs(name, setting, agents, items, source)]
    return instance.with_constraints(**rules)


def _is_path(setting: Any) -> bool:
    if not isinstance(setting, str):
        return isinstance(setting, PathLike)
    return format_named(Path(setting).suffix) in FORMATS


def _numbers(name: str, setting: Any, finder: NameFinder, source: Source) -> Any:
    """Return weights or a limit, as `Instance` takes them."""
    if _is_path(setting):
        numbers = numbers_by_name(Path(setting), name, finder, source)
        if name != "weights" and (absent := [each for each in finder.names if each not in numbers]):
            default = {"max_items": "no limit", "max_owners": "1"}.get(name, "0")
            source.cautions.append(f"{setting} has no {name} for {listing(map(repr, absent))}: it is {default} there")
        return numbers
    if isinstance(setting, Mapping):
        by_name = {finder.as_in_file(key): number for key, number in setting.items()}
        return by_name if len(by_name) == len(setting) else setting
    if not isinstance(setting, str):
        return setting
    if not (is_number(setting) or setting == "inf" or "," in setting or "=" in setting or "[" in setting):
        raise InputError(f"{name} is {setting!r}, which is not a number, a column of the file, or a table's path")
    given = numbers_in(setting, name)
    if isinstance(given, Mapping):
        return finder.keyed(given.items(), name)
    return given[0] if len(given) == 1 and name != "weights" else given


def _pairs(name: str, setting: Any, agents: NameFinder, items: NameFinder, source: Source) -> list[Any]:
    """Return a list of (agent, item) pairs, perhaps with the word "zeros"."""
    if _is_path(setting):
        return pairs_of_names(Path(setting), name, agents, items, source)
    if isinstance(setting, str):
        return [_pair_in(part.strip(), name, agents, items) for part in setting.split(",")]
    zeros, listed = without_zeros_word(setting) if name == "forbidden" else (False, setting)
    if isinstance(listed, list | tuple | set):
        listed = [_as_in_file(pair, agents, items) for pair in listed]
    pairs = pairs_from(name, listed, Axis("agent", agents.names), Axis("item", items.names))
    return ["zeros"] * zeros + [(agents.names[row], items.names[column]) for row, column in pairs.tolist()]


def _as_in_file(pair: Any, agents: NameFinder, items: NameFinder) -> Any:
    is_pair = isinstance(pair, list | tuple) and len(pair) == 2
    return (agents.as_in_file(pair[0]), items.as_in_file(pair[1])) if is_pair else pair


def _pair_in(text: str, name: str, agents: NameFinder, items: NameFinder) -> Any:
    if name == "forbidden" and text in ("zero", "zeros"):
        return "zeros"
    agent, sign, item = text.partition("=" if "=" in text else ":")
    if not sign:
        raise InputError(
            f"{name} holds {text!r}, which is not a pair like AGENT=ITEM, a column of the file, or a table's path"
            + f". For the cells that hold this word, set {option('forbid', text)}"
            * (name == "forbidden" and bool(text))
        )
    return agents.require(agent.strip(), name), items.require(item.strip(), name)
