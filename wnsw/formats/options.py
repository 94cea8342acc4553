"""The options of `wnsw.read`, checked and in one form, whether they came as Python values or as text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from wnsw.constraints import KEYWORDS
from wnsw.core.tabulate import as_number
from wnsw.errors import InputError
from wnsw.formats.cells.numbers import is_number, readings
from wnsw.formats.cells.scales import Scores
from wnsw.formats.cells.words import CONFLICT, bid_key
from wnsw.formats.remarks import option

COLUMN_OPTIONS = ("agent_column", "item_column", "value_column", "ignore_columns")
NEGATIVE_ADVICE = (
    f"Set {option('negative', 'zero')} to count it as 0, {option('negative', 'forbid')} to bar the pair, or "
    f"{option('negative', 'order')} to keep only the order of each bidder's numbers"
)

_CHOICES: dict[str, tuple[Any, ...]] = {
    "agents_in": ("rows", "columns"),
    "decimal": (".", ","),
    "negative": ("error", "zero", "forbid", "order"),
    **dict.fromkeys(["header", "names", "ranks", "capacities"], (True, False)),
}


@dataclass(frozen=True)
class Options:
    """`None` leaves the decision to the file."""

    format: str | None = None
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
    forbid: tuple[str, ...] = ()
    capacities: bool | None = None
    item_table: str | PathLike[str] | None = None
    agent_table: str | PathLike[str] | None = None
    quotas: tuple[Any, ...] = ()  # each is text, a `Quota`, or a mapping of its fields
    clashes: Any = None
    # The weights and the rules, by keyword. A limit may have several parts: a default, then its exceptions.
    settings: Mapping[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def checked(cls, **given: Any) -> "Options":
        """Return the options that these keywords of `wnsw.read` give."""
        given = {name: value for name, value in given.items() if value is not None}
        for name, valid in _CHOICES.items():
            if name in given and given[name] not in valid:
                raise InputError(f"{name} must be {' or '.join(map(repr, valid))}, not {given[name]!r}")
        for name, check in ("delimiter", _checked_delimiter), ("scores", _checked_scores), ("forbid", _checked_forbid):
            if name in given:
                given[name] = check(given[name])
        for name in "item_table", "agent_table":
            if not isinstance(given.get(name, ""), str | PathLike):
                raise InputError(f"{name} must be the path of a table, not a {type(given[name]).__name__}")
        quotas = given.get("quotas", ())
        given["quotas"] = (quotas,) if isinstance(quotas, str | Mapping) or not np.iterable(quotas) else tuple(quotas)
        settings = {name: _parts(name, given.pop(name)) for name in ("weights", *KEYWORDS) if name in given}
        return cls(**given, settings=settings)

    @property
    def swaps(self) -> bool:
        """Are agents and items to change places?"""
        return self.agents_in == "columns"

    @cached_property
    def words(self) -> set[str]:
        """The keys of the words that `scores` and `forbid` name."""
        scored = self.scores if isinstance(self.scores, dict) else ()
        return {bid_key(word) for word in (*scored, *self.forbid)} - {"zero", "empty"}

    @cached_property
    def marks(self) -> set[str]:
        """The keys of the words whose pairs a draft must list."""
        return {CONFLICT, *map(bid_key, self.forbid)}

    @property
    def labels(self) -> list[tuple[str, str]]:
        """Each setting that may name a row or a column of the file, with its text."""
        texts = ((name, part) for name, parts in self.settings.items() for part in parts if isinstance(part, str))
        return [(name, text) for name, text in texts if not is_number(text)]


def _parts(name: str, given: Any) -> list[Any]:
    """Return a setting's parts: a default and its exceptions, or else just it. A list of numbers is one part."""
    is_list = name.startswith(("min", "max")) and isinstance(given, list | tuple)
    return list(given) if is_list and any(isinstance(part, str | PathLike | Mapping) for part in given) else [given]


def _checked_delimiter(given: Any) -> str:
    delimiter = "\t" if given in ("tab", "\\t") else given
    if not (isinstance(delimiter, str) and len(delimiter) == 1):
        raise InputError(f"delimiter must be one character, or 'tab', not {given!r}")
    return delimiter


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


def _checked_scores(given: Any) -> Scores:
    scores = numbers_in(given, "scores") if isinstance(given, str) else given
    values = scores.values() if isinstance(scores, Mapping) else scores
    numbers = [as_number(score) for score in values] if np.iterable(values) else [None]
    valid = [number for number in numbers if number is not None and 0 <= number < math.inf]
    if len(valid) < len(numbers):
        raise InputError(f"scores must be a list of finite numbers that are not negative, or such by word: {given!r}")
    return dict(zip(map(str, scores), valid, strict=True)) if isinstance(scores, Mapping) else valid


def _checked_forbid(given: Any) -> tuple[str, ...]:
    parts = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not all(isinstance(part, str) for part in parts):
        raise InputError(f"forbid takes 'zero', 'empty' or words such as 'conflict', not {given!r}")
    words = [word.strip().casefold() for part in parts for word in part.split(",") if word.strip()]
    return tuple("zero" if word in ("zeros", "0") else word for word in words)
