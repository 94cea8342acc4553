"""From a `_target_` to its function."""

import pickle
from collections.abc import Callable, Mapping
from functools import cache
from pkgutil import resolve_name
from typing import Any

OUR_PACKAGES = ("wnsw", "runner")
# The targets of functions that no module holds: those of a script or a notebook. They travel pickled.
BY_VALUE = "__main__."

_pickles: dict[str, bytes] = {}


def is_ours(target: str | None) -> bool:
    """Whether the target is built in, or absent."""
    return target is None or target.partition(".")[0] in OUR_PACKAGES


def provide(pickles: Mapping[str, bytes]) -> None:
    """Forget the functions found so far, and take these as the ones that no module holds."""
    _pickles.clear()
    _pickles.update(pickles)
    function_named.cache_clear()


@cache
def function_named(target: str) -> Callable[..., Any]:
    """The function that a target names.

    In `wnsw.solve`, the last part is the function, although a module has that name too.
    """
    if target in _pickles:
        return pickle.loads(_pickles[target])
    owner, dot, name = target.rpartition(".")
    return getattr(resolve_name(owner), name) if dot and ":" not in target else resolve_name(target)
