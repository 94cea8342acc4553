"""JSON: our own keys, fairpyx's, bare values, or a list of records."""

import json
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from wnsw.constraints import ALL_KEYWORDS
from wnsw.errors import InputError
from wnsw.formats.cells.labels import LIMITS
from wnsw.formats.cells.names import tidy
from wnsw.formats.files.draft import Draft
from wnsw.formats.files.grid import Grid, grid_of
from wnsw.formats.files.json_values import draft_of_values
from wnsw.formats.files.text import text_of
from wnsw.formats.options import COLUMN_OPTIONS, Options
from wnsw.formats.remarks import Remark, listing, option, warning
from wnsw.quotas import as_quota

# The part of an instance that each key gives.
_PARTS = {
    **dict.fromkeys(["values", "valuations", "preferences", "rankings"], "values"),
    **dict.fromkeys(["weights", "agent_entitlements"], "weights"),
    **{key: key for key in ("agents", "items", *ALL_KEYWORDS)},
}
# fairpyx's rules, which `capacities` switches on.
_FAIRPYX_RULES = {"agent_capacities": "max_items", "item_capacities": "max_owners", "agent_conflicts": "forbidden"}
_NOT_MODELLED = ("item_conflicts", "item_weights", "item_categories", "agent_category_capacities")


def load_json(path: Path, encoding: str | None = None) -> tuple[Any, list[Remark]]:
    """Return the file's document, and any remark on its encoding."""
    text, remarks = text_of(path, encoding)
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates), remarks
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def read_json(path: Path, options: Options) -> Grid | Draft:
    document, remarks = load_json(path, options.encoding)
    keys: dict[str, str] = {}
    if _has_our_keys(document):
        known = _PARTS | _FAIRPYX_RULES if options.capacities else _PARTS
        keys = _keys_by_part(document, known)
        is_clash_table = isinstance(options.clashes, str | PathLike) and Path(options.clashes) == path
        used = {*known, "item_conflicts"} if is_clash_table else known
        remarks += _unused([key for key in document if key.casefold() not in used])
    parts = {part: document[key] for part, key in keys.items()} if _has_our_keys(document) else {"values": document}
    values = parts.get("values")
    if not isinstance(values, list | dict):
        raise InputError(f"the values must be a list or an object with an entry for each agent, not {values!r}")
    settings = {name: parts[name] for name in ("weights", *LIMITS) if name in parts}
    settings |= {name: pairs_in_json(parts[name], name) for name in ("forbidden", "forced") if name in parts}
    if "quotas" in parts:
        settings["quotas"] = list(map(as_quota, _as_list(parts["quotas"])))
    if "clashes" in parts:
        settings["clashes"] = clashes_in_json(parts["clashes"])
    if isinstance(values, list) and values and all(isinstance(record, dict) for record in values):
        return replace(_grid_of_records(values), implied={"header": True}, settings=settings, remarks=remarks)
    for name in COLUMN_OPTIONS:
        if getattr(options, name) is not None:
            raise InputError(f"{name} does not apply, as the file has no records")
    follow_rows = not (options.swaps and _describe_the_swapped(parts))
    names = _names(parts.get("agents")), _names(parts.get("items"))
    draft = draft_of_values(values, parts.get("weights"), names if follow_rows else names[::-1], options).noting(
        *remarks
    )
    return replace(
        draft, settings=settings, settings_follow_rows=follow_rows, weights_from=f"the file's {keys.get('weights')!r}"
    )


def _describe_the_swapped(parts: dict[str, Any]) -> bool:
    """Do the file's names and weights belong to its values with an item in each row, and not as they stand?"""
    values, agents, items, weights = map(parts.get, ("values", "agents", "items", "weights"))
    if not parts.keys().isdisjoint(ALL_KEYWORDS):
        return False
    if isinstance(parts["values"], dict):
        named = agents or (weights if isinstance(weights, dict) else None)
        if isinstance(named, list | dict):
            return set(map(str, named)) != set(parts["values"])
    first = next(iter(values.values() if isinstance(values, dict) else parts["values"]), ())
    if isinstance(per_agent := agents or weights, list) and isinstance(first, list):
        return len(per_agent) == len(first)
    return not isinstance(items, list) or len(items) == len(parts["values"])


def pairs_in_json(given: Any, name: str) -> list[Any]:
    """Return the pairs of `[[agent, item], ...]` or `{agent: [item, ...]}`, and any word "zeros"."""
    if isinstance(given, dict):
        given = [[agent, item] for agent, row in given.items() for item in _as_list(row)]
    pairs = _as_list(given)
    for pair in pairs:
        if not ((pair == "zeros" and name == "forbidden") or (isinstance(pair, list) and len(pair) == 2)):
            raise InputError(f"{name} holds {pair!r:.60}, which is not an [agent, item] pair")
    return pairs


def clashes_in_json(given: Any) -> list[list[Any]]:
    """Return the sets of `[[item, item, ...], ...]`, or the pairs of `{item: [item, ...]}`."""
    if isinstance(given, dict):
        return [[item, other] for item, others in given.items() for other in _as_list(others)]
    for clash in _as_list(given):
        if not isinstance(clash, list):
            raise InputError(f"clashes holds {clash!r:.60}, which is not a list of items")
    return given


def _as_list(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = {}
    for key, value in pairs:
        if (name := tidy(key)) in result:
            raise InputError(f"the key {name!r} stands twice in one object")
        result[name] = value
    return result


def _has_our_keys(document: Any) -> bool:
    """Is there a key such as `values`? An agent may be called that too, but then has numbers under it, not rows."""
    if not isinstance(document, dict):
        return False
    tables = [value for key, value in document.items() if _PARTS.get(key.casefold()) == "values"]
    rows = [list(table.values()) if isinstance(table, dict) else table for table in tables]
    return any(not isinstance(each, list) or all(isinstance(row, list | dict) for row in each) for each in rows)


def _keys_by_part(document: dict[str, Any], known: dict[str, str]) -> dict[str, str]:
    keys: dict[str, str] = {}
    for key, value in document.items():
        if (part := known.get(key.casefold())) in keys:
            raise InputError(f"{key!r} gives the {part} a second time")
        if part is not None and value is not None:
            keys[part] = key
    return keys


def _unused(keys: list[str]) -> Iterator[Remark]:
    if rules := [key for key in keys if key.casefold() in (*_FAIRPYX_RULES, *_NOT_MODELLED)]:
        text = f"these rules are not modelled in this reading, so the allocation may break them: {', '.join(rules)}"
        if any(key.casefold() in _FAIRPYX_RULES for key in rules):
            text += f". Set {option('capacities', True)} to take the capacities and the agents' conflicts"
        if "item_conflicts" in rules:
            text += ". For item_conflicts, give this file as the clashes too"
        yield warning(text)
    if others := [key for key in keys if key not in rules]:
        yield warning(f"these keys are not used: {listing(map(repr, others))}")


def _names(names: Any) -> Any:
    return [tidy(name) if isinstance(name, str) else name for name in names] if isinstance(names, list) else names


def _grid_of_records(records: list[dict[str, Any]]) -> Grid:
    """Return the table with a column for each key. A list of items becomes the columns `choice 1`, `choice 2`, ..."""
    flat = [_flattened(record) for record in records]
    keys = list(dict.fromkeys(key for record in flat for key in record))
    return grid_of([keys, *([record.get(key) for key in keys] for record in flat)], usual_decimal=".")


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for key, value in record.items():
        is_ranking = isinstance(value, list) and all(isinstance(item, str) for item in value)
        if is_ranking and "choice 1" not in cells:
            cells |= {f"choice {rank}": item for rank, item in enumerate(value, 1)}
        elif isinstance(value, list | dict):
            raise InputError(f"a record has {value!r:.60} under {key!r}, where a name or a number should be")
        else:
            cells[key] = value
    return cells
