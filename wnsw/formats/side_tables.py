"""Small tables beside the main file: a number for each name, or a list of pairs.

Their columns are known by the names that they hold, so they may come in any order, with or without a header.
"""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from wnsw.errors import InputError
from wnsw.formats import vocabulary
from wnsw.formats.json_file import limit_in_json, load_json, pairs_in_json
from wnsw.formats.names import NameFinder
from wnsw.formats.readers import format_named, load
from wnsw.formats.source import MAX_ITEMS, Source, listing
from wnsw.formats.tables.cells import Cells
from wnsw.formats.tables.grid import EMPTY, Grid
from wnsw.formats.tables.labels import is_called_total, meaning_of
from wnsw.formats.tables.layout import rectangular, without_title
from wnsw.formats.tables.row_names import joined


def numbers_by_name(path: Path, setting: str, finder: NameFinder, main: Source) -> dict[Hashable, Any]:
    """Return the weights or the limits in a table. A name with an empty cell is left out."""
    with _opened(path, setting, main) as source:
        if format_named(path.suffix) == "json":
            document = load_json(source)
            if not isinstance(document, dict):
                raise InputError("it must hold an object with a number for each name")
            return limit_in_json(document, setting, finder)
        grid = _grid(source, finder)
        if len(grid.codes) == 2 and _matches(grid.flipped(), 0, finder) > max(_matches(grid, 0, finder), 1):
            grid = grid.flipped()  # the names are side by side
        width = grid.codes.shape[1]
        matches = [_matches(grid, column, finder) for column in range(width)]
        says = [meaning_of(label) for label in grid.texts(grid.codes[0])]
        names = max(
            range(width), key=lambda column: (not says[column].bound and says[column].role != "weight", matches[column])
        )
        grid = _without_no_limits(grid, names) if setting.startswith("max") else grid
        numeric = [each for each in range(width) if each != names and not grid.is_text(grid.codes[1:, each]).all()]
        header = any(grid.is_text(grid.codes[0, numeric])) and finder.find(grid.text(0, names)) is None
        numbers = _number_column(grid, numeric or [each for each in range(width) if each != names], setting, header)
        if not header and names > numbers and matches[numbers] == matches[names]:
            names, numbers = numbers, names
        if header and meaning_of(label := grid.text(0, numbers)).part in ("id", "number") and not grid.transposed:
            source.cautions.append(f"{label!r} was taken for {setting}, as no other column has numbers")
        body = grid.part(slice(int(header), None), [names, numbers])
        is_total = [is_called_total(text) and not finder.find(text) for text in body.texts(body.codes[:, 0])]
        body = body.part([row for row, total in enumerate(is_total) if not total and body.codes[row, 1] != EMPTY])
        amounts = body.part(columns=[1])
        values = Cells(amounts, source).amounts(amounts)[:, 0].tolist()
        values = [None if value == MAX_ITEMS and setting.startswith("max") else value for value in values]
        line = "row" if grid.transposed else "column"
        main.notes.append(f"{setting}: from {line} {grid.columns[numbers] + 1} of {path.name}")
        return finder.keyed(zip(body.texts(body.codes[:, 0]), values, strict=True), "it")


def _without_no_limits(grid: Grid, names: int) -> Grid:
    """Return the grid with a number that limits nothing for each cell such as `unlimited`."""
    words = np.setdiff1d(grid.codes[grid.is_text(grid.codes)], grid.codes[:, names])
    codes = [code for code in words if vocabulary.key_of(str(grid.cells[code])) in vocabulary.NO_LIMIT]
    readings, numeric = grid.readings.copy(), grid.numeric.copy()
    readings[codes], numeric[codes] = MAX_ITEMS, True
    return replace(grid, readings=readings, numeric=numeric)


def _number_column(grid: Grid, columns: list[int], setting: str, header: bool) -> int:
    """Return the column that holds this setting: the only one, or the one that its label marks."""
    if not columns:
        raise InputError("it needs a column of names and a column of numbers")
    fitting: list[int] = []
    opposite: list[int] = []
    for column in columns if header else ():
        meaning = meaning_of(grid.text(0, column))
        if meaning.role == "weight":
            (fitting if setting == "weights" else opposite).append(column)
        elif meaning.bound:
            (fitting if setting.startswith(meaning.bound) else opposite).append(column)
    # With one column for both bounds, the minimum may be meant to equal the maximum.
    candidates = fitting or (columns if len(columns) == 1 else [each for each in columns if each not in opposite])
    if len(candidates) != 1:
        shown = listing(repr(grid.text(0, column)) for column in columns)
        raise InputError(f"several columns hold numbers ({shown}): call the one to use {setting}")
    return candidates[0]


def pairs_of_names(path: Path, setting: str, agents: NameFinder, items: NameFinder, main: Source) -> list[Any]:
    """Return the (agent, item) pairs in a table."""
    with _opened(path, setting, main) as source:
        if format_named(path.suffix) == "json":
            return pairs_in_json(load_json(source), setting, agents, items)
        grid = _grid(source, agents, items)
        if grid.codes.shape[1] < 2:
            raise InputError("it needs a column of agents and a column of items")
        first, second = _pair_columns(grid, agents, items, source)
        labels = grid.text(0, first), grid.text(0, second)
        names_none = agents.find(labels[0]) is None and items.find(labels[1]) is None
        header = names_none and not grid.numeric[grid.codes[0]].any()
        if header and not any(meaning_of(label).role for label in labels):
            source.cautions.append(f"{labels[0]!r} and {labels[1]!r} name no agent or item, and were taken as a header")
        body = grid.part(slice(int(header), None))
        for column in set(range(grid.codes.shape[1])) - {first, second}:
            _check_no_exceptions(body, column, setting)
            _check_no_more_names(body, column, agents, items)
        main.notes.append(
            f"{setting}: from {path.name}, with agents in column {grid.columns[first] + 1} and items in column "
            f"{grid.columns[second] + 1}" + f", under the header {labels[0]!r}, {labels[1]!r}" * header
        )
        lines = zip(body.texts(body.codes[:, first]), body.texts(body.codes[:, second]), strict=True)
        return [(agents.require(agent, "it"), items.require(item, "it")) for agent, item in lines]


def _pair_columns(grid: Grid, agents: NameFinder, items: NameFinder, source: Source) -> tuple[int, int]:
    """Return the columns of agents and of items. Where numbers name both, the labels decide, and then the order."""
    width = grid.codes.shape[1]
    labels = grid.texts(grid.codes[0])
    as_agents = [(_matches(grid, column, agents), _agrees(labels[column], agents)) for column in range(width)]
    as_items = [(_matches(grid, column, items), _agrees(labels[column], items)) for column in range(width)]
    fit = {
        (first, second): (as_agents[first][0] + as_items[second][0], as_agents[first][1] + as_items[second][1])
        for first, second in permutations(range(min(width, 50)), 2)
    }
    first, second = max(fit, key=fit.__getitem__)
    if fit[second, first] == fit[first, second] and fit[first, second][0]:
        source.cautions.append("either column may hold the agents, and the first was taken: label them agent and item")
    return first, second


def _agrees(label: str, finder: NameFinder) -> int:
    """Return how well a label fits these names: best if it is `agent` or `item`, or the main file's own word."""
    said, own = meaning_of(label), meaning_of(finder.label)
    if vocabulary.key_of(label) in (finder.kind, finder.kind + "s"):
        return 2
    return int(bool(said.role) and said.role == own.role)


def _check_no_exceptions(body: Grid, column: int, setting: str) -> None:
    """Refuse a column that may say that some lines do not count, as 0 and 1 or `no` would."""
    texts = body.texts(body.codes[:, column])
    keys = {vocabulary.key_of(text) for text in texts}
    is_flag = keys <= vocabulary.TICKS | vocabulary.BLANKS | {""} and len(set(texts)) > 1
    is_flag |= bool(keys & vocabulary.CONFLICTS and keys & vocabulary.ASSIGNMENTS)
    if is_flag or (keys and keys <= vocabulary.BLANKS) or len(keys & vocabulary.BIDS - vocabulary.CONFLICTS) > 1:
        raise InputError(
            f"column {body.columns[column] + 1} holds {listing(map(repr, sorted(set(texts))))}, so some lines may "
            f"not be {setting}: keep only those that are"
        )


def _check_no_more_names(body: Grid, column: int, agents: NameFinder, items: NameFinder) -> None:
    """Refuse a third column of names, whose pairs would be lost. One number on every line is only a mark."""
    texts = set(body.texts(body.codes[:, column])) - {""}
    is_mark = len(texts) == 1 and body.numeric[body.codes[:, column]].all()
    for finder in agents, items:
        if texts and not is_mark and all(finder.find(text) is not None for text in texts):
            raise InputError(f"column {body.columns[column] + 1} names {finder.kind}s too: give each pair its own line")


@contextmanager
def _opened(path: Path, setting: str, main: Source) -> Iterator[Source]:
    """Put the table's name on its errors and cautions."""
    source = Source(path)
    try:
        yield source
    except InputError as error:
        raise InputError(f"{setting} from {path}: {error}") from None
    main.notes += [f"{path.name}: {note}" for note in source.notes if "is a title" in note]
    main.cautions += [f"{path}: {caution}" for caution in source.cautions]


def _grid(source: Source, *finders: NameFinder) -> Grid:
    grid = load(source)
    if not isinstance(grid, Grid):
        raise InputError("it must be a table, or JSON")
    grid = rectangular(without_title(grid, source))
    return _with_names_joined(grid.part(columns=(grid.codes != EMPTY).any(axis=0)), finders)


def _with_names_joined(grid: Grid, finders: Sequence[NameFinder]) -> Grid:
    """Return the grid with first and last names in one column, if that is how the main file has them."""
    parts = {meaning_of(label).part: column for column, label in enumerate(grid.texts(grid.codes[0]))}
    first, last = parts.get("first", parts.get("name")), parts.get("last", parts.get("name"))
    if first is None or last is None or first == last:
        return grid
    names = joined(grid.part(slice(1, None), [first, last]))
    if not any(finder.find(name) is not None for finder in finders for name in names):
        return grid
    codes = grid.codes.copy()
    grid, codes[1:, first] = grid.with_cells(names)
    return replace(grid, codes=codes).part(columns=np.arange(codes.shape[1]) != last)


def _matches(grid: Grid, column: int, finder: NameFinder) -> int:
    """Return how many different names of `finder` the column holds."""
    return len({finder.find(text) for text in set(grid.texts(grid.codes[:, column]))} - {None})
