"""Every shape that a limit or a list of pairs comes in, turned into an array."""

from collections.abc import Hashable, Mapping
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.tabulate import Names, as_number, by_name_or_position
from wnsw.errors import InputError

_LARGEST_LIMIT = 2**31  # sums of limits must fit 64 bits


class Axis:
    """The agents or the items, with a way to find one by name."""

    def __init__(self, kind: str, names: Names) -> None:
        self.kind = kind
        self.names = names

    @cached_property
    def _indices(self) -> dict[Hashable, int]:
        return {name: index for index, name in enumerate(self.names)}

    def index(self, name: Any, rule: str) -> int:
        if (type(name) is str or isinstance(name, Hashable)) and name in self._indices:
            return self._indices[name]
        by_text = {str(each): each for each in self.names}
        nearest = get_close_matches(str(name), by_text, 1)
        hint = f": did you mean {by_text[nearest[0]]!r}?" if nearest else ""
        raise InputError(f"{rule} names {name!r}, which is not an {self.kind}{hint}")


def limits_from(rule: str, given: Any, axis: Axis, before: Floats | float) -> Floats:
    """Return a limit for each name. Those that a mapping leaves out stay as `before`."""
    given = by_name_or_position(given, axis.names, axis.kind)
    limits = np.array(np.broadcast_to(before, len(axis.names)), np.float64)
    if isinstance(given, Mapping):
        for name, value in given.items():
            limits[axis.index(name, rule)] = limit_from(rule, value, f" for {axis.kind} {name!r}")
    elif isinstance(given, str | bytes | set | frozenset) or not np.iterable(given):
        limits[:] = limit_from(rule, given[()] if isinstance(given, np.ndarray) else given, "")
    else:
        values = list(given)
        if len(values) != len(limits):
            raise InputError(f"{rule} has {len(values)} numbers for {len(limits)} {axis.kind}s")
        for index, (name, value) in enumerate(zip(axis.names, values, strict=True)):
            limits[index] = limit_from(rule, value, f" for {axis.kind} {name!r}")
    return limits


def limit_from(rule: str, value: Any, whose: str) -> float:
    """Return one limit. A maximum of `None` or infinity is no limit."""
    number = None if isinstance(value, bool | np.bool_) else as_number(value)
    if rule.startswith(("max", "at_most")) and (value is None or (number is not None and number > _LARGEST_LIMIT)):
        return np.inf
    if number is None or not 0 <= number <= _LARGEST_LIMIT or not number.is_integer():
        shown = repr(value) if number is None else f"{number:g}"
        raise InputError(f"{rule} is {shown}{whose}: a limit must be a whole number, not negative")
    return number


def without_zeros_word(forbidden: Any) -> tuple[bool, Any]:
    """Return whether `forbidden` is or holds the word "zeros", and the pairs beside it."""
    if isinstance(forbidden, str) and forbidden == "zeros":
        return True, []
    if not isinstance(forbidden, list | tuple | set | frozenset):
        return False, forbidden
    pairs = [each for each in forbidden if not (isinstance(each, str) and each == "zeros")]
    return len(pairs) < len(forbidden), pairs


def pairs_from(rule: str, given: Any, agents: Axis, items: Axis) -> Ints:
    """Return sorted (row, column) pairs, each once, from (agent, item) pairs or `{agent: [items]}`."""
    width = len(items.names)
    if isinstance(given, np.ndarray) and _are_indices(given, agents, items):
        cells = given[:, 0].astype(np.int64) * width + given[:, 1].astype(np.int64)
    else:
        pairs = named_pairs(rule, given)
        cells = np.array([agents.index(a, rule) * width + items.index(i, rule) for a, i in pairs], np.int64)
    cells.sort()  # several times as fast as `np.unique`
    return np.column_stack(np.divmod(cells[np.diff(cells, prepend=-1) > 0], width))


def named_pairs(rule: str, given: Any) -> list[tuple[Hashable, Hashable]]:
    """Return the same as a list of pairs of names, which are not looked up."""
    if isinstance(given, Mapping):
        given = [(agent, item) for agent, listed in given.items() for item in _as_list(listed)]
    if hasattr(given, "itertuples"):  # a DataFrame
        given = given.itertuples(index=False, name=None)
    if isinstance(given, str | bytes) or not np.iterable(given):
        word = ' or "zeros"' * (rule == "forbidden")
        raise InputError(f"{rule} must be a list of (agent, item) pairs{word}, not {given!r}")
    return [_pair(rule, pair) for pair in given]


def _as_list(listed: Any) -> Any:
    return [listed] if isinstance(listed, str | bytes) or not np.iterable(listed) else listed


def _are_indices(given: np.ndarray, agents: Axis, items: Axis) -> bool:
    """Is it an array of valid rows and columns, for an instance without names? Millions then need no look-up."""
    if given.dtype.kind not in "iu" or given.shape[1:] != (2,):
        return False
    unnamed = all(axis.names == tuple(range(len(axis.names))) for axis in (agents, items))
    return bool(unnamed and (given >= 0).all() and (given < (len(agents.names), len(items.names))).all())


def _pair(rule: str, pair: Any) -> Any:
    if type(pair) is tuple and len(pair) == 2 and type(pair[0]) is type(pair[1]) is str:  # as files give them
        return pair
    names = [] if isinstance(pair, str | bytes | set | frozenset) or not np.iterable(pair) else list(pair)
    if len(names) != 2:
        raise InputError(f"{rule} holds {pair!r}, which is not an (agent, item) pair")
    return tuple(name.item() if isinstance(name, np.generic) else name for name in names)
