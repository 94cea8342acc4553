"""`zip=[a,b]`: keys whose values go together, the first with the first, rather than in every combination."""

import itertools
from collections.abc import Iterator
from typing import Any

from runner.planning.config.axes import Axes
from runner.planning.config.library import unknown_name_error
from wnsw import InputError


def unzipped(axes: Axes) -> Iterator[Axes]:
    """The grids in which each zipped key has one value. A key that has only one keeps it throughout."""
    bundles = [_rows(keys, axes) for keys in zipped_keys(axes)]
    for rows in itertools.product(*bundles):
        yield axes | {key: [value] for row in rows for key, value in row.items()}


def zipped_keys(axes: Axes) -> list[list[str]]:
    """`zip` is one list of keys, or a list of such lists."""
    given = axes.get("zip", [None])[0] or []
    bundles = given if isinstance(given, list) and all(isinstance(each, list) for each in given) else [given]
    if not all(isinstance(keys, list) and len(keys) > 1 and all(type(key) is str for key in keys) for keys in bundles):
        raise InputError(f"zip takes two or more keys, as in 'zip=[instance.agents,instance.items]', not {given!r}")
    every = [key for keys in bundles for key in keys]
    for key in every:
        if every.count(key) > 1:
            raise InputError(f"zip names {key} twice")
    return [[f"+{key}" if f"+{key}" in axes else key for key in keys] for keys in bundles]


def _rows(keys: list[str], axes: Axes) -> list[dict[str, Any]]:
    for key in keys:
        if not axes.get(key) or key == "zip":
            raise unknown_name_error("key in zip", key, [each for each in axes if axes[each] and each != "zip"])
    count = max(len(axes[key]) for key in keys)
    if any(len(axes[key]) not in (1, count) for key in keys):
        lengths = ", ".join(f"{key} has {len(axes[key])}" for key in keys)
        raise InputError(f"the keys in zip need as many values each, but {lengths}")
    return [{key: axes[key][index % len(axes[key])] for key in keys} for index in range(count)]
