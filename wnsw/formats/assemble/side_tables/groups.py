"""A side table that describes the items or the agents: a header, a column of names, and a column for each trait."""

import re
from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

from wnsw.errors import InputError
from wnsw.formats.assemble.side_tables.opening import names_found, opened
from wnsw.formats.cells.names import NameFinder, tidy
from wnsw.formats.files.grid import Grid
from wnsw.formats.remarks import Remark


class Group(NamedTuple):
    """The names that have one value in a column."""

    value: str  # as it is first spelt
    members: list[Hashable]


class Traits(NamedTuple):
    """A table's lines, by name. A name may have several, as a reviewer with two institutions does."""

    path: Path
    finder: NameFinder
    labels: list[str]
    names: list[Hashable]  # by line
    body: Grid
    remarks: list[Remark]

    def groups(self, column: int) -> dict[str, Group]:
        """Return a column's groups, by `trait_key`. An empty cell is in none."""
        self.body.part(columns=[column]).check_no_errors()
        groups: dict[str, Group] = {}
        for name, text in zip(self.names, self.body.texts(self.body.codes[:, column]), strict=True):
            if text:
                groups.setdefault(trait_key(text), Group(text, [])).members.append(name)
        return groups


def trait_key(text: str) -> str:
    """Return one spelling for labels or values that differ in case, in spaces, or as `1` from `1.0`."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(tidy(text).casefold().split()))


def traits_in(path: Path, finder: NameFinder) -> Traits:
    """Return the table. Its column of names is the one that has the most of them."""
    grid = opened(path, finder)
    if not isinstance(grid, Grid) or len(grid.codes) < 2:
        raise InputError(f"it must be a table with a header, and a line for each {finder.kind}")
    labels, body = grid.texts(grid.codes[0]), grid.part(slice(1, None))
    found = [names_found(body, column, finder) for column in range(len(labels))]
    column = found.index(max(found))
    if not found[column]:
        other = finder.other_side
        is_other = any(names_found(body, column, other) for column in range(len(labels)))
        hint = f", but one names {other.kind}s: give it as {other.kind}_table (--{other.kind}-table)" * is_other
        raise InputError(f"no column names {finder.kind}s{hint}")
    if finder.find(labels[column]) is not None:
        raise InputError(
            f"it needs a header that names its columns, but starts with the {finder.kind} {labels[column]!r}"
        )
    texts = body.texts(body.codes[:, column])
    names = [finder.require(text, f"row {row + 1}") for row, text in zip(body.rows, texts, strict=True)]
    remark = Remark(f"{finder.kind}_table: from {path.name}, with the {finder.kind}s under {labels[column]!r}")
    warnings = [each._replace(text=f"{path}: {each.text}") for each in grid.remarks if each.is_warning]
    return Traits(path, finder, labels, names, body, [remark, *warnings])
