"""Small tables beside the main file: a number for each name, pairs, clashes, or the traits that quotas speak of.

Their columns are known by the names that they hold, so they may come in any order, with or without a header. Each
kind has a file here, with a function from a path to a `SideTable`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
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
    """Return what the tables hold that the options name. Limits come before pairs, as they list all of a side."""
    sides = Sides.of(draft.rows, draft.columns, draft.labels)
    paths = [(name, part) for name, parts in options.settings.items() for part in parts if is_path(part)]
    paths = [entry for entry in paths if entry not in draft.asked]
    paths += [("clashes", options.clashes)] * isinstance(options.clashes, str | PathLike)
    contents, remarks = {}, []
    for name, path in paths:
        with _errors_of(name, path):
            if name in ("forbidden", "forced"):
                uses = [setting for setting, other in paths if Path(other) == Path(path)]
                table = pairs_in(Path(path), name, sides, is_for_both=len(uses) > 1)
            elif name == "clashes":
                table = clashes_in(Path(path), sides)
            else:
                table = amounts_in(Path(path), name, sides)
        sides, contents[name, path] = table.sides, table.content
        remarks.append(Remark(f"{name}: from {table.source}"))
        remarks += [
            each._replace(text=f"{path if each.is_warning else Path(path).name}: {each.text}") for each in table.remarks
        ]
    traits = []
    for finder, path in (sides.items, options.item_table), (sides.agents, options.agent_table):
        if path is not None:
            with _errors_of(f"{finder.kind}_table", path):
                traits.append(traits_in(Path(path), finder))
            remarks += traits[-1].remarks
    return SideTables(sides, contents, traits, remarks)


@contextmanager
def _errors_of(name: str, path: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name} from {path}: {error}") from None
