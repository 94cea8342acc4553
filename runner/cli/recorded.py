"""The options that a stored solution says its file was read with, for `verify` to use again."""

import json
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import wnsw
from runner.cli.files import READ_OPTIONS
from wnsw.source import TABLE_OPTIONS, digest


def recorded_options(claims: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords for `wnsw.read`. A solution from before they were recorded has none."""
    source = claims.get("source")
    options = source.get("options") if isinstance(source, dict) else None
    if not isinstance(options, dict | None):
        raise wnsw.InputError(f"the solution's recorded options are malformed: {options!r}")
    if unknown := [name for name in options or () if name not in READ_OPTIONS]:
        raise wnsw.InputError(f"the solution records the option {unknown[0]!r}, which this wnsw does not have")
    return options or {}


def with_tables_found(claims: Mapping[str, Any], file: Path, answer: Path) -> tuple[dict[str, Any], list[str]]:
    """Return the recorded options with each side table's present path, and a remark on each table that has changed."""
    paths, remarks = {}, []
    for text, path, sha256 in _tables(claims):
        places = [Path(text), file.parent / path, file.parent / Path(text).name, answer.parent / Path(text).name]
        found = [place for place in places if place.is_file()]
        if not found:
            raise wnsw.InputError(f"the solution was made with the table {text}: put it beside {file}")
        same = [place for place in found if digest(place) == sha256]
        paths[text] = str((same or found)[0])
        if not same:
            remarks.append(f"{paths[text]} has changed since the solution was written.")

    def moved(given: Any) -> Any:
        if isinstance(given, list):
            return list(map(moved, given))
        return paths.get(given, given) if isinstance(given, str) else given

    options = recorded_options(claims)
    return options | {name: moved(options[name]) for name in TABLE_OPTIONS if name in options}, remarks


def _tables(claims: Mapping[str, Any]) -> list[tuple[str, Path, Any]]:
    try:
        return [(text, Path(each["path"]), each["sha256"]) for text, each in claims["source"]["tables"].items()]
    except (KeyError, TypeError, AttributeError):
        raise wnsw.InputError("the solution's record of its side tables is malformed") from None


def as_flags(options: Mapping[str, Any]) -> str:
    """Return the options as they are typed on the command line."""
    return shlex.join(word for name, given in options.items() for word in _words(name, given))


def _words(name: str, given: Any) -> Iterator[str]:
    flag = "quota" if name == "quotas" else name.replace("_", "-")
    if isinstance(given, bool):
        yield f"--{flag}" if given else f"--no-{flag}"
        return
    is_repeated = isinstance(given, list) and all(isinstance(part, str) for part in given)
    for part in given if is_repeated else [given]:
        yield from (f"--{flag}", part if isinstance(part, str) else json.dumps(part, ensure_ascii=False))
