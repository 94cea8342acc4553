"""Names as cells hold them, as they are printed, and as they are mistyped."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

from wnsw.core.rule_values import Axis
from wnsw.core.tabulate import Names
from wnsw.errors import InputError
from wnsw.formats.cells.vocabulary import words_of
from wnsw.short_names import short_names, subject_of

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\u2060"
_BETWEEN_NAMES = re.compile(r" *[,;|/=>&+] *| or | and ")
_SHORTEST_WITH_A_SLIP = 4  # shorter words that differ in one letter, such as Ada and Ida, are different names


def tidy(text: str) -> str:
    """Return the text without stray spaces, and with accents in one form, so that equal-looking names are equal."""
    text = text.strip()
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("[\xa0\u2007\u202f]", " ", text.strip(_INVISIBLE).strip()))


def spreadsheet_text(name: object) -> str:
    """Return a name for a CSV cell. One that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = str(name)
    return "'" + text if re.match(r"'*\s*[-=+@]|[\t\r]", text) else text


def unescaped(name: str) -> str:
    """Return a name without the apostrophe that `spreadsheet_text` put before it."""
    return name[1:] if name.startswith("'") and re.match(r"'+[-=+@]", name) else name


def lookalikes(new: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Return, for each new name that looks like a misspelling of a known one, that name.

    Two names look alike if they differ in punctuation, in the order of their words, by one word, or by one slip in a
    word. Numbers and single letters tell names apart, as in `Room 7` and `Project B`.
    """
    by_key: dict[str, list[str]] = {}
    for name in new:
        whole, shortened, slipped = _spellings(name)
        for key in *whole, *(f"<{key}" for key in shortened), *(f"~{key}" for key in slipped):
            by_key.setdefault(key, []).append(name)
    found: dict[str, str] = {}
    for other in known if by_key else ():
        whole, shortened, slipped = _spellings(other)
        for key in *whole, *shortened, *(f"<{key}" for key in whole), *(f"~{key}" for key in slipped):
            found |= {name: other for name in by_key.get(key, ()) if name != other}
    return found


def first_joined(names: Sequence[str]) -> str | None:
    """Return the first name that is a list of others, as `Kiln, Loom` or `Kiln = Loom` is."""
    known = {name.casefold() for name in names}
    for name in names:
        parts = _BETWEEN_NAMES.split(name.casefold())
        if len(parts) > 1 and known.issuperset(parts):
            return name
    return None


def _spellings(name: str) -> tuple[set[str], set[str], set[str]]:
    """Return the name's plain spellings; those that lack a word or a letter; and those that lack one of a long word."""
    words = [f"({word.lstrip('0')})" if word.isdecimal() else word for word in words_of(subject_of(name))]
    shortened, slipped = set(), set()
    for at, word in enumerate(words):
        if word.isalpha() and len(word) > 2:
            before, after = "".join(words[:at]), "".join(words[at + 1 :])
            slips = {before + word[:cut] + word[cut + 1 :] + after for cut in range(len(word))}
            shortened |= {before + after, *slips}
            slipped |= slips if len(word) >= _SHORTEST_WITH_A_SLIP else set()
    return {"".join(words), "".join(sorted(words))} - {""}, shortened, slipped


class NameFinder:
    """Takes `7` for `7.0`, `ada` for `Ada` and `Kiln` for `Rate [Kiln]`, provided that only one name fits."""

    def __init__(self, kind: str, names: Names, label: str = "", others: Names = ()) -> None:
        self.kind = kind  # "agent" or "item"
        self.names = names
        self.label = label  # what the file calls them
        self.others = others  # the items beside the agents, or the reverse

    @cached_property
    def other_side(self) -> "NameFinder":
        return NameFinder("item" if self.kind == "agent" else "agent", self.others)

    @cached_property
    def _by_text(self) -> dict[str, Hashable]:
        return {str(name): name for name in self.names}

    @cached_property
    def _by_loose_text(self) -> dict[str, list[Hashable]]:
        found: dict[str, list[Hashable]] = {}
        for name, short in zip(self.names, short_names(self.names), strict=True):
            for text in {loose_text(str(name)), loose_text(str(short))}:
                found.setdefault(text, []).append(name)
        return found

    def matches(self, text: object) -> list[Hashable]:
        """Return the names that this text may stand for."""
        text = str(text)
        return [self._by_text[text]] if text in self._by_text else self._by_loose_text.get(loose_text(text), [])

    def find(self, text: object) -> Hashable | None:
        """Return the name that this text stands for, if there is one."""
        matches = self.matches(text)
        return matches[0] if len(matches) == 1 else None

    def require(self, text: object, setting: str) -> Hashable:
        """Return the name that this text stands for, or raise an error that suggests the nearest."""
        name = self.find(text)
        if name is None and self.other_side.find(text) is not None:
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


def loose_text(text: str) -> str:
    """Return one spelling for all the texts that `NameFinder` takes for one name."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", subject_of(unescaped(tidy(text)).casefold()))
