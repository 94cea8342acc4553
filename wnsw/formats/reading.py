"""`wnsw.read`: choose the reader, check its options, and put the file's name on whatever goes wrong."""

import math
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from wnsw.core.tabulate import as_number
from wnsw.errors import InputError
from wnsw.formats.source import Source
from wnsw.instance import Instance

_TABLE = ("agents_in", "decimal", "header", "names")
# By format: the reader, which is imported at its first use, and the options that it heeds.
_READERS = {
    **dict.fromkeys(["csv", "tsv", "txt"], ("delimited:read_delimited", (*_TABLE, "encoding", "delimiter"))),
    "xlsx": ("workbook:read_workbook", (*_TABLE, "sheet")),
    "parquet": ("binary:read_parquet", ("agents_in", "decimal", "names")),
    "npy": ("binary:read_npy", ("agents_in",)),
    "npz": ("binary:read_npz", ("agents_in",)),
    "json": ("json_file:read_json", ("agents_in", "decimal", "encoding")),
    **dict.fromkeys(["instance", "alt"], ("spliddit:read_spliddit", ("decimal", "encoding"))),
    "cat": ("preflib:read_categories", ("scores", "encoding")),
    **dict.fromkeys(["soc", "soi", "toc", "toi"], ("preflib:read_rankings", ("scores", "encoding"))),
}
_ALIASES = {"spliddit": "instance", "xlsm": "xlsx", "pq": "parquet", "tab": "tsv"}
FORMATS = tuple(_READERS)


def read(
    path: str | PathLike[str],
    weights: Any = None,
    format: str | None = None,
    scores: Sequence[float] | None = None,
    *,
    agents_in: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    names: bool | None = None,
    sheet: str | int | None = None,
    explain: Callable[[str], None] | None = None,
) -> Instance:
    """The instance in a file. Its extension gives the format, unless `format` names one of `wnsw.FORMATS`.

    `weights` replace the file's own. `scores` are the values of PrefLib's categories or ranks, best first.
    `agents_in` is "rows" or "columns". `header` and `names` say whether a table's first row and first column
    hold names. These, `encoding`, `decimal`, `delimiter` and `sheet` are needed only where the file does not
    show them, and the error then names the one to set. `explain` is called with each remark on how the file
    was understood; what may not be as meant is also a warning.
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"read takes the path of a file, not a {type(path).__name__}")
    delimiter = "\t" if delimiter in ("tab", "\\t") else delimiter
    source = Source(Path(path), _checked(scores), agents_in, encoding, decimal, delimiter, header, names, sheet)
    try:
        instance = _read(source, format)
        if weights is not None:
            instance, source.weights_from = instance.with_weights(weights), "as given"
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    source.warn()
    if explain is not None:
        for note in *source.notes, f"weights: {source.weights_from or 'equal, as the file has none'}":
            explain(note)
    return instance


def _read(source: Source, format: str | None) -> Instance:
    _check_options(source)
    if not source.path.is_file():
        raise InputError("this is a folder, not a file" if source.path.is_dir() else "there is no such file")
    name = str(source.path.suffix if format is None else format).lower().removeprefix(".")
    name = _ALIASES.get(name, name)
    if name not in _READERS:
        advice = "save it as xlsx or CSV" if name in ("xls", "ods", "numbers") else "name one with format= (--format)"
        raise InputError(f"unknown format {name!r}: {advice}. The formats are {', '.join(FORMATS)}")
    reader, heeded = _READERS[name]
    for key in "scores", *_TABLE, "encoding", "delimiter", "sheet":
        if getattr(source, key) not in (None, "rows") and key not in heeded:
            raise InputError(f"{key} does not apply to a {name} file")
    function = resolve_name(f"wnsw.formats.{reader}")
    try:
        return function(source)
    except (InputError, MemoryError):
        raise
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    except Exception as error:  # the libraries behind the binary formats raise all kinds for a damaged file
        raise InputError(f"this is not a valid {name} file ({type(error).__name__}: {error})") from None


def _check_options(source: Source) -> None:
    choices = {"agents_in": ("rows", "columns"), "decimal": (".", ","), "header": (True, False), "names": (True, False)}
    for name, valid in choices.items():
        if (value := getattr(source, name)) is not None and value not in valid:
            raise InputError(f"{name} must be {valid[0]!r} or {valid[1]!r}, not {value!r}")
    if source.delimiter is not None and not (isinstance(source.delimiter, str) and len(source.delimiter) == 1):
        raise InputError(f"delimiter must be one character, or 'tab', not {source.delimiter!r}")


def _checked(scores: Any) -> list[float] | None:
    if scores is None:
        return None
    numbers = [as_number(score) for score in scores] if np.iterable(scores) else [None]
    if not all(number is not None and 0 <= number < math.inf for number in numbers):
        raise InputError(f"scores must be a list of finite numbers that are not negative, not {scores!r}")
    return [number or 0.0 for number in numbers]
