"""Quotas on groups of agents and items, and clashes between items, as users state them."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.core.rule_values import Axis, limit_from
from wnsw.errors import InputError

_NAMES_SHOWN = 3  # a message may name several quotas


@dataclass(frozen=True)
class Quota:
    """Limits on the number of pairs among these `items` and `agents`. `None` stands for all of them.

    The limits hold `per` "agent" for each of the agents, `per` "item" for each of the items, and with `per=None` for
    all the pairs together. Agents and items are given by name, or by index where there are no names.
    """

    items: Iterable[Hashable] | None = None
    agents: Iterable[Hashable] | None = None
    _: KW_ONLY
    at_least: int = 0
    at_most: int | None = None
    per: str | None = "agent"
    name: str | None = None

    def __post_init__(self) -> None:
        whose = "" if self.name is None else f" in the quota {self.name!r}"
        if self.per not in ("agent", "item", None):
            raise InputError(f'per is {self.per!r}{whose}: choose from "agent", "item" and None')
        least = limit_from("at_least", self.at_least, whose)
        most = limit_from("at_most", self.at_most, whose)
        if least > most:
            raise InputError(f"at_least is {least:.0f}{whose}, which is above its at_most of {most:.0f}")
        if least == 0 and self.at_most is None:
            raise InputError(f"there is no limit{whose or ' in a quota'}: give at_least or at_most")
        plain = {
            "items": _names(self.items, "items", whose),
            "agents": _names(self.agents, "agents", whose),
            "at_least": int(least),
            "at_most": None if most == np.inf else int(most),
            "name": None if self.name is None else str(self.name),
        }
        vars(self).update(plain)

    @property
    def title(self) -> str:
        """How messages name it."""
        if self.name is not None:
            return f"the quota {self.name!r}"
        groups = (("items", self.items), ("agents", self.agents))
        return "the quota on " + (
            " and ".join(f"the {kind} {_some(names)}" for kind, names in groups if names is not None) or "all pairs"
        )

    @property
    def limits(self) -> str:
        """Its limits in words, such as "at most 2"."""
        if self.at_most is None:
            return f"at least {self.at_least}"
        if self.at_least == self.at_most:
            return f"exactly {self.at_most}"
        return f"{self.at_least} to {self.at_most}" if self.at_least else f"at most {self.at_most}"


class IndexedQuota(NamedTuple):
    """A quota, with the sorted rows of its agents and columns of its items; or `None` for all."""

    quota: Quota
    rows: Ints | None
    columns: Ints | None

    def to_dict(self) -> dict[str, Any]:
        """The quota's fields as JSON holds them, by index."""
        rows, columns = (None if each is None else each.tolist() for each in (self.rows, self.columns))
        return vars(self.quota) | {"items": columns, "agents": rows}


def quotas_from(given: Any, agents: Axis, items: Axis) -> tuple[IndexedQuota, ...]:
    """Return the quotas of a list, in which each is a `Quota` or a mapping of its fields."""
    if isinstance(given, Quota | Mapping):
        given = [given]
    if isinstance(given, str | bytes) or not np.iterable(given):
        raise InputError(f"quotas must be a list of wnsw.Quota, not {given!r}")
    quotas = map(as_quota, given)
    return tuple(
        IndexedQuota(each, _indices(each.agents, agents, each.title), _indices(each.items, items, each.title))
        for each in quotas
    )


def clashes_from(given: Any, items: Axis) -> tuple[tuple[int, ...], ...]:
    """Return each set of clashing items as sorted columns, once. A set of fewer than two is left out."""
    clashes = {tuple(sorted({items.index(name, "clashes") for name in clash})) for clash in clash_sets(given)}
    return tuple(sorted(clash for clash in clashes if len(clash) > 1))


def clash_sets(given: Any) -> list[list[Hashable]]:
    """Return the same as lists of names, which are not looked up. A DataFrame has a set in each row."""
    if isinstance(given, str | bytes | Mapping) or not np.iterable(given):
        raise InputError(f"clashes must be a list of sets of items, not {given!r}")
    if hasattr(given, "iterrows"):
        frame: Any = given
        given = (row.dropna() for _, row in frame.astype(object).iterrows())  # a short line ends in missing values
    clashes = []
    for clash in given:
        if isinstance(clash, str | bytes) or not np.iterable(clash):
            raise InputError(f"clashes holds {clash!r}, which is not a set of items")
        clashes.append(list(map(_plain, clash)))
    return clashes


def as_quota(given: Any) -> Quota:
    """Return the quota, which may be given as a mapping of its fields."""
    if isinstance(given, Quota):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"quotas holds {given!r}, which is not a wnsw.Quota")
    known = [each.name for each in fields(Quota)]
    if unknown := [key for key in given if key not in known]:
        raise InputError(f"a quota has no field {unknown[0]!r}: choose from {', '.join(known)}")
    return Quota(**given)


def _names(given: Any, kind: str, whose: str) -> tuple[Hashable, ...] | None:
    if given is None:
        return None
    if isinstance(given, str | bytes | Mapping) or not np.iterable(given):
        raise InputError(f"{kind} is {given!r}{whose or ' in a quota'}: it must be a list of names")
    names = tuple(map(_plain, given))
    if any(type(name) is bool for name in names):  # as True equals 1, a mask would pass for the indices 0 and 1
        raise InputError(f"{kind} holds true and false{whose or ' in a quota'}: it must be a list of names")
    return tuple(sorted(names, key=repr)) if isinstance(given, set | frozenset) else names


def _plain(name: Any) -> Hashable:
    return name.item() if isinstance(name, np.generic) else name


def _indices(names: Iterable[Hashable] | None, axis: Axis, title: str) -> Ints | None:
    if names is None:
        return None
    indices = np.array(sorted({axis.index(name, title) for name in names}), np.int64)
    indices.flags.writeable = False
    return indices


def _some(names: Iterable[Hashable]) -> str:
    listed = [*map(repr, names)]
    more = ", ..." if len(listed) > _NAMES_SHOWN else ""
    return f"({', '.join(listed[:_NAMES_SHOWN])}{more})"
