"""What quotas and clashes let one agent hold, whatever the others hold."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wnsw.constraints import Constraints
from wnsw.core.arrays import Flags, Floats, Ints, offsets, positions


class _Limit(NamedTuple):
    """The most that each of `agents` may hold among `items`, or outside them. `None` stands for all agents."""

    agents: Ints | None
    items: Ints
    is_outside: bool
    most: float  # or, outside the items, the places that must stay free for them
    per: str | None = "agent"


class Packing(NamedTuple):
    """Limits on a choice among some items: a row of `counts` marks the items of which `most` may be chosen."""

    counts: Flags
    most: Floats


class OwnLimits:
    """Every maximum that an agent's pairs count in.

    A minimum is one too: an agent with 3 places that needs 1 senior may hold 2 items outside the seniors.
    """

    def __init__(self, rules: Constraints, weights: Floats) -> None:
        self._rules, self._weights = rules, weights
        self._limits = limits = [*_limits_of(rules)]
        groups = [np.zeros(0, np.int64) if each.agents is None else each.agents for each in limits]
        self._items = _incidence([each.items for each in limits], len(rules.max_owners))
        self._by_agent = csr_array(_incidence(groups, len(weights)).T)
        self._for_all = np.flatnonzero([each.agents is None for each in limits])
        self._is_outside = np.array([each.is_outside for each in limits], np.bool_)
        self._most = np.array([each.most for each in limits], np.float64)
        self._per = np.array([str(each.per) for each in limits], np.str_)
        self._group_weights = np.array([1.0 if each.agents is None else weights[each.agents].sum() for each in limits])

    def barred(self, starts: Ints, items: Ints) -> Flags:
        """Return, for each entry of these sparse rows, whether its agent could not hold even that item alone."""
        barred = np.zeros(len(items), np.bool_)
        for limit in self._limits:
            if limit.is_outside or limit.most == 0:
                agents = np.arange(len(self._weights)) if limit.agents is None else limit.agents
                agents = agents[self._rules.max_items[agents] <= limit.most] if limit.is_outside else agents
                entries = positions(starts, agents)[1]
                barred[entries] |= np.isin(items[entries], limit.items, invert=limit.is_outside)
        return barred

    def on_bundle(self, agent: int, items: Ints) -> Packing:
        """Return the limits on what the agent holds among these items."""
        limits = self._limits_for(agent)
        limits = limits[self._per[limits] != "item"]  # it holds an item once, and a maximum of 0 has barred it
        return self._packing(agent, items, limits, self._most[limits])

    def on_share(self, agent: int, items: Ints) -> tuple[Packing, Floats]:
        """Return the limits on its proportional share, and the largest part of each item.

        Of a maximum that a group has in common, as of an item's seats, it is due its weight's part.
        """
        limits = self._limits_for(agent)
        weight = self._weights[agent]
        most = self._most[limits] * np.where(self._per[limits] == "agent", 1.0, weight / self._group_weights[limits])
        parts = np.minimum(weight * self._rules.max_owners[items], 1.0)
        per_item = self._per[limits] == "item"
        for counts, part in zip(self._items[limits[per_item]][:, items].toarray(), most[per_item], strict=True):
            parts[counts] = np.minimum(parts[counts], part)
        return self._packing(agent, items, limits[~per_item], most[~per_item]), parts

    def _limits_for(self, agent: int) -> Ints:
        own = self._by_agent.indices[self._by_agent.indptr[agent] : self._by_agent.indptr[agent + 1]]
        return np.concatenate([self._for_all, own])

    def _packing(self, agent: int, items: Ints, limits: Ints, most: Floats) -> Packing:
        room = self._rules.max_items[agent]
        is_outside = self._is_outside[limits]
        inside = self._items[limits][:, items]
        most = np.where(is_outside, room - most, most)
        may_bind = is_outside | (np.diff(inside.indptr) > most)
        counts = inside[may_bind].toarray() ^ is_outside[may_bind, None]
        return Packing(np.vstack([np.ones(len(items), np.bool_), counts]), np.append(room, most[may_bind]))


def _limits_of(rules: Constraints) -> Iterator[_Limit]:
    for quota, rows, columns in rules.indexed_quotas:
        if quota.at_most is not None:
            items = np.arange(len(rules.max_owners)) if columns is None else columns
            yield _Limit(rows, items, False, quota.at_most, quota.per)
        if quota.at_least and quota.per == "agent" and columns is not None:
            yield _Limit(rows, columns, True, quota.at_least)
    for clique in rules.cliques:
        yield _Limit(None, np.array(clique), False, 1)


def _incidence(sets: list[Ints], width: int) -> csr_array:
    members = np.concatenate([np.zeros(0, np.int64), *sets])
    starts = offsets(np.array([len(each) for each in sets], np.int64))
    return csr_array((np.ones(len(members), np.bool_), members, starts), shape=(len(sets), width))
