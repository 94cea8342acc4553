"""`wnsw.read`: from a file to a draft, and from that to an instance with its weights and rules."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from wnsw.constraints import KEYWORDS
from wnsw.errors import InputError
from wnsw.formats.draft import Draft, instance_of
from wnsw.formats.options import Options, option
from wnsw.formats.readers import load
from wnsw.formats.settings import with_settings
from wnsw.formats.source import Source
from wnsw.formats.tables import draft_of
from wnsw.instance import Instance

Columns = str | int | Sequence[str | int] | None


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
    explain: Callable[[str], None] | None = None,
) -> Instance:
    """Return the instance in a file. Its extension gives the format, unless `format` names one of `wnsw.FORMATS`.

    An option is needed only where the file does not show the answer, and the error then names the one to set.

    - `agent_column`, `item_column`, `value_column`, `ignore_columns`: a table's columns, by name or number from 1.
    - `agents_in`: "columns" swaps agents and items. `header`, `names`: whether the first row, or column, holds names.
    - `scores`: the values of words, categories or ranks; best first, or as in "yes=1,maybe=0.5".
    - `ranks`: whether 1 is the best. `negative`: "error", "zero" or "forbid".
    - `forbid`: "zero", "empty", or words such as "conflict". `capacities`: whether to take those of the file.
    - `encoding`, `decimal`, `delimiter`, `sheet`, `array`: how the file is stored, and which part of it to read.

    `weights` and the limits replace the file's own; `forbidden` and `forced` add to the file's. Each takes what
    `Instance` does, or text such as "Ann=2,Bob=1", the name of a column, or the path of a small table of names.
    `explain` is called with each remark on how the file was understood; what may not be as meant is also a warning.
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"read takes the path of a file, not a {type(path).__name__}")
    rules = min_items, max_items, min_owners, max_owners, forbidden, forced
    settings = {"weights": weights, **dict(zip(KEYWORDS, rules, strict=True))}
    try:
        options = Options(
            scores=scores,  # type: ignore[arg-type]
            agents_in=agents_in,
            encoding=encoding,
            decimal=decimal,
            delimiter=delimiter,
            header=header,
            names=names,
            sheet=sheet,
            agent_column=agent_column,
            item_column=item_column,
            value_column=value_column,
            ignore_columns=ignore_columns,
            ranks=ranks,
            negative=negative,
            array=array,
            forbid=forbid,
            capacities=capacities,
            settings={name: setting for name, setting in settings.items() if setting is not None},
        )
        source = Source(Path(path), options)
        instance = _read(source, format)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    source.warn()
    if explain is not None:
        for note in *dict.fromkeys(source.notes), f"weights: {source.weights_from or 'equal, as the file has none'}":
            explain(note)
    return instance


def _read(source: Source, format: str | None) -> Instance:
    content = load(source, format)
    draft = content if isinstance(content, Draft) else draft_of(content, source)
    if source.options.scores is not None and "scores" not in source.used:
        raise InputError(
            f"scores does not apply, as the file has no words or ranks: if 1 is the best, set {option('ranks', True)}"
        )
    if source.options.capacities and "capacities" not in source.used:
        source.cautions.append("capacities is set, but the file has none")
    instance, rules = instance_of(draft, source)
    return with_settings(instance, rules, draft.labels, source)
