"""The worst breach of each fairness property, in one pass over the values."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Floats, Ints, as_int

ROUNDING = 1e-12  # a smaller relative shortfall is no breach
EF, EF1, EFX, WEF, WEF1, WWEF1, WPROP, WPROP1 = range(8)
NONE = -1


class Views(NamedTuple):
    """Sparse rows of positive values. A row that is longer than its agent's `max_items` has its best first."""

    starts: Ints
    items: Ints
    values: Floats
    weights: Floats
    max_items: Ints
    max_owners: Floats


class _Bundles(NamedTuple):
    """How one agent sees each bundle. The best item is kept apart from the rest, so that no digits cancel."""

    counts: Ints  # of the items that it values
    best: Ints  # entries
    least: Ints
    rest: Floats  # the others that it would have room for
    reserve: Floats  # the next one, which moves up if an item is taken out


def worst_breaches(views: Views, holder_starts: Ints, holders: Ints, has: Floats, by_agent: bool = False) -> Floats:
    """Return a row for each property: the relative shortfall, the value needed, the agent, the other and the item.

    Item j is held by `holders[holder_starts[j]:holder_starts[j + 1]]`, and `has` are the agents' own values.
    With `by_agent`, there are such rows for each agent.
    """
    worst = np.zeros((len(has) if by_agent else 1, 8, 5))
    counts, best, least = np.zeros((3, len(has)), np.int64)
    _find_breaches(views, holder_starts, holders, has, _Bundles(counts, best, least, *np.zeros((2, len(has)))), worst)
    return worst if by_agent else worst[0]


@kernel
def _find_breaches(
    views: Views, holder_starts: Ints, holders: Ints, has: Floats, seen: _Bundles, tables: Floats
) -> None:
    for agent in range(len(has)):
        worst = tables[min(agent, len(tables) - 1)]
        start = views.starts[agent]
        end = views.starts[agent + 1]
        best_missed = as_int(NONE)
        for entry in range(start, end):
            item, is_own = views.items[entry], False
            for other in holders[holder_starts[item] : holder_starts[item + 1]]:
                _look_at(views, agent, entry, other, seen)
                is_own |= other == agent
            missed = not is_own and views.max_owners[item] > 0
            if missed and (best_missed == NONE or views.values[entry] > views.values[best_missed]):
                best_missed = entry
        for item in views.items[start:end]:
            for other in holders[holder_starts[item] : holder_starts[item + 1]]:
                if seen.counts[other] > 0 and other != agent:
                    _note_envy(views, agent, has[agent], other, seen, worst)
                seen.counts[other] = 0
        if best_missed != NONE:
            _note_share(views, agent, has[agent], best_missed, worst)


@inlined_kernel
def _look_at(views: Views, agent: int, entry: int, other: int, seen: _Bundles) -> None:
    value = views.values[entry]
    count = seen.counts[other]
    seen.counts[other] += 1
    if count == 0:
        seen.best[other], seen.least[other], seen.rest[other], seen.reserve[other] = entry, entry, 0.0, 0.0
        return
    top = views.values[seen.best[other]]
    if count < views.max_items[agent]:
        seen.rest[other] += min(value, top)
    elif count == views.max_items[agent]:
        seen.reserve[other] = value
    seen.best[other] = entry if value > top else seen.best[other]
    seen.least[other] = entry if value < views.values[seen.least[other]] else seen.least[other]


@inlined_kernel
def _note_envy(views: Views, agent: int, has: float, other: int, seen: _Bundles, worst: Floats) -> None:
    best = seen.best[other]
    least = seen.least[other]
    no_item = as_int(NONE)
    top = views.values[best]
    top_item = as_int(views.items[best])
    whole = top + seen.rest[other]
    without_top = seen.rest[other] + seen.reserve[other]
    without_least = whole if seen.reserve[other] > 0 else seen.rest[other] + (top - views.values[least])
    _note(worst[EF], has, whole, agent, other, no_item)
    _note(worst[EF1], has, without_top, agent, other, top_item)
    _note(worst[EFX], has, without_least, agent, other, as_int(views.items[least]))

    # Where a weight is 0, a product may be NaN: that is no breach.
    weight, other_weight = views.weights[agent], views.weights[other]
    ratio = weight / other_weight if other_weight > 0 else math.inf * weight
    _note(worst[WEF], has, ratio * whole, agent, other, no_item)
    _note(worst[WEF1], has, ratio * without_top, agent, other, top_item)
    if ratio * without_top > 0 and ratio * whole * (1 - ROUNDING) > has + top:
        _note(worst[WWEF1], has, min(ratio * without_top, ratio * whole - top), agent, other, top_item)


@kernel
def _note_share(views: Views, agent: int, has: float, best_missed: int, worst: Floats) -> None:
    """Note an agent's share: its weight's part of each item's seats, one whole item at most, as far as it fits."""
    share = 0.0
    room = float(views.max_items[agent])
    none = as_int(NONE)
    for entry in range(views.starts[agent], views.starts[agent + 1]):
        part = min(views.weights[agent] * views.max_owners[views.items[entry]], 1.0, room)
        share += part * views.values[entry]
        room -= part
    top = views.values[best_missed]
    _note(worst[WPROP], has, share, agent, none, none)
    if share * (1 - ROUNDING) > has + top:
        _note(worst[WPROP1], has, share - top, agent, none, as_int(views.items[best_missed]))


@inlined_kernel
def _note(worst: Floats, has: float, needs: float, agent: int, other: int, item: int) -> None:
    """Keep the breach with the largest relative shortfall."""
    if needs > has and 1 - has / needs > worst[0]:
        worst[0], worst[1], worst[2], worst[3], worst[4] = 1 - has / needs, needs, agent, other, item
