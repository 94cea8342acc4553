"""The options of `wnsw.read`, checked and in one form, whether they came as Python values or as text."""

import math
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wnsw.core.tabulate import as_number
from wnsw.errors import InputError
from wnsw.formats.numbers import readings

Scores = list[float] | dict[str, float]  # best first, or by word or rank

_CHOICES: dict[str, tuple[Any, ...]] = {
    "agents_in": ("rows", "columns"),
    "decimal": (".", ","),
    "negative": ("error", "zero", "forbid"),
    **dict.fromkeys(["header", "names", "ranks", "capacities"], (True, False)),
}


@dataclass
class Options:
    """`None` leaves the decision to the file."""

    scores: Scores | None = None
    agents_in: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    names: bool | None = None
    sheet: str | int | None = None
    agent_column: Any = None
    item_column: Any = None
    value_column: Any = None
    ignore_columns: Any = None
    ranks: bool | None = None
    negative: str | None = None
    array: str | None = None
    forbid: Any = None
    capacities: bool | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # the weights and the rules, by keyword

    def __post_init__(self) -> None:
        for name, valid in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in valid:
                raise InputError(f"{name} must be {' or '.join(map(repr, valid))}, not {value!r}")
        self.delimiter = "\t" if self.delimiter in ("tab", "\\t") else self.delimiter
        if self.delimiter is not None and not (isinstance(self.delimiter, str) and len(self.delimiter) == 1):
            raise InputError(f"delimiter must be one character, or 'tab', not {self.delimiter!r}")
        self.scores = _checked_scores(self.scores)
        self.forbid = _checked_forbid(self.forbid)

    @property
    def swaps(self) -> bool:
        """Are agents and items to change places?"""
        return self.agents_in == "columns"


def option(name: str, value: object) -> str:
    """Return how to set an option: in Python or a config, and on the command line."""
    return options_text({name: value})


def options_text(values: Mapping[str, object]) -> str:
    """Return how to set several options together."""
    keywords, flags = [], []
    for name, value in values.items():
        flag = name.replace("_", "-")
        keywords.append(f"{name}={value!r}")
        if isinstance(value, bool):
            flags.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            flags.append(f"--{flag} {shlex.quote(str(value))}")
    return f"{', '.join(keywords)} ({' '.join(flags)})"


def numbers_in(text: str, name: str) -> list[float] | dict[str, float]:
    """Return the numbers of `2,1,1` as a list, and those of `Ann=2,Bob=1` by name. `name` is the option's."""
    parts = text.strip("[] ").split(",")
    if "=" not in text:
        return [_number(part, name) for part in parts]
    numbers: dict[str, float] = {}
    for key, _, number in (part.rpartition("=") for part in parts):
        if key.strip() in numbers:
            raise InputError(f"{name} names {key.strip()!r} twice")
        numbers[key.strip()] = _number(number, name)
    return numbers


def _number(text: str, name: str) -> float:
    number = math.inf if text.strip() == "inf" else readings(text.strip())[0]
    if number is None:
        raise InputError(f"{name} takes numbers separated by commas, and {text!r} is not one")
    return number


def _checked_scores(given: Any) -> Scores | None:
    if given is None:
        return None
    scores = numbers_in(given, "scores") if isinstance(given, str) else given
    values = scores.values() if isinstance(scores, Mapping) else scores
    numbers = [as_number(score) for score in values] if np.iterable(values) else [None]
    valid = [number for number in numbers if number is not None and 0 <= number < math.inf]
    if len(valid) < len(numbers):
        raise InputError(f"scores must be a list of finite numbers that are not negative, or such by word: {given!r}")
    return dict(zip(map(str, scores), valid, strict=True)) if isinstance(scores, Mapping) else valid


def _checked_forbid(given: Any) -> list[str] | None:
    if given is None:
        return None
    parts = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not all(isinstance(part, str) for part in parts):
        raise InputError(f"forbid takes 'zero', 'empty' or words such as 'conflict', not {given!r}")
    words = [word.strip().casefold() for part in parts for word in part.split(",") if word.strip()]
    return ["zero" if word in ("zeros", "0") else word for word in words] or None
