"""JSON: our own keys, fairpyx's, bare values, or a list of records."""

import json
from typing import Any

from wnsw.constraints import KEYWORDS
from wnsw.errors import InputError
from wnsw.formats.draft import SWAPPED_LIMITS, Draft
from wnsw.formats.json_values import draft_of_values
from wnsw.formats.names import NameFinder
from wnsw.formats.options import option
from wnsw.formats.source import Source, listing
from wnsw.formats.tables import draft_of
from wnsw.formats.tables.grid import Grid, grid_of
from wnsw.formats.text import text_of, tidy

# The part of an instance that each key gives.
_PARTS = {
    **dict.fromkeys(["values", "valuations", "preferences", "rankings"], "values"),
    **dict.fromkeys(["weights", "agent_entitlements"], "weights"),
    **{key: key for key in ("agents", "items", *KEYWORDS)},
}
# fairpyx's rules, which `capacities` switches on.
_FAIRPYX_RULES = {"agent_capacities": "max_items", "item_capacities": "max_owners", "agent_conflicts": "forbidden"}
_NOT_MODELLED = ("item_conflicts", "item_weights", "item_categories", "agent_category_capacities")


def load_json(source: Source) -> Any:
    try:
        return json.loads(text_of(source), object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def read_json(source: Source) -> Draft:
    document = load_json(source)
    parts = _parts(document, source) if _has_our_keys(document) else {"values": document}
    values = parts.get("values")
    if not isinstance(values, list | dict):
        raise InputError(f"the values must be a list or an object with an entry for each agent, not {values!r}")
    if isinstance(values, list) and values and all(isinstance(record, dict) for record in values):
        source.options.header = True
        return _with_parts(draft_of(_grid_of_records(values), source), parts, source)
    for name in "agent_column", "item_column", "value_column", "ignore_columns":
        if getattr(source.options, name) is not None:
            raise InputError(f"{name} does not apply, as the file has no records")
    agents, items = _names(parts.get("agents")), _names(parts.get("items"))
    if source.options.swaps and _describe_the_swapped(parts):
        draft = draft_of_values(values, parts.get("weights"), items, agents, source)
        return _with_parts(draft.swapped(source), parts, source)
    draft = _with_parts(draft_of_values(values, parts.get("weights"), agents, items, source), parts, source)
    return draft.swapped(source) if source.options.swaps else draft


def _describe_the_swapped(parts: dict[str, Any]) -> bool:
    """Do the file's names and weights belong to its values with an item in each row, and not as they stand?"""
    values, agents, items, weights = map(parts.get, ("values", "agents", "items", "weights"))
    if not parts.keys().isdisjoint(KEYWORDS):
        return False
    if isinstance(parts["values"], dict):
        named = agents or (weights if isinstance(weights, dict) else None)
        if isinstance(named, list | dict):
            return set(map(str, named)) != set(parts["values"])
    first = next(iter(values.values() if isinstance(values, dict) else parts["values"]), ())
    if isinstance(per_agent := agents or weights, list) and isinstance(first, list):
        return len(per_agent) == len(first)
    return not isinstance(items, list) or len(items) == len(parts["values"])


def _with_parts(draft: Draft, parts: dict[str, Any], source: Source) -> Draft:
    """Return the draft with the file's weights and rules. JSON's keys are text, even where names are numbers."""
    agents, items = NameFinder("agent", draft.agents), NameFinder("item", draft.items)
    if "weights" in parts:
        draft.weights = limit_in_json(parts["weights"], "weights", agents)
    for name in (name for name in KEYWORDS if name in parts):
        if name in SWAPPED_LIMITS:
            draft.rules[name] = limit_in_json(parts[name], name, agents if name.endswith("items") else items)
        else:
            draft.rules[name] = pairs_in_json(parts[name], name, agents, items)
    return draft


def limit_in_json(given: Any, name: str, finder: NameFinder) -> Any:
    """Return a limit or the weights as `Instance` takes them."""
    return finder.keyed(given.items(), name) if isinstance(given, dict) else given


def pairs_in_json(given: Any, name: str, agents: NameFinder, items: NameFinder) -> list[Any]:
    """Return the pairs of `[[agent, item], ...]` or `{agent: [item, ...]}`, and any word "zeros"."""
    if isinstance(given, dict):
        given = [[agent, item] for agent, row in given.items() for item in (row if isinstance(row, list) else [row])]
    pairs: list[Any] = []
    for pair in given if isinstance(given, list) else [given]:
        if pair == "zeros" and name == "forbidden":
            pairs.append(pair)
        elif isinstance(pair, list) and len(pair) == 2:
            pairs.append((agents.require(pair[0], name), items.require(pair[1], name)))
        else:
            raise InputError(f"{name} holds {pair!r:.60}, which is not an [agent, item] pair")
    return pairs


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = {}
    for key, value in pairs:
        if (name := tidy(key)) in result:
            raise InputError(f"the key {name!r} stands twice in one object")
        result[name] = value
    return result


def _has_our_keys(document: Any) -> bool:
    """An agent may be called `values` too, but then has numbers under it, not rows."""
    if not isinstance(document, dict):
        return False
    tables = [value for key, value in document.items() if _PARTS.get(key.casefold()) == "values"]
    rows = [list(table.values()) if isinstance(table, dict) else table for table in tables]
    return any(not isinstance(each, list) or all(isinstance(row, list | dict) for row in each) for each in rows)


def _parts(document: dict[str, Any], source: Source) -> dict[str, Any]:
    """Return the document's entries by the part that they give, with a caution for those not in use."""
    known = _PARTS | _FAIRPYX_RULES if source.options.capacities else _PARTS
    parts: dict[str, Any] = {}
    for key, value in document.items():
        if (part := known.get(key.casefold())) in parts:
            raise InputError(f"{key!r} gives the {part} a second time")
        if part is not None and value is not None:
            parts[part] = value
            source.weights_from = f"the file's {key!r}" if part == "weights" else source.weights_from
    if not parts.keys().isdisjoint(KEYWORDS):
        source.used.add("capacities")
    unused = [key for key in document if key.casefold() not in known]
    if rules := [key for key in unused if key.casefold() in (*_FAIRPYX_RULES, *_NOT_MODELLED)]:
        advice = f". Set {option('capacities', True)} to take the capacities and the agents' conflicts"
        source.cautions.append(
            f"these rules are not modelled in this reading, so the allocation may break them: {', '.join(rules)}"
            + advice * any(key.casefold() in _FAIRPYX_RULES for key in rules)
        )
    if others := [key for key in unused if key not in rules]:
        source.cautions.append(f"these keys are not used: {listing(map(repr, others))}")
    return parts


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
