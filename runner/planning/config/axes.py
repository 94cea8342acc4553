"""Overrides, in Hydra's grammar, as axes of a grid: a key and the values that it takes."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, QuotedString, RangeSweep
from hydra.errors import HydraException

from runner.planning.config.library import ALL_GROUPS, Library, unknown_name_error
from runner.store.columns import GROUPS, LEADING, TRAILING
from wnsw import InputError

# A label's key starts with `+`. A key that `~` deletes has no values.
Axes = dict[str, Sequence[Any]]

MAX_TRIALS = 20_000_000  # the sweep's process keeps about 200 bytes for each stored row: 4 GB
SETTINGS = (
    "output",
    "limits.seconds",
    "limits.memory_mb",
    "cluster.address",
    "cluster.cpus",
    "cluster.token_file",
    "metrics",
    "trace",
)
LISTS = ("metrics", "zip")  # their one value is a list
_PLAIN_KEYS = (*ALL_GROUPS, "seed", "zip", *SETTINGS)
_PARSER = OverridesParser.create()


class Globbed(str):
    """An option that a `glob` matched."""


class Stepped(float):
    """A value of a `range`. Format 1 added the steps up in binary, and its trials have the value `drifted`."""

    drifted: float


def from_command_line(words: Iterable[str], library: Library) -> Axes:
    axes: Axes = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals and not key.startswith("~"):
            raise InputError(f"{word!r} is not an override of the form key=value, or key=value,value for a sweep")
        checked = checked_key(key)
        add_axis(axes, checked, [] if key.startswith("~") else parsed(checked, text, library))
    return axes


def add_axis(axes: Axes, key: str, values: Sequence[Any]) -> None:
    if key in axes:
        raise InputError(f"{key} is given twice: list its values once, with commas")
    axes[key] = values


def from_config(grid: Any, library: Library) -> Axes:
    """The axes of a grid in a config file or a dict.

    A list is swept, and text is read as on the command line. Nested keys count as dotted ones.
    """
    if not isinstance(grid, Mapping):
        raise InputError(f"a grid must map keys, such as instance.agents, to values; it cannot be {grid!r}")
    axes: Axes = {}
    for written, value in ((str(key), value) for key, value in grid.items()):
        if isinstance(value, Mapping) and "." not in written:
            axes |= from_config({f"{written}.{inner}": each for inner, each in value.items()}, library)
            continue
        key = checked_key(written)
        if written.startswith("~"):
            axes[key] = []
        elif isinstance(value, str):
            axes[key] = parsed(key, value, library)
        elif key in LISTS or not isinstance(value, list | range) or _is_one_list(key, value):
            axes[key] = [value]
        else:
            axes[key] = _not_empty(key, value, value)
    return axes


def _is_one_list(key: str, value: Sequence[Any]) -> bool:
    """Whether this list is a single value. Weights and rules are lists themselves, so only a list of those is swept."""
    if key in ("constraints.forbidden", "constraints.forced", "constraints.clashes"):
        return all(isinstance(each, list) and each and not isinstance(each[0], list) for each in value)
    if key == "constraints.quotas":
        return all(isinstance(each, Mapping) for each in value)
    return key == "weights.values" and not all(isinstance(each, list | dict) for each in value)


def checked_key(written: str) -> str:
    """The key without Hydra's signs, but for the `+` of a label. Raises if there is no such key."""
    key = written.lstrip("+~")
    group, dot, _ = key.partition(".")
    if key in _PLAIN_KEYS or (dot and group in GROUPS):
        return key
    if not written.startswith(("+", "~")) or not key.isidentifier():
        error = unknown_name_error("key", key, [*_PLAIN_KEYS, *(f"{group}.<parameter>" for group in GROUPS)])
        hint = f". For a label, write +{key}=..." if key.isidentifier() else ""
        raise InputError(f"{error}{hint}")
    if key in (*LEADING, *TRAILING, "sweep", "superseded", "limits", "grid"):
        raise InputError(f"+{key} cannot be a label, since that name is in use")
    return f"+{key}"


def parsed(key: str, text: str, library: Library | None) -> Sequence[Any]:
    """The values that `key=text` stands for."""
    # A path or an address is text, even where it looks like a number or holds what the grammar lacks.
    is_text = key.endswith((".path", ".address", ".token_file")) or key == "output"
    if is_text and text != "null" and not re.match(r"""['"]|choice\(""", text):
        return [text] if key == "output" else [part.strip() for part in text.split(",")]
    try:
        override = _PARSER.parse_override(f"key={text}")
    except HydraException as error:
        if not text.isascii() and not re.search(r"""['"()\[\]{}]""", text):
            return [part.strip() for part in text.split(",")]
        if text.endswith(","):
            raise InputError(f"{key}={text} ends in a comma: put no space between its values") from None
        reason = str(error).splitlines()[0].replace("key=", f"{key}=")
        raise InputError(f"cannot read {key}={text}: {reason}. Put text in quotes, as in \"{key}='...'\"") from None
    values = _not_empty(key, text, _values(key, override, library))
    return [list(values)] if key in LISTS and isinstance(values[0], str) else values


def _values(key: str, override: Override, library: Library | None) -> Sequence[Any]:
    value: Any = override.value()
    if not override.is_sweep_override():
        return [_unquoted(value)]
    if isinstance(value, Glob):
        return [Globbed(each) for each in value.filter(library.options(key))] if library and key in ALL_GROUPS else []
    if isinstance(value, RangeSweep):
        return _range(key, value)
    if override.is_interval_sweep():
        raise InputError(f"{key} is an interval, but a grid needs single values: use range(start, stop, step)")
    return [_unquoted(each) for each in value.list]


def _range(key: str, sweep: RangeSweep) -> Sequence[Any]:
    """The values of a range, stepped in decimal.

    Hydra's own would make range(0.1,0.4,0.1) four values, one 0.30000000000000004.
    """
    numbers: Any = sweep.start, sweep.stop, sweep.step
    if sweep.step == 0 or not all(type(each) is int or math.isfinite(each) for each in numbers):
        raise InputError(f"the range for {key} needs finite ends, and cannot have a step of 0")
    start, stop, step = (Decimal(repr(each)) for each in numbers)
    count = max(math.ceil((stop - start) / step), 0)
    steps = sweep.range()
    if count > (MAX_TRIALS if isinstance(steps, range) else MAX_TRIALS // 100):
        raise InputError(f"the range for {key} has too many values")
    if isinstance(steps, range):
        return steps
    values = [Stepped(start + number * step) for number in range(count)]
    for value in values:
        value.drifted = next(steps, float(value))
    return values


def _unquoted(value: Any) -> Any:
    if isinstance(value, list):
        return [_unquoted(each) for each in value]
    if isinstance(value, dict):
        return {key: _unquoted(each) for key, each in value.items()}
    return value.text if isinstance(value, QuotedString) else value


def _not_empty(key: str, written: Any, values: Sequence[Any]) -> Sequence[Any]:
    if len(values) == 0:
        raise InputError(f"the grid is empty: {key}={written} has no values")
    return values
