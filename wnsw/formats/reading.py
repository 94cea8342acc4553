"""`wnsw.read`: the stages of the pipeline, one after the other."""

import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from wnsw.divisible import in_hundredths, split
from wnsw.errors import InputError
from wnsw.formats.assemble import assemble
from wnsw.formats.assemble.side_tables.opening import opened
from wnsw.formats.assemble.side_tables.pairs import earlier_pairs
from wnsw.formats.assemble.sides import Sides
from wnsw.formats.cells.labels import ALLOCATION_SHEET, ALLOCATION_SHEET_HEADER
from wnsw.formats.extract import extract
from wnsw.formats.files import load
from wnsw.formats.files.grid import Grid
from wnsw.formats.layout import layout_of
from wnsw.formats.layout.layout import Layout
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark, listing, warning
from wnsw.instance import Instance
from wnsw.source import Source

Columns = str | int | Sequence[str | int] | None


class Reading(NamedTuple):
    """An instance, and the account of how it was read. Only a table has a layout."""

    instance: Instance
    layout: Layout | None
    remarks: list[Remark]  # the last is on the weights


def reading_of(path: Path, options: Options) -> Reading:
    """Return what the file holds. Nothing is printed, and no warning is issued."""
    content = load(path, options)
    layout = None
    if isinstance(content, Grid):
        layout = layout_of(content, options)
        content = extract(content, layout, options)
    instance, remarks = assemble(content, options, swap=layout.agents_in_columns if layout else options.swaps)
    return Reading(instance, layout, list(dict.fromkeys(remarks)))


def read(
    path: str | PathLike[str],
    weights: Any = None,
    format: str | None = None,
    scores: Sequence[float] | Mapping[str, float] | str | None = None,
    *,
    agents_in: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    names: bool | None = None,
    sheet: str | int | None = None,
    agent_column: Columns = None,
    item_column: Columns = None,
    value_column: Columns = None,
    ignore_columns: Columns = None,
    ranks: bool | None = None,
    negative: str | None = None,
    array: str | None = None,
    forbid: str | Sequence[str] | None = None,
    capacities: bool | None = None,
    min_items: Any = None,
    max_items: Any = None,
    min_owners: Any = None,
    max_owners: Any = None,
    forbidden: Any = None,
    forced: Any = None,
    quotas: Any = None,
    clashes: Any = None,
    item_table: str | PathLike[str] | None = None,
    agent_table: str | PathLike[str] | None = None,
    divisible: Any = None,
    explain: Callable[[str], None] | None = None,
) -> Instance:
    """Return the instance in a file. Its extension gives the format, unless `format` names one of `wnsw.FORMATS`.

    An option is needed only where the file does not show the answer, and the error then names the one to set.

    - `agent_column`, `item_column`, `value_column`, `ignore_columns`: a table's columns, by name or number from 1,
      or ranges such as "3-40" and "Q1:Q7".
    - `agents_in`: "columns" swaps agents and items. `header`, `names`: whether the first row, or column, holds names.
    - `scores`: the values of words, categories or ranks; best first, or as in "yes=1,maybe=0.5".
    - `ranks`: whether 1 is the best. `negative`: "error", "zero", "forbid" or "order".
    - `forbid`: "zero", "empty", or words such as "conflict". `capacities`: whether to take those of the file.
    - `encoding`, `decimal`, `delimiter`, `sheet`, `array`: how the file is stored, and which part of it to read.

    `weights` and the limits replace the file's own; `forbidden` and `forced` add to the file's. Each takes what
    `Instance` does, or text such as "Ann=2,Bob=1", the name of a column, or the path of a small table of names.
    A limit may be a default with exceptions, as in `[4, "loads.csv"]`.
    `quotas` and `clashes` add to the file's too. A quota may be text such as "institution<=1", about a column of
    `item_table` or `agent_table`; and `clashes` the path of a table with a set of items on each line.
    `divisible` names the items, such as "cash", that may be split in hundredths.
    `explain` is called with each remark on how the file was understood; what may not be as meant is a warning.
    """
    keywords = {name: value for name, value in locals().items() if name not in ("path", "explain")}
    if not isinstance(path, str | PathLike):
        raise InputError(f"read takes the path of a file, not a {type(path).__name__}")
    try:
        reading = reading_of(Path(path), Options.checked(**keywords | {"divisible": None}))
        instance = reading.instance if divisible is None else split(reading.instance, divisible)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for remark in reading.remarks:
        if remark.is_warning:
            warnings.warn(f"{Path(path)}: {remark.text}", stacklevel=2)
        elif explain is not None:
            explain(remark.text)
    instance.source = Source.of(Path(path), keywords, [remark.text for remark in reading.remarks])
    return instance


def read_pairs(path: Path, instance: Instance) -> list[tuple[Hashable, Hashable]]:
    """Return the (agent, item) pairs of a written answer, or of any table of pairs, in this instance's names.

    A name that the instance does not have stays as the file has it.
    """
    sides = Sides.of(instance.agents, instance.items, ("", ""))
    try:
        content: Any = _pairs_in_workbook(path) or opened(path, *sides)
        is_solution = isinstance(content, dict) and {"format_version", "bundles"} <= content.keys()
        pairs, remarks = earlier_pairs(content["bundles"] if is_solution else content, sides)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    pairs = in_hundredths(pairs, instance.items)
    for remark in *remarks, *_kept_without_bids(pairs, instance):
        if remark.is_warning:
            warnings.warn(f"{path}: {remark.text}", stacklevel=2)
    return pairs


def _pairs_in_workbook(path: Path) -> list[list[str]] | None:
    """Return the agents and items of a workbook that `wnsw.write` wrote, or `None` for any other file."""
    if path.suffix.lower() != ".xlsx":
        return None
    try:
        grid = load(path, Options(sheet=ALLOCATION_SHEET))
    except InputError:
        return None
    assert isinstance(grid, Grid)
    header, *lines = (grid.texts(codes) for codes in grid.codes[:, :2])
    if header != ALLOCATION_SHEET_HEADER:
        return None
    return [[agent, item] for item, agent in lines if agent]


def _kept_without_bids(pairs: list[tuple[Hashable, Hashable]], instance: Instance) -> Iterator[Remark]:
    """Yield a warning of the agents, and of the items, that have earlier pairs but no value at all.

    They may have left, and be in the instance only because a side table still lists them.
    """
    if instance.constraints is None or instance.constraints.zeros_forbidden:
        return
    for side, names in enumerate((instance.agents, instance.items)):
        earlier = {pair[side] for pair in pairs}
        totals = instance.values.sum(axis=1 - side)
        idle = (name for name, total in zip(names, totals, strict=True) if total == 0 and name in earlier)
        if shown := listing(map(repr, idle)):
            yield warning(f"these have no bids, but keep their pairs: {shown}. Delete any who left from every table")
