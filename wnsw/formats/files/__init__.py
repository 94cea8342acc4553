"""Bytes to a `Grid` of cells, for tables; and straight to a `Draft`, for formats that say what their numbers are."""

from pathlib import Path
from pkgutil import resolve_name

from wnsw.errors import InputError
from wnsw.formats.files.draft import Draft
from wnsw.formats.files.grid import Grid
from wnsw.formats.options import COLUMN_OPTIONS, Options

_RECORDS = (*COLUMN_OPTIONS, "decimal", "scores", "ranks")
_TABLE = (*_RECORDS, "header", "names")
# By extension: the function that reads it, and the options that this heeds.
# A reader is imported at its first use, since the libraries behind some are slow to import.
_READERS = {
    **dict.fromkeys(["csv", "tsv", "txt"], ("delimited:read_delimited", (*_TABLE, "encoding", "delimiter"))),
    "xlsx": ("workbooks.xlsx:read_xlsx", (*_TABLE, "sheet")),
    "xls": ("workbooks.xls:read_xls", (*_TABLE, "sheet")),
    "ods": ("workbooks.ods:read_ods", (*_TABLE, "sheet")),
    "parquet": ("binary:read_parquet", (*_RECORDS, "names")),
    "npy": ("binary:read_npy", ("scores", "ranks")),
    "npz": ("binary:read_npz", ("scores", "ranks", "array")),
    "json": ("json_file:read_json", (*_RECORDS, "encoding")),
    **dict.fromkeys(["instance", "alt"], ("spliddit:read_spliddit", ("decimal", "encoding"))),
    "cat": ("preflib:read_categories", ("scores", "encoding")),
    **dict.fromkeys(["soc", "soi", "toc", "toi"], ("preflib:read_rankings", ("scores", "ranks", "encoding"))),
}
_PARTICULAR_OPTIONS = sorted({name for _, heeded in _READERS.values() for name in heeded})
_ALIASES = {"spliddit": "instance", "xlsm": "xlsx", "pq": "parquet", "tab": "tsv"}
FORMATS = tuple(_READERS)


def format_named(name: str) -> str:
    """Return the format that a name or an extension stands for."""
    name = name.lower().removeprefix(".")
    return _ALIASES.get(name, name)


def load(path: Path, options: Options) -> Grid | Draft:
    """Return what the file's reader gives: a `Grid` for a table, and otherwise a `Draft`."""
    if not path.is_file():
        raise InputError("this is a folder, not a file" if path.is_dir() else "there is no such file")
    name = format_named(str(path.suffix if options.format is None else options.format))
    if name not in _READERS:
        advice = "save it as xlsx or CSV" if name in ("xlsb", "numbers") else "name one with format= (--format)"
        raise InputError(f"unknown format {name!r}: {advice}. The formats are {', '.join(FORMATS)}")
    reader, heeded = _READERS[name]
    for key in _PARTICULAR_OPTIONS:
        if getattr(options, key) is not None and key not in heeded:
            raise InputError(f"{key} does not apply to a {name} file")
    function = resolve_name(f"wnsw.formats.files.{reader}")
    try:
        return function(path, options)
    except (InputError, MemoryError):
        raise
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    except Exception as error:  # the libraries behind the binary formats raise all kinds for a damaged file
        advice = ". If a spreadsheet opens it, save it as xlsx or CSV" if "sheet" in heeded else ""
        raise InputError(f"this is not a valid {name} file ({type(error).__name__}: {error}){advice}") from None
