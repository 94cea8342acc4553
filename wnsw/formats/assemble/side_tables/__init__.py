"""Small tables beside the main file: a number for each name, pairs, clashes, or the traits that quotas speak of.

Their columns are known by the names that they hold, so they may come in any order, with or without a header. Each
kind has a file here, with a function from a path to a `SideTable`.
"""

from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from wnsw.errors import InputError
from wnsw.formats.assemble.side_tables.amounts import amounts_in
from wnsw.formats.assemble.side_tables.clashes import clashes_in
from wnsw.formats.assemble.side_tables.groups import Traits, traits_in
from wnsw.formats.assemble.side_tables.pairs import pairs_in
from wnsw.formats.assemble.sides import Sides
from wnsw.formats.files import FORMATS, format_named
from wnsw.formats.files.draft import Draft
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark

_OF_TRAITS = ("item_table", "agent_table")


class SideTables(NamedTuple):
    sides: Sides  # with the names that only the tables have
    contents: dict[tuple[str, Any], Any]  # by keyword and path, as `Instance` takes them
    traits: list[Traits]
    remarks: list[Remark]


def is_path(setting: Any) -> bool:
    if not isinstance(setting, str):
        return isinstance(setting, PathLike)
    return format_named(Path(setting).suffix) in FORMATS


def side_tables(draft: Draft, options: Options) -> SideTables:
    """Return what the tables hold that the options name."""
    sides = Sides.of(draft.rows, draft.columns, draft.labels)
    paths = _paths(draft, options)
    contents, remarks = {}, []
    for name, given in paths:
        path = Path(given)
        try:
            if name in ("forbidden", "forced"):
                uses = [setting for setting, other in paths if Path(other) == path]
                table = pairs_in(path, name, sides, is_for_both=len(uses) > 1)
            elif name == "clashes":
                table = clashes_in(path, sides)
            elif name in _OF_TRAITS:
                table = traits_in(path, name, sides)
            else:
                table = amounts_in(path, name, sides)
        except InputError as error:
            raise InputError(f"{name} from {given}: {error}") from None
        sides = table.sides
        contents[name, given] = table.content
        remarks.append(Remark(f"{name}: from {table.source}"))
        for text, is_warning in table.remarks:
            remarks.append(Remark(f"{given if is_warning else path.name}: {text}", is_warning))
    traits = [content for (name, _), content in contents.items() if name in _OF_TRAITS]
    return SideTables(sides, contents, traits, remarks)


def _paths(draft: Draft, options: Options) -> list[tuple[str, Any]]:
    """Return each table's keyword and path. Those that list all of a side come first, as the rest use their names."""
    paths = [(name, part) for name, parts in options.settings.items() for part in parts if is_path(part)]
    paths = [entry for entry in paths if entry not in draft.asked]
    for name in *_OF_TRAITS, "clashes":
        if isinstance(given := getattr(options, name), str | PathLike):
            paths.append((name, given))
    return sorted(paths, key=lambda entry: entry[0] in ("forbidden", "forced", "clashes"))
