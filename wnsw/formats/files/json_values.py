"""The values of a JSON file: a list or an object for each agent, of numbers, of words, or of items in order."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from wnsw.core.tabulate import check_names
from wnsw.errors import InputError
from wnsw.formats.cells.names import NameFinder, tidy
from wnsw.formats.cells.numbers import decimal_mark, is_number, readings
from wnsw.formats.cells.scales import Scale, rank_scale, scale_of
from wnsw.formats.cells.words import bid_keys, is_bid
from wnsw.formats.files.draft import Draft, draft_of_choices, with_ranks_scored
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark, option

Place = tuple[Any, Any]  # an agent's key or index in the values, and a key or index in that agent's entry


def draft_of_values(values: Any, weights: Any, names: tuple[Any, Any], options: Options) -> Draft:
    """Return the draft of these values. Numbers written as text become numbers in place, in `weights` too."""
    agents, items = names
    rows = dict(values) if isinstance(values, dict) else dict(enumerate(values))
    if _are_ranked_lists(rows, options):
        agents = list(rows) if isinstance(values, dict) or agents is None else agents
        return _ranked_lists(rows, agents, items, options).noting(*_convert_numbers({}, weights, options))
    filled = ((key, at) for key, row in rows.items() for at, cell in _entries(row) if not _is_empty(cell))
    stated = list(filled) if "empty" in options.forbid else None
    remarks = _convert_numbers(rows, weights, options)
    scale, marked = _convert_words(rows, options)
    draft = Draft.of(values, agents, items, remarks=remarks).under(scale)
    draft = replace(
        draft,
        stated=None if stated is None else _pairs(stated, values, draft),
        marked={key: _pairs(places, values, draft) for key, places in marked.items()},
    )
    return with_ranks_scored(draft, options.scores) if options.ranks and not scale.ranks else draft


def _entries(row: Any) -> Any:
    return row.items() if isinstance(row, dict) else enumerate(row) if isinstance(row, list) else ()


def _is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _pairs(places: list[Place], values: Any, draft: Draft) -> np.ndarray:
    row_of = {name: row for row, name in enumerate(draft.rows)}
    column_of = {name: column for column, name in enumerate(draft.columns)}
    pairs = [
        (row_of[key] if isinstance(values, dict) else key, column_of[at] if isinstance(values[key], dict) else at)
        for key, at in places
    ]
    return np.array(pairs, np.int64).reshape(-1, 2)


def _convert_numbers(rows: dict[Any, Any], weights: Any, options: Options) -> list[Remark]:
    """Turn numbers written as text into numbers, and empty values into 0, in place. Return remarks on that."""
    found: list[tuple[Any, Any, str]] = []
    for owner, row in (*((f"agent {key!r}", row) for key, row in rows.items()), ("the weights", weights)):
        for at, cell in _entries(row):
            if row is not weights and _is_empty(cell):
                row[at] = 0
            elif isinstance(cell, str) and is_number(cell):
                found.append((row, at, f"{cell[:60]!r} in {owner}, at {at!r}"))
    both = np.array([readings(row[at]) for row, at, _ in found], np.float64).reshape(-1, 2)
    mark, remarks = decimal_mark(both, options.decimal, None, lambda k: found[k][2])
    for (row, at, _), number in zip(found, both[:, int(mark == ",")].tolist(), strict=True):
        row[at] = number
    return remarks


def _convert_words(rows: dict[Any, Any], options: Options) -> tuple[Scale, dict[str, list[Place]]]:
    """Turn words into their worth, in place. Return their scale, and the places of those that must be marked."""
    places: dict[str, list[Place]] = {}
    has_numbers = False
    for key, row in rows.items():
        for at, cell in _entries(row):
            if isinstance(cell, str):
                places.setdefault(tidy(cell), []).append((key, at))
            elif cell:
                has_numbers = True

    def show(word: str) -> str:
        key, at = places[word][0]
        return f"{word[:60]!r} in agent {key!r}, at {at!r},"

    # Plain numbers are scored afterwards, if they are ranks. Here it matters only whether there are any.
    ranked = False if has_numbers or options.ranks is not None else None
    scale = scale_of(np.ones(int(has_numbers)), list(places), ranked, options.scores, options.words, show)
    marked: dict[str, list[Place]] = {}
    for word, worth in scale.words.items():
        for key, at in places[word]:
            rows[key][at] = worth
        for mark in bid_keys(word) & options.marks:
            marked.setdefault(mark, []).extend(places[word])
    return scale, marked


def _are_ranked_lists(rows: dict[Any, Any], options: Options) -> bool:
    """Does each agent list items, best first?

    Lists of names are rankings. Lists of numbers are values, unless `ranks` is set and they cannot be ranks.
    """
    if not rows or not all(isinstance(row, list) for row in rows.values()):
        return False
    lengths = {len(row) for row in rows.values()}
    given = options.words
    texts = {cell for row in rows.values() for cell in row if isinstance(cell, str | list) for cell in _tied(cell)}
    texts = {tidy(text) for text in texts if isinstance(text, str) and not _is_empty(text) and not is_number(text)}
    has_numbers = any(isinstance(cell, int | float) for row in rows.values() for cell in row)
    if texts and not has_numbers:
        return 2 * sum(is_bid(text, given) for text in texts) < len(texts)
    if texts or not (options.ranks or len(lengths) > 1):
        return False
    if options.ranks:
        cells = (cell for row in rows.values() for cell in row)
        return len(lengths) > 1 or any(cell is not None and cell not in range(max(lengths) + 1) for cell in cells)
    raise InputError(
        f"ragged rows: the agents' lists have {min(lengths)} to {max(lengths)} numbers. If they are values, give "
        f"each agent one for every item; if they name items, best first, set {option('ranks', True)}"
    )


def _tied(entry: Any) -> list[Any]:
    """Return the items at one rank."""
    tied = entry if isinstance(entry, list) else [entry]
    for item in tied:
        if isinstance(item, list | dict):
            raise InputError(f"a ranked list holds {item!r:.60}, where an item's name should be")
    return tied


def _ranked_lists(rows: dict[Any, Any], agents: Any, items: Any, options: Options) -> Draft:
    """Return the draft of a ranked list for each agent. A list inside one holds items that are tied."""
    choices = [
        (row, tidy(item) if isinstance(item, str) else item, rank)
        for row, ranking in enumerate(rows.values())
        for rank, entry in enumerate(ranking, 1)
        for item in _tied(entry)
        if not _is_empty(item)
    ]
    mentioned: dict[str, Hashable] = {str(item): item for _, item, _ in choices}
    finder = NameFinder("item", check_names(mentioned.values() if items is None else items, "item"))
    column_of = {name: column for column, name in enumerate(finder.names)}
    pairs = [(row, column_of[finder.require(item, "a ranked list")]) for row, item, _ in choices]
    if len(agents := check_names(agents, "agent")) != len(rows):
        raise InputError(f"there are {len(agents)} agent names for {len(rows)} agents")
    ranks = np.array([rank for _, _, rank in choices], np.float64)
    scale = rank_scale(ranks, options.scores)
    draft = draft_of_choices(np.array(pairs, np.int64).reshape(-1, 2), ranks, agents, finder.names, scale)
    return draft.noting(Remark("a list of items for each agent, best first")).under(scale)
