"""A side table that describes the items or the agents: a header, a column of names, and a column for each trait."""

import re
from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

from wnsw.errors import InputError
from wnsw.formats.assemble.side_tables.opening import SideTable, label_fit, names_found, opened
from wnsw.formats.assemble.sides import Sides
from wnsw.formats.cells.labels import is_called_total
from wnsw.formats.cells.names import NameFinder, tidy
from wnsw.formats.files.grid import Grid, parts_of
from wnsw.formats.remarks import Remark, listing, warning

WHOLE_NUMBER = "[0-9]{1,9}"


class Group(NamedTuple):
    """The names that have one value in a column."""

    value: str  # as it is first spelt
    members: list[Hashable]


class Traits(NamedTuple):
    """A table's lines, by name. A name may have several, as a reviewer with two institutions does."""

    path: Path
    kind: str  # "agent" or "item"
    labels: list[str]
    names: list[Hashable]  # by line
    body: Grid

    def groups(self, column: int) -> dict[str, Group]:
        """Return a column's groups, by `trait_key`. An empty cell is in none, and `Leeds; York` is in two."""
        self.body.part(columns=[column]).check_no_errors()
        groups: dict[str, Group] = {}
        for name, text in zip(self.names, self.body.texts(self.body.codes[:, column]), strict=True):
            for value in parts_of(text, ";"):
                groups.setdefault(trait_key(value), Group(value, [])).members.append(name)
        return groups

    def limit_of(self, group: Group, column: int, limits: int) -> int:
        """Return the whole number that the column `limits` gives a group of `column`. One line of it is enough."""
        self.body.part(columns=[limits]).check_no_errors()
        values, cells = (self.body.texts(self.body.codes[:, each]) for each in (column, limits))
        given = {
            trait_key(cell)
            for value, cell in zip(values, cells, strict=True)
            if cell.strip() and trait_key(group.value) in map(trait_key, parts_of(value, ";"))
        }
        if len(given) != 1 or not re.fullmatch(WHOLE_NUMBER, min(given)):
            found = listing(map(repr, sorted(given))) or "none"
            raise InputError(
                f"{group.value!r} needs one whole number under {self.labels[limits]!r} in {self.path}, but has {found}"
            )
        return int(min(given))


def trait_key(text: str) -> str:
    """Return one spelling for labels or values that differ in case, in spaces, or as `1` from `1.0`."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(tidy(text).casefold().split()))


def traits_in(path: Path, setting: str, sides: Sides) -> SideTable:
    """Return the `Traits` of the table that is given as `item_table` or `agent_table`."""
    finder = sides.ruled_by(setting)
    grid = opened(path, finder)
    if not isinstance(grid, Grid) or len(grid.codes) < 2:
        raise InputError(f"it must be a table with a header, and a line for each {finder.kind}")
    labels = grid.texts(grid.codes[0])
    body = grid.part(slice(1, None))
    column = _column_of_names(body, labels, finder)
    if finder.find(labels[column]) is not None:
        raise InputError(
            f"it needs a header that names its columns, but starts with the {finder.kind} {labels[column]!r}"
        )
    last = body.text(-1, column)
    if is_called_total(last) and finder.find(last) is None:
        body = body.part(slice(-1))
    texts, on_counting = _counted_from_zero(body.texts(body.codes[:, column]), finder)
    # Such a table is often a roster, which may still list those who have left. So a new name always gets a warning.
    sides, on_names = sides.joined_by(finder, texts, lists_all=False)
    finder = sides.ruled_by(setting)
    names = [finder.require(text, f"row {row + 1}") for row, text in zip(body.rows, texts, strict=True)]
    source = f"{path.name}, with the {finder.kind}s under {labels[column]!r}"
    return SideTable(
        Traits(path, finder.kind, labels, names, body), sides, source, [*grid.remarks, *on_counting, *on_names]
    )


def _column_of_names(body: Grid, labels: list[str], finder: NameFinder) -> int:
    """Return the column that has the most names. Line numbers may pass for names, and then the labels must decide."""
    columns = range(len(labels))
    fits = [(names_found(body, column, finder), label_fit(labels[column], finder)) for column in columns]
    best, *rivals = (column for column in columns if fits[column] == max(fits))
    if not fits[best][0]:
        other = finder.other_side
        if any(names_found(body, column, other) for column in columns):
            raise InputError(
                f"no column names {finder.kind}s, but one names {other.kind}s: give it as {other.kind}_table "
                f"(--{other.kind}-table)"
            )
        raise InputError(f"no column names {finder.kind}s")

    def named_by(column: int) -> list[Hashable | None]:
        return list(map(finder.find, body.texts(body.codes[:, column])))

    for rival in rivals:
        if named_by(rival) != named_by(best):
            raise InputError(
                f"{labels[best]!r} and {labels[rival]!r} may both name the {finder.kind}s: label the right one "
                f"{finder.kind!r}"
            )
    return best


def _counted_from_zero(texts: list[str], finder: NameFinder) -> tuple[list[str], list[Remark]]:
    """Return a table's names, each less 1 if they are 1 to n, and the main file has only the places 0 to n - 1."""
    count = len(finder.names)
    if finder.names != tuple(range(count)) or set(texts) != {str(place + 1) for place in range(count)}:
        return texts, []
    doubt = f"it counts the {finder.kind}s from 1, but the answer counts them from 0: its 1 is {finder.kind} 0"
    return [str(int(text) - 1) for text in texts], [warning(doubt)]
