"""A side table of forbidden or forced pairs: a list of them, perhaps with signs, or a matrix of signs."""

from collections.abc import Sequence
from itertools import compress, permutations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.errors import InputError
from wnsw.formats.assemble.side_tables.opening import SideTable, label_fit, names_found, opened
from wnsw.formats.assemble.sides import Sides
from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.labels import ALLOCATION_HEADER, meaning_of
from wnsw.formats.cells.names import NameFinder, tidy, unescaped
from wnsw.formats.files.grid import EMPTY, Grid
from wnsw.formats.files.json_file import pairs_in_json
from wnsw.formats.remarks import Remark, listing, warning
from wnsw.short_names import question_of

_SIGNS = {"forbidden": -1, "forced": 1}  # and 0 says nothing, as in OpenReview's files of constraints
_MOST_COLUMNS = 50  # of which any two may hold the pairs: trying them takes quadratic time


class _Lines(NamedTuple):
    """What a file lists, before its names are matched to the instance's."""

    pairs: list[tuple[Any, Any]]  # of texts
    signs: Floats | None = None  # by pair: -1, 0 or 1, if the file has signs
    place: str = ""  # where in the file the names were found, as words to follow its name
    remarks: Sequence[Remark] = ()


def pairs_in(path: Path, setting: str, sides: Sides, is_for_both: bool) -> SideTable:
    """Return the file's pairs for `setting`, which is "forbidden" or "forced".

    `is_for_both` says that the file was given for both settings. Its signs then tell the pairs apart.
    """
    lines = _lines_of(opened(path, *sides), setting, sides, is_for_both)
    pairs = lines.pairs
    remarks = list(lines.remarks)
    named = [pair for pair in pairs if not isinstance(pair, str)]
    texts = [list(dict.fromkeys(str(pair[side]) for pair in named)) for side in (0, 1)]
    is_known = [any(sides[side].find(text) is not None for text in texts[side]) for side in (0, 1)]
    for side in 0, 1:
        # A column of several names, all unknown, has another kind of name: addresses for people, say.
        if is_known[side] or (is_known[1 - side] and len(texts[side]) == 1):
            sides, on_names = sides.joined_by(sides[side], texts[side], lists_all=False)
            remarks += on_names
    if lines.signs is not None:
        has_signs = is_for_both or (lines.signs < 0).any()
        pairs = list(compress(pairs, lines.signs == (_SIGNS[setting] if has_signs else 1)))
        other = "forced" if setting == "forbidden" else "forbidden"
        if has_signs and not is_for_both and (lines.signs == _SIGNS[other]).any():
            remarks.append(warning(f"its pairs with {_SIGNS[other]} are not used: give it as {other} too (--{other})"))
    found = [
        pair if isinstance(pair, str) else (sides.agents.require(pair[0], "it"), sides.items.require(pair[1], "it"))
        for pair in pairs
    ]
    return SideTable(found, sides, path.name + lines.place, remarks)


def earlier_pairs(content: Any, sides: Sides) -> tuple[list[tuple[Any, Any]], Sequence[Remark]]:
    """Return the pairs of an allocation, from what `opened` gives. A name that is no longer known stays as it is."""
    lines = _lines_of(content, "kept", sides, is_for_both=False)
    pairs = lines.pairs if lines.signs is None else compress(lines.pairs, lines.signs > 0)
    named = [(_known_or_gone(agent, sides.agents), _known_or_gone(item, sides.items)) for agent, item in pairs]
    return named, lines.remarks


def _known_or_gone(text: Any, finder: NameFinder) -> Any:
    """Return the instance's name for the text, or else the text. `Algebra [Mon]` is never taken for `Choir [Mon]`."""
    name = finder.find(text)
    spelt = unescaped(str(text))
    is_another = question_of(spelt) is not None and spelt.casefold() != tidy(str(name)).casefold()
    return spelt if name is None or is_another else name


def _lines_of(content: Any, setting: str, sides: Sides, is_for_both: bool) -> _Lines:
    if isinstance(content, np.ndarray):
        return _of_array(content, sides)
    if isinstance(content, Grid):
        return _of_matrix(content, sides) or _of_list(content, setting, sides, is_for_both)
    return _Lines(pairs_in_json(content, setting))


def _of_array(array: np.ndarray, sides: Sides) -> _Lines:
    """Return the lines of an array with a sign for each agent and item, in either direction."""
    shape = len(sides.agents.names), len(sides.items.names)
    if (
        array.shape not in (shape, shape[::-1])
        or array.dtype.kind not in "biuf"
        or not np.isin(array, (-1, 0, 1)).all()
    ):
        raise InputError(f"it must be a matrix of -1, 0 and 1, for {shape[0]:,} agents and {shape[1]:,} items")
    array = array if array.shape == shape else array.T
    pairs = [(sides.agents.names[row], sides.items.names[column]) for row, column in np.argwhere(array).tolist()]
    place = ", with a row for each agent" if shape[0] == shape[1] else ""
    return _Lines(pairs, array[array != 0].astype(np.float64), place)


def _of_matrix(grid: Grid, sides: Sides) -> _Lines | None:
    """Return the lines of a matrix of signs, with one side's names above it and the other's beside it."""
    cells = grid.codes[1:, 1:]
    if cells.shape[1] < 2 or not cells.size or any(finder.find(grid.text(0, 0)) is not None for finder in sides):
        return None
    signs = np.where(cells == EMPTY, 0, grid.readings[cells, 0])
    fits = [
        names_found(each, 0, sides.agents) + names_found(each.flipped(), 0, sides.items)
        for each in (grid, grid.flipped())
    ]
    if not np.isin(signs, (-1, 0, 1)).all() or 2 * max(fits) <= sum(cells.shape):
        return None
    if fits[1] > fits[0]:
        grid = grid.flipped()
        signs = signs.T
    agents, items = grid.texts(grid.codes[1:, 0]), grid.texts(grid.codes[0, 1:])
    pairs = [(agents[row], items[column]) for row, column in np.argwhere(signs).tolist()]
    place = f", with an agent in each {'column' if grid.transposed else 'row'}"
    return _Lines(pairs, signs[signs != 0], place, grid.remarks)


def _of_list(grid: Grid, setting: str, sides: Sides, is_for_both: bool) -> _Lines:
    """Return the lines of a table with a column of agents and one of items. It may be an allocation that we wrote."""
    if grid.codes.shape[1] < 2:
        raise InputError("it needs a column of agents and a column of items")
    is_allocation = grid.texts(grid.codes[0]) == ALLOCATION_HEADER and not (grid.readings[grid.codes[:, 2]] < 0).any()
    first, second, remarks = (1, 0, []) if is_allocation else _pair_columns(grid, *sides)
    labels = grid.text(0, first), grid.text(0, second)
    names_none = sides.agents.find(labels[0]) is None and sides.items.find(labels[1]) is None
    header = is_allocation or (names_none and not grid.numeric[grid.codes[0]].any())
    if header and not any(meaning_of(label).role for label in labels):
        remarks.append(warning(f"{labels[0]!r} and {labels[1]!r} name no agent or item, and were taken as a header"))
    body = grid.part(slice(int(header), None))
    signs = None
    other_columns = sorted(set(range(grid.codes.shape[1])) - {first, second})
    if is_allocation:
        body = body.part(body.codes[:, first] != EMPTY)  # an item that was left over has no agent
        other_columns = []
    for column in other_columns:
        numbers = np.where(body.codes[:, column] == EMPTY, 0, body.readings[body.codes[:, column], 0])
        are_signs = is_for_both or ((numbers < 0).any() and (numbers >= 0).any())  # -1 on every line is only a mark
        if setting == "forced" and not are_signs and (numbers == _SIGNS["forbidden"]).all():
            remarks.append(warning("its pairs are forced, although each has -1, which mostly stands for forbidden"))
        if signs is None and are_signs and np.isin(numbers, (-1, 0, 1)).all():
            signs = numbers
        else:
            _check_no_exceptions(body, column, setting)
            _check_no_more_names(body, column, *sides)
    place = f", with agents in column {grid.columns[first] + 1} and items in column {grid.columns[second] + 1}"
    if header:
        place += f", under the header {labels[0]!r}, {labels[1]!r}"
    pairs = list(zip(body.texts(body.codes[:, first]), body.texts(body.codes[:, second]), strict=True))
    return _Lines(pairs, signs, place, [*grid.remarks, *remarks])


def _pair_columns(grid: Grid, agents: NameFinder, items: NameFinder) -> tuple[int, int, list[Remark]]:
    """Return the columns of agents and of items. Where numbers name both, the labels decide, and then the order."""
    width = grid.codes.shape[1]
    labels = grid.texts(grid.codes[0])
    as_agents = [(names_found(grid, column, agents), label_fit(labels[column], agents)) for column in range(width)]
    as_items = [(names_found(grid, column, items), label_fit(labels[column], items)) for column in range(width)]
    fit = {
        (first, second): (as_agents[first][0] + as_items[second][0], as_agents[first][1] + as_items[second][1])
        for first, second in permutations(range(min(width, _MOST_COLUMNS)), 2)
    }
    first, second = max(fit, key=fit.__getitem__)
    if fit[second, first] == fit[first, second] and fit[first, second][0]:
        doubt = "either column may hold the agents, and the first was taken: label them agent and item"
        return first, second, [warning(doubt)]
    return first, second, []


def _check_no_exceptions(body: Grid, column: int, setting: str) -> None:
    """Refuse a column that may say that some lines do not count, as 0 and 1 or `no` would."""
    texts = body.texts(body.codes[:, column])
    keys = {vocabulary.key_of(text) for text in texts}
    is_flag = keys <= vocabulary.TICKS | vocabulary.BLANKS | {""} and len(set(texts)) > 1
    mixes_in_conflicts = keys & vocabulary.CONFLICTS and (keys & vocabulary.ASSIGNMENTS or setting == "forced")
    says_only_no = keys and keys <= vocabulary.BLANKS
    has_several_bids = len(keys & (vocabulary.BIDS - vocabulary.CONFLICTS)) > 1
    if is_flag or mixes_in_conflicts or says_only_no or has_several_bids:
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
