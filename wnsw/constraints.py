"""The rules that an allocation must obey: sizes, owners, forbidden and forced pairs, quotas and clashes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.cliques import grown_cliques
from wnsw.core.rule_values import Axis, limits_from, pairs_from, without_zeros_word
from wnsw.errors import InputError
from wnsw.quotas import IndexedQuota, Quota, clashes_from, quotas_from

# For each limit: what it is set for, and its default.
_LIMITS = {
    "min_items": ("agent", 0),
    "max_items": ("agent", np.inf),
    "min_owners": ("item", 0),
    "max_owners": ("item", 1),
}
KEYWORDS = (*_LIMITS, "forbidden", "forced")  # those that are held as arrays
ALL_KEYWORDS = (*KEYWORDS, "quotas", "clashes")


@dataclass(frozen=True, eq=False, repr=False)
class Constraints:
    """An instance's rules, as read-only arrays. Make them with `Instance(...)` or `Instance.with_constraints`.

    The limits on items are by agent row, and those on owners by item column. Where there is no maximum, it is the
    number of items or of agents. `forbidden` and `forced` are sorted (row, column) pairs. If `zeros_forbidden`,
    so is every pair of value 0, though it is not listed. Each of the `clashes` is a set of item columns.
    """

    min_items: Ints
    max_items: Ints
    min_owners: Ints
    max_owners: Ints
    forbidden: Ints
    forced: Ints
    zeros_forbidden: bool
    _given: Mapping[str, Any]  # the keywords in use, checked
    indexed_quotas: tuple[IndexedQuota, ...] = ()
    clashes: tuple[tuple[int, ...], ...] = ()

    @property
    def quotas(self) -> tuple[Quota, ...]:
        return tuple(each.quota for each in self.indexed_quotas)

    @property
    def has_quotas(self) -> bool:
        """Are there quotas or clashes?"""
        return bool(self.indexed_quotas or self.clashes)

    @cached_property
    def cliques(self) -> list[tuple[int, ...]]:
        """Sets of items of which any two clash. They say the same as `clashes`, and are as large as can be."""
        return grown_cliques(self.clashes)

    @property
    def shares_items(self) -> bool:
        """May some item have several owners?"""
        return bool(self.max_owners.max() > 1)

    @property
    def only_forbids(self) -> bool:
        """Is there no rule but forbidden pairs? Those are then no different from pairs of value 0."""
        no_minimum = not (self.min_items.any() or self.min_owners.any() or len(self.forced) or self.has_quotas)
        return bool(no_minimum and (self.max_owners == 1).all() and self.max_items.min() >= len(self.max_owners))

    def describe(self) -> str:
        """The rules in one line."""
        parts = [
            f"{_span(self.min_items, self.max_items, len(self.max_owners), 'item')} for each agent",
            f"{_span(self.min_owners, self.max_owners, max(len(self.max_items), 2), 'owner')} for each item",
        ]
        if self.zeros_forbidden:
            parts.append("pairs of value 0 forbidden")
        for kind, pairs in ("forbidden", self.forbidden), ("forced", self.forced):
            if len(pairs):
                parts.append(f"{len(pairs):,} {kind} {'pair' if len(pairs) == 1 else 'pairs'}")
        for count, noun, nouns in (len(self.quotas), "quota", "quotas"), (len(self.clashes), "clash", "clashes"):
            if count:
                parts.append(f"{count:,} {noun if count == 1 else nouns}")
        return "; ".join(parts)

    def to_dict(self) -> dict[str, Any]:
        """The attributes as JSON holds them. Quotas and clashes are there only if there are some."""
        fields = {name: getattr(self, name).tolist() for name in KEYWORDS} | {"zeros_forbidden": self.zeros_forbidden}
        if self.indexed_quotas:
            fields["quotas"] = [each.to_dict() for each in self.indexed_quotas]
        if self.clashes:
            fields["clashes"] = list(map(list, self.clashes))
        return fields

    def __repr__(self) -> str:
        return f"Constraints({self.describe()})"


def changed(old: Constraints | None, keywords: Mapping[str, Any], agents: Axis, items: Axis) -> Constraints | None:
    """Return `old` with these keywords set, or dropped where they are `None`. With none left, return `None`."""
    given = {} if old is None else dict(old._given)
    for name, value in keywords.items():
        if name not in ALL_KEYWORDS:
            raise InputError(f"unknown rule {name!r}: choose from {', '.join(ALL_KEYWORDS)}")
        if value is None:
            given.pop(name, None)
        elif name in _LIMITS:
            kind, default = _LIMITS[name]
            given[name] = limits_from(name, value, agents if kind == "agent" else items, given.get(name, default))
        elif name == "quotas":
            given[name] = quotas_from(value, agents, items)
        elif name == "clashes":
            given[name] = clashes_from(value, items)
        elif name == "forbidden":
            zeros, listed = without_zeros_word(value)
            given[name] = zeros, pairs_from(name, listed, agents, items)
        else:
            given[name] = pairs_from(name, value, agents, items)
    if not given:
        return None
    no_pairs = np.zeros((0, 2), np.int64)
    zeros, forbidden = given.get("forbidden", (False, no_pairs))
    sizes = _range_of(given, "min_items", "max_items", agents, len(items.names))
    loads = _range_of(given, "min_owners", "max_owners", items, len(agents.names))
    arrays = (*sizes, *loads, forbidden, given.get("forced", no_pairs))
    for array in arrays:
        array.flags.writeable = False
    return Constraints(*arrays, zeros, given, given.get("quotas", ()), given.get("clashes", ()))


def _range_of(given: Mapping[str, Any], low: str, high: str, axis: Axis, unlimited: int) -> tuple[Ints, Ints]:
    """Return a minimum and a maximum for each name on `axis`, once they are known to be in order."""
    least: Floats = np.broadcast_to(given.get(low, _LIMITS[low][1]), len(axis.names))
    most: Floats = np.broadcast_to(given.get(high, _LIMITS[high][1]), len(axis.names))
    if (least > most).any():
        index = np.argmax(least > most)
        default = "" if high in given else f", the default: set {high} too"
        raise InputError(
            f"{axis.kind} {axis.names[index]!r} has {low} {least[index]:.0f}, above its {high} of "
            f"{most[index]:.0f}{default}"
        )
    return least.astype(np.int64), np.where(most < np.inf, most, np.maximum(least, unlimited)).astype(np.int64)


def _span(least: Ints, most: Ints, unlimited: int, noun: str) -> str:
    """Return the range of some limits in words, such as "2 to 3 items"."""
    low, high = least.min(), most.max()
    fewest, largest = (f"1 {noun}" if count == 1 else f"{count} {noun}s" for count in (low, high))
    if low == high:
        return fewest
    if most.min() >= unlimited:
        span = f"at least {fewest}" if low else f"any number of {noun}s"
    else:
        span = f"{low} to {largest}" if low else f"at most {largest}"
    varies = np.ptp(least) or np.ptp(np.minimum(most, unlimited))
    return f"{span} (limits vary)" if varies else span
