"""Finding an agent or an item by a name that was typed elsewhere."""

import re
from collections.abc import Hashable, Iterable
from functools import cached_property
from numbers import Integral
from typing import Any

from wnsw.core.rule_values import Axis
from wnsw.core.tabulate import Names
from wnsw.errors import InputError
from wnsw.formats.text import tidy, unescaped


class NameFinder:
    """Takes `7` for `7.0`, `ada` for `Ada` and `Kiln` for `Rate [Kiln]`, provided that only one name fits."""

    def __init__(self, kind: str, names: Names, label: str = "") -> None:
        self.kind = kind  # "agent" or "item"
        self.names = names
        self.label = label  # what the file calls them
        self.other_side: NameFinder | None = None  # the items beside the agents, or the reverse

    @cached_property
    def _by_text(self) -> dict[str, Hashable]:
        return {str(name): name for name in self.names}

    @cached_property
    def _by_loose_text(self) -> dict[str, list[Hashable]]:
        found: dict[str, list[Hashable]] = {}
        for text, name in self._by_text.items():
            found.setdefault(_loose(text), []).append(name)
        return found

    def find(self, text: object) -> Hashable | None:
        """Return the name that this text stands for, if there is one."""
        text = str(text)
        if text in self._by_text:
            return self._by_text[text]
        matches = self._by_loose_text.get(_loose(text), [])
        return matches[0] if len(matches) == 1 else None

    def require(self, text: object, setting: str) -> Hashable:
        """Return the name that this text stands for, or raise an error that suggests the nearest."""
        name = self.find(text)
        if name is None and self.other_side and self.other_side.find(text) is not None:
            raise InputError(
                f"{setting} names {text!r}, which is not an {self.kind} but an {self.other_side.kind}. Pairs have the "
                "agent first; --min-items and --max-items limit agents, and --min-owners and --max-owners items"
            )
        return self.names[Axis(self.kind, self.names).index(text, setting)] if name is None else name

    def as_in_file(self, name: Any) -> Any:
        """Return the file's `"11"` for the number 11, and any other name as it is."""
        return self._by_text.get(str(name), name) if isinstance(name, Integral) else name

    def keyed(self, entries: Iterable[tuple[Any, Any]], setting: str) -> dict[Hashable, Any]:
        """Return (text, value) entries as a mapping by name."""
        by_name: dict[Hashable, Any] = {}
        for text, value in entries:
            if (name := self.require(text, setting)) in by_name:
                raise InputError(f"{setting} names {name!r} twice")
            by_name[name] = value
        return by_name


def _loose(text: str) -> str:
    text = unescaped(tidy(text)).casefold()
    if in_brackets := re.fullmatch(r".*\[(.+)\]", text):
        text = in_brackets[1]
    return re.sub(r"^(\d+)[.,]0$", r"\1", text)
