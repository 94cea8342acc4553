"""The agents and the items. A side table may name some that the main file does not: they have no bids."""

from collections.abc import Sequence
from typing import NamedTuple

from wnsw.core.tabulate import Names
from wnsw.errors import InputError
from wnsw.formats.cells.names import NameFinder, lookalikes, loose_text, unescaped
from wnsw.formats.cells.numbers import is_number
from wnsw.formats.cells.words import ERROR
from wnsw.formats.remarks import Remark, listing, warning


class Sides(NamedTuple):
    agents: NameFinder
    items: NameFinder

    @classmethod
    def of(cls, agents: Names, items: Names, labels: tuple[str, str]) -> "Sides":
        return cls(NameFinder("agent", agents, labels[0], items), NameFinder("item", items, labels[1], agents))

    def ruled_by(self, setting: str) -> NameFinder:
        """Return the side that has this limit, these weights or this table of traits."""
        return self.items if setting.endswith("owners") or setting == "item_table" else self.agents

    def joined_by(self, finder: NameFinder, texts: Sequence[str], lists_all: bool) -> tuple["Sides", list[Remark]]:
        """Return the sides with the names that are new among a table's texts for one of them.

        A misspelling is an error. But in a table that `lists_all` of a side, once each, a name beside its lookalike is
        another one.
        """
        unknown = {loose_text(text): text for text in reversed(texts) if not finder.matches(text)}
        new = [unescaped(text) for text in dict.fromkeys(texts) if unknown.get(loose_text(text)) == text and text]
        # Places, such as those of a matrix without names, have no others. Nor is an item's name that of a new agent.
        are_places = finder.names[:1] in ((0,), (1,)) and all(isinstance(name, int) for name in finder.names)
        is_foreign = any(finder.other_side.find(text) is not None and not is_number(text) for text in new)
        if not new or are_places or is_foreign or any(map(ERROR.fullmatch, new)):
            return self, []
        listed = {str(finder.find(text)) for text in texts} if lists_all else set()
        alike = lookalikes(new, map(str, finder.names))
        remarks = []
        for name, other in alike.items():
            if other not in listed:
                raise InputError(
                    f"it names {name!r}, which is not an {finder.kind}: did you mean {other!r}? If they are two "
                    f"{finder.kind}s, list both in a table of limits"
                )
            remarks.append(warning(f"{other!r} and {name!r} look alike, but were taken as different names"))
        # Where the table also lacks a name, the new one may be another spelling of that.
        is_sure = lists_all and listed.issuperset(map(str, finder.names))
        remarks.append(
            Remark(f"these {finder.kind}s are only here, and have no bids: {listing(map(repr, new))}", not is_sure)
        )
        agents, items = ((*side.names, *new) if side is finder else side.names for side in self)
        return Sides.of(agents, items, (self.agents.label, self.items.label)), remarks
