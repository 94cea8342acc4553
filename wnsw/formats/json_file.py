"""JSON: our own keys, fairpyx's, a bare table of values, or a list of records."""

import json
from typing import Any

from wnsw.errors import InputError
from wnsw.formats.grid import grid_of
from wnsw.formats.numbers import is_number, parse_all
from wnsw.formats.source import Source, check_shape
from wnsw.formats.table import from_grid
from wnsw.formats.text import text_of, tidy
from wnsw.instance import Instance

_KEYS = {"values": "values", "valuations": "values", "weights": "weights", "agent_entitlements": "weights"}
_KEYS |= {"agents": "agents", "items": "items"}
_NOT_MODELLED = ("agent_capacities", "item_capacities", "agent_conflicts", "item_conflicts")


def load_json(source: Source) -> Any:
    try:
        return json.loads(text_of(source), object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def read_json(source: Source) -> Instance:
    document = load_json(source)
    parts = _parts(document, source) if _has_our_keys(document) else {"values": document}
    values = parts["values"]
    if not isinstance(values, list | dict):
        raise InputError(f"the values must be a list or an object with an entry for each agent, not {values!r}")
    if isinstance(values, list) and values and all(isinstance(record, dict) for record in values):
        keys = list(dict.fromkeys(key for record in values for key in record))
        rows = [[_scalar(record.get(key), key) for key in keys] for record in values]
        source.header = True
        instance = from_grid(grid_of([keys, *rows], usual_decimal="."), source)
        return instance if parts.get("weights") is None else instance.with_weights(parts["weights"])
    _convert_numbers(parts, source)
    agents, items = (_names(parts.get(kind)) for kind in ("agents", "items"))
    if source.agents_in == "columns":
        flipped = Instance(values, agents=items, items=agents)
        values, agents, items = flipped.values.T, flipped.items, flipped.agents
    instance = Instance(values, agents=agents, items=items)
    check_shape(*instance.shape, instance.values.nnz)
    weights = parts.get("weights")
    if isinstance(weights, dict):  # JSON's keys are text, even where the agents are numbers
        by_text = {str(agent): agent for agent in instance.agents}
        weights = {by_text.get(name, name): weight for name, weight in weights.items()}
    return instance.with_weights(weights)


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = {}
    for key, value in pairs:
        if (name := tidy(key)) in result:
            raise InputError(f"the key {name!r} stands twice in one object")
        result[name] = value
    return result


def _has_our_keys(document: Any) -> bool:
    """An agent may be called `values` too, but then has numbers under it, not rows."""
    tables = (
        [value for key, value in document.items() if _KEYS.get(key.casefold()) == "values"]
        if isinstance(document, dict)
        else []
    )
    rows = [list(table.values()) if isinstance(table, dict) else table for table in tables]
    return any(not isinstance(each, list) or all(isinstance(row, list | dict) for row in each) for each in rows)


def _parts(document: dict[str, Any], source: Source) -> dict[str, Any]:
    parts: dict[str, Any] = {}
    for key, value in document.items():
        if (part := _KEYS.get(key.casefold())) in parts:
            raise InputError(f"{key!r} gives the {part} a second time")
        if part is not None and value is not None:
            parts[part] = value
            source.weights_from = f"the file's {key!r}" if part == "weights" else source.weights_from
    unused = [key for key in document if key.casefold() not in _KEYS]
    if rules := [key for key in unused if key.casefold() in _NOT_MODELLED]:
        source.cautions.append(f"capacities and conflicts are not modelled, so these are ignored: {', '.join(rules)}")
    if others := [key for key in unused if key not in rules]:
        source.cautions.append(f"these keys are not used: {', '.join(map(repr, others))}")
    return {"values": None} | parts


def _convert_numbers(parts: dict[str, Any], source: Source) -> None:
    """In place: numbers written as text become numbers, and a value of null becomes 0."""
    values = parts["values"]
    rows = values.items() if isinstance(values, dict) else enumerate(values)
    places: list[tuple[Any, Any, str]] = []
    lines: list[tuple[str, Any]] = [(f"agent {agent!r}", row) for agent, row in rows]
    lines.append(("the weights", parts.get("weights")))
    for name, row in lines:
        cells: Any = row.items() if isinstance(row, dict) else enumerate(row) if isinstance(row, list) else ()
        for key, cell in cells:
            if name != "the weights" and (cell is None or (isinstance(cell, str) and not cell.strip())):
                row[key] = 0
            elif isinstance(cell, str) and is_number(cell):
                places.append((row, key, f"{name}, at {key!r}"))
    numbers = parse_all((row[key] for row, key, _ in places), source, lambda index: places[index][2], None)
    for (row, key, _), number in zip(places, numbers, strict=True):
        row[key] = number


def _names(names: Any) -> Any:
    return [tidy(name) if isinstance(name, str) else name for name in names] if isinstance(names, list) else names


def _scalar(value: Any, key: str) -> Any:
    if isinstance(value, list | dict):
        raise InputError(f"a record has {value!r:.60} under {key!r}, where a name or a number should be")
    return value
