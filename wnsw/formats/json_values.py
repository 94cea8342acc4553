"""The values of a JSON file: a list or an object for each agent, of numbers, of words, or of items in order."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from wnsw.core.tabulate import check_names
from wnsw.errors import InputError
from wnsw.formats.decimal_mark import under_one_mark
from wnsw.formats.draft import Draft, wanted_words, wants_empty
from wnsw.formats.names import NameFinder
from wnsw.formats.numbers import is_number, readings
from wnsw.formats.options import option
from wnsw.formats.rankings import draft_of_choices, with_ranks_scored
from wnsw.formats.scales import bid_key, given_words, is_bid, rank_in, rank_scores, word_scores
from wnsw.formats.source import Source
from wnsw.formats.text import tidy

Place = tuple[Any, Any]  # an agent's key or index in the values, and a key or index in that agent's entry


def draft_of_values(values: Any, weights: Any, agents: Any, items: Any, source: Source) -> Draft:
    """Return the draft of these values. Numbers written as text become numbers in place, in `weights` too."""
    rows = dict(values) if isinstance(values, dict) else dict(enumerate(values))
    if _are_ranked_lists(rows, source):
        _convert_numbers({}, weights, source)
        return _ranked_lists(rows, list(rows) if isinstance(values, dict) or agents is None else agents, items, source)
    places = {key: _entries(row) for key, row in rows.items()}
    stated = (
        [(key, at) for key in rows for at, cell in places[key] if not _is_empty(cell)] if wants_empty(source) else []
    )
    _convert_numbers(rows, weights, source)
    words = _convert_words(rows, source)
    draft = Draft.of(values, agents, items)
    if wants_empty(source):
        draft.stated = _pairs(stated, values, draft)
    draft.marked = {key: _pairs(found, values, draft) for key, found in words.items()}
    return with_ranks_scored(draft, source) if source.options.ranks and "ranks" not in source.used else draft


def _entries(row: Any) -> Any:
    return row.items() if isinstance(row, dict) else enumerate(row) if isinstance(row, list) else ()


def _is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _pairs(places: list[Place], values: Any, draft: Draft) -> np.ndarray:
    row_of = {name: row for row, name in enumerate(draft.agents)}
    column_of = {name: column for column, name in enumerate(draft.items)}
    pairs = [
        (row_of[key] if isinstance(values, dict) else key, column_of[at] if isinstance(values[key], dict) else at)
        for key, at in places
    ]
    return np.array(pairs, np.int64).reshape(-1, 2)


def _convert_numbers(rows: dict[Any, Any], weights: Any, source: Source) -> None:
    """In place: numbers written as text become numbers, and an empty value becomes 0."""
    found: list[tuple[Any, Any, str]] = []
    for owner, row in (*((f"agent {key!r}", row) for key, row in rows.items()), ("the weights", weights)):
        for at, cell in _entries(row):
            if row is not weights and _is_empty(cell):
                row[at] = 0
            elif isinstance(cell, str) and is_number(cell):
                found.append((row, at, f"{cell[:60]!r} in {owner}, at {at!r}"))
    both = np.array([readings(row[at]) for row, at, _ in found], np.float64).reshape(-1, 2)
    for (row, at, _), number in zip(found, under_one_mark(both, source, lambda k: found[k][2], None), strict=True):
        row[at] = float(number)


def _convert_words(rows: dict[Any, Any], source: Source) -> dict[str, list[Place]]:
    """In place: words become their scores. Return the places of the words that must be marked."""
    places: dict[str, list[Place]] = {}
    beside_numbers = False
    for key, row in rows.items():
        for at, cell in _entries(row):
            if isinstance(cell, str):
                places.setdefault(tidy(cell), []).append((key, at))
            elif cell:
                beside_numbers = True
    if not places:
        return {}
    words = list(places)

    def show(index: int) -> str:
        key, at = places[words[index]][0]
        return f"{words[index][:60]!r} in agent {key!r}, at {at!r},"

    if not beside_numbers and all(map(rank_in, words)):
        scores = rank_scores(np.array([rank_in(word) for word in words], np.float64), source).tolist()
    else:
        scores = word_scores(words, source, show, beside_numbers)
    marked: dict[str, list[Place]] = {}
    for word, score in zip(words, scores, strict=True):
        for key, at in places[word]:
            rows[key][at] = score
        if bid_key(word) in wanted_words(source):
            marked.setdefault(bid_key(word), []).extend(places[word])
    return marked


def _are_ranked_lists(rows: dict[Any, Any], source: Source) -> bool:
    """Lists of names are rankings. Lists of numbers are values, unless `ranks` is set and they cannot be ranks."""
    if not rows or not all(isinstance(row, list) for row in rows.values()):
        return False
    lengths = {len(row) for row in rows.values()}
    given = given_words(source.options)
    texts = {cell for row in rows.values() for cell in row if isinstance(cell, str | list) for cell in _tied(cell)}
    texts = {tidy(text) for text in texts if isinstance(text, str) and not _is_empty(text) and not is_number(text)}
    has_numbers = any(isinstance(cell, int | float) for row in rows.values() for cell in row)
    if texts and not has_numbers:
        return 2 * sum(is_bid(text, given) for text in texts) < len(texts)
    if texts or not (source.options.ranks or len(lengths) > 1):
        return False
    if source.options.ranks:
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


def _ranked_lists(rows: dict[Any, Any], agents: Any, items: Any, source: Source) -> Draft:
    """A list inside a ranked list holds items that are tied."""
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
    source.notes.append("a list of items for each agent, best first")
    ranks = np.array([rank for _, _, rank in choices], np.float64)
    return draft_of_choices(np.array(pairs, np.int64).reshape(-1, 2), ranks, agents, finder.names, source)
