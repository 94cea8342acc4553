"""The weights and rules: the file's own, and those given beside it as values, as text or in side tables."""

from collections.abc import Hashable, Iterator, Mapping
from os import PathLike
from typing import Any

import numpy as np

from wnsw.core.rule_values import Axis, limits_from, pairs_from, without_zeros_word
from wnsw.errors import InputError
from wnsw.formats.assemble.quotas import quotas_of, with_names_found
from wnsw.formats.assemble.side_tables import SideTables, is_path
from wnsw.formats.assemble.side_tables.clashes import named_clashes
from wnsw.formats.assemble.sides import Sides
from wnsw.formats.cells.names import NameFinder
from wnsw.formats.cells.numbers import is_number
from wnsw.formats.files.draft import Draft
from wnsw.formats.options import Options, numbers_in
from wnsw.formats.remarks import Remark, listing, option, warning
from wnsw.quotas import clash_sets
from wnsw.short_names import short_names


def settings_of(draft: Draft, tables: SideTables, options: Options) -> tuple[dict[str, Any], list[Remark]]:
    """Return the settings as `Instance` takes them, and remarks of which the last is on the weights."""
    sides = tables.sides
    remarks = []
    settings = {name: _own(name, setting, draft, sides) for name, setting in draft.settings.items()}
    weights_from = draft.weights_from if "weights" in settings else "equal, as the file has none"
    for name, parts in options.settings.items():
        given = [_given(name, part, draft, tables) for part in parts]
        if name in ("forbidden", "forced"):
            settings[name] = [*settings.get(name, ()), *given[0]]
            continue
        if name == "weights":
            weights_from = draft.weights_from if any(setting == name for setting, _ in draft.asked) else "as given"
        elif name in settings:
            remarks.append(Remark(f"{name} was given, and replaces the file's own"))
        settings[name] = given[0] if len(given) == 1 else _layered(name, given, sides.ruled_by(name))
        paths = [part for part in parts if is_path(part)]
        if name != "weights" and paths and isinstance(settings[name], Mapping):
            remarks += _lacking(name, paths[-1], settings[name], sides.ruled_by(name))
    quotas, on_quotas = quotas_of(options.quotas, tables.traits, sides)
    if quotas:
        settings["quotas"] = [*settings.get("quotas", ()), *quotas]
    if options.clashes is not None:
        settings["clashes"] = [*settings.get("clashes", ()), *_clashes(options.clashes, tables)]
    return settings, [*remarks, *on_quotas, Remark(f"weights: {weights_from}")]


def _clashes(given: Any, tables: SideTables) -> list[list[Hashable]]:
    if isinstance(given, str | PathLike):
        return tables.contents["clashes", given]
    return named_clashes(clash_sets(given), tables.sides.items, "clashes")


def _own(name: str, setting: Any, draft: Draft, sides: Sides) -> Any:
    """Return one of the file's settings by name. JSON's keys are text, even where names are numbers."""
    if name == "quotas":
        return [with_names_found(quota, sides) for quota in setting]
    if name == "clashes":
        return named_clashes(setting, sides.items, name)
    if name in ("forbidden", "forced"):
        return [
            pair if pair == "zeros" else (sides.agents.require(pair[0], name), sides.items.require(pair[1], name))
            for pair in setting
        ]
    finder = sides.ruled_by(name)
    if isinstance(setting, dict):
        return finder.keyed(setting.items(), name)
    in_file = draft.columns if finder is sides.items else draft.rows
    has_newcomers = len(in_file) < len(finder.names) and np.shape(setting) == (len(in_file),)
    return dict(zip(in_file, setting, strict=True)) if has_newcomers else setting


def _given(name: str, part: Any, draft: Draft, tables: SideTables) -> Any:
    """Return what an option, or one part of it, says."""
    if isinstance(part, str) and (name, part) in draft.asked:
        return _own(name, draft.asked[name, part], draft, tables.sides)
    if is_path(part):
        return tables.contents[name, part]
    if name in ("forbidden", "forced"):
        return _pairs(name, part, *tables.sides)
    return _numbers(name, part, tables.sides.ruled_by(name))


def _layered(name: str, parts: list[Any], finder: NameFinder) -> dict[Hashable, Any]:
    """Return a limit by name. Those for all names come first, wherever they stand, and then the exceptions in turn."""
    limits: dict[Hashable, Any] = {}
    for part in sorted(parts, key=lambda part: isinstance(part, Mapping)):
        if not isinstance(part, Mapping):
            part = dict(zip(finder.names, limits_from(name, part, Axis(finder.kind, finder.names), 0), strict=True))
        limits |= part
    return limits


def _lacking(name: str, path: object, limits: Mapping[Hashable, Any], finder: NameFinder) -> Iterator[Remark]:
    if absent := listing(
        repr(short) for each, short in zip(finder.names, short_names(finder.names), strict=True) if each not in limits
    ):
        default = {"max_items": "no limit", "max_owners": "1"}.get(name, "0")
        yield warning(f"{path} has no {name} for {absent}: it is {default} there")


def _numbers(name: str, setting: Any, finder: NameFinder) -> Any:
    """Return weights or a limit, as `Instance` takes them."""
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


def _pairs(name: str, setting: Any, agents: NameFinder, items: NameFinder) -> list[Any]:
    """Return a list of (agent, item) pairs, perhaps with the word "zeros"."""
    if isinstance(setting, str):
        return [_pair_in(part.strip(), name, agents, items) for part in setting.split(",")]
    zeros, listed = without_zeros_word(setting) if name == "forbidden" else (False, setting)
    if isinstance(listed, list | tuple | set):
        listed = [_as_in_file(pair, agents, items) for pair in listed]
    pairs = pairs_from(name, listed, Axis("agent", agents.names), Axis("item", items.names))
    named = [(agents.names[row], items.names[column]) for row, column in pairs.tolist()]
    return ["zeros", *named] if zeros else named


def _as_in_file(pair: Any, agents: NameFinder, items: NameFinder) -> Any:
    is_pair = isinstance(pair, list | tuple) and len(pair) == 2
    return (agents.as_in_file(pair[0]), items.as_in_file(pair[1])) if is_pair else pair


def _pair_in(text: str, name: str, agents: NameFinder, items: NameFinder) -> Any:
    if name == "forbidden" and text in ("zero", "zeros"):
        return "zeros"
    agent, sign, item = text.partition("=" if "=" in text else ":")
    if not sign:
        message = f"{name} holds {text!r}, which is not a pair like AGENT=ITEM, a column of the file, or a table's path"
        if name == "forbidden" and text:
            message += f". For the cells that hold this word, set {option('forbid', text)}"
        raise InputError(message)
    return agents.require(agent.strip(), name), items.require(item.strip(), name)
