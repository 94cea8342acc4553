"""Overrides, in Hydra's grammar, as axes of a grid: a key and the values that it takes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, QuotedString, RangeSweep
from hydra.errors import HydraException

from runner.config.library import ALL_GROUPS, Library, unknown
from runner.specs import GROUPS
from wnsw import InputError

Axes = dict[str, Sequence[Any]]

MAX_TRIALS = 20_000_000
SETTINGS = ("output", "limits.seconds", "limits.memory_mb", "cluster.address", "cluster.cpus", "cluster.token_file")
_PARSER = OverridesParser.create()


def from_command_line(words: Iterable[str], library: Library) -> Axes:
    axes: Axes = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals or key.startswith("~"):
            raise InputError(f"{word!r} is not an override of the form key=value, or key=value,value for a sweep")
        key = _checked_key(key.lstrip("+"))
        if key in axes:
            raise InputError(f"{key} is given twice: list its values once, with commas")
        axes[key] = _parsed(key, text, library)
    return axes


def from_config(grid: Any, library: Library) -> Axes:
    """A list is swept, and text is read as on the command line. Nested keys count as dotted ones."""
    if not isinstance(grid, Mapping):
        raise InputError(f"a grid must map keys, such as instance.agents, to values; it cannot be {grid!r}")
    axes: Axes = {}
    for key, value in grid.items():
        key = str(key).lstrip("+")
        if isinstance(value, Mapping) and "." not in key:
            axes |= from_config({f"{key}.{inner}": each for inner, each in value.items()}, library)
        elif isinstance(value, str):
            axes[key] = _parsed(_checked_key(key), value, library)
        elif key == "weights.values" and not (
            isinstance(value, list) and all(isinstance(each, list | dict) for each in value)
        ):
            axes[key] = [value]
        else:
            axes[key] = _not_empty(_checked_key(key), value, value if isinstance(value, list) else [value])
    return axes


def _checked_key(key: str) -> str:
    group, dot, _ = key.partition(".")
    if key in (*ALL_GROUPS, "seed", *SETTINGS) or (dot and group in GROUPS):
        return key
    raise unknown("key", key, [*ALL_GROUPS, "seed", *SETTINGS, *(f"{group}.<parameter>" for group in GROUPS)])


def _parsed(key: str, text: str, library: Library) -> Sequence[Any]:
    # A path or an address is text, even where it looks like a number or holds what the grammar lacks.
    is_text = key.endswith((".path", "output", ".address", ".token_file"))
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
    return _not_empty(key, text, _values(key, override, library))


def _values(key: str, override: Override, library: Library) -> Sequence[Any]:
    value: Any = override.value()
    if not override.is_sweep_override():
        return [value]
    if isinstance(value, Glob):
        return value.filter(library.options(key)) if key in ALL_GROUPS else []
    if isinstance(value, RangeSweep):
        if value.step == 0:
            raise InputError(f"the range for {key} has a step of 0")
        steps = value.range()
        values = steps[: MAX_TRIALS + 1] if isinstance(steps, range) else list(islice(steps, MAX_TRIALS // 100 + 1))
        if len(values) > (MAX_TRIALS if isinstance(steps, range) else MAX_TRIALS // 100):
            raise InputError(f"the range for {key} has too many values")
        return values
    if override.is_interval_sweep():
        raise InputError(f"{key} is an interval, but a grid needs single values: use range(start, stop, step)")
    return [_unquoted(each) for each in value.list]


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
