"""One agent's best bundle, by branch and bound on how many items it takes above some value.

The lowest tangent stands for a mixture of two bundles, one richer than the level and one poorer. As their values
differ, so do their counts of the items above some value, and branching on that count rules the mixture out.
This one rule parts a large item from small ones, counts equal items rather than telling them apart, and fixes the size
where values are nearly equal. The search goes depth first, in memory that is linear in the items, and can pause after
any node.

Two things make it start again from the root:

- The best bundle is often far nearer to the root's bound than the one at hand. So the search first asks for one above a
  high *aim*, which leaves few items in doubt, and lowers the aim until there is one.
- Branching is slow where many subsets have nearly the same sums, and `front.py` is quick there. So the two take turns,
  each with more work allowed than before, until the front has all the room that it may take.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.primitives import sort_by
from wnsw.pricing.front import BEATEN, GAVE_UP, Front, has_room, search_front
from wnsw.pricing.tangent import BEST, POOR, RICH, Buyer, Lowest, Offers, lowest_tangent

_SMALL_CORE = 12  # items: so few need no aim
_FIRST_AIM = 1 / 256  # of the gap, below the bound
_AIM_GROWTH = 4.0  # of that distance: the searches that fail then cost less than the last one
_LAST_BUDGET = 1 << 24  # about a tenth of a second, during which the front cannot pause
_BUDGET_GROWTH = 8  # the turns that fail then cost a small part of the last one
_SCORES_PER_STEP = 2  # that the branching computes in the time of one step of the front
_SCORES_PER_OFFER = 64  # beyond that: about a dozen nodes, which settle most searches
_SPARE_DEPTH = 64  # beyond the number of items. A node that is deeper still is closed with the bound that it has.

# Places in `Search.numbers` and `Search.counts`.
_WEIGHT, _VALUE, _COST, _BEST, _CLOSED, _AIM = range(6)
_CORE, _SURE, _FOUND, _DEPTH, _FIRST_BUDGET, _BUDGET, _PATIENCE, _FRONT_FAILED = range(8)
# Columns of `Search.path` and `Search.parents`.
_STOP, _LEAST, _MOST, _UNTRIED = range(4)
_BOUND, _LOG_LEVEL = range(2)
_IDLE = -1  # a depth
_UNLIMITED = 1 << 40


class Search(NamedTuple):
    """The *core* has the items that the root's tangent leaves in doubt, the most valuable first."""

    entries: Ints  # by place in the core
    values: Floats
    costs: Floats
    depths: Ints  # by place: the deepest node on the path in which the item is still on offer
    least: Ints  # by stop: scratch, for limits and for counts
    most: Ints
    sure: Ints  # the entries that any better bundle has
    bundle: Ints  # the entries of the best bundle found
    path: Ints  # by depth: a limit on the count among the first `_STOP` places, and whether its opposite is untried
    parents: Floats  # by depth: the bound and the log-level of the node above
    numbers: Floats  # the buyer; the best surplus; the highest bound of a closed node; and the aim
    counts: Ints  # the lengths of the core, `sure` and `bundle`; the next node's depth; and whose turn it is


def search_for(length: int, first_budget: int) -> Search:
    """Return room for this many offers. The front's first turn has `first_budget` steps; with 0, it gets no turn."""
    integers = np.empty((6, length + 1), np.int64)
    reals = np.empty((2, length + 1))
    depth = length + _SPARE_DEPTH
    core = integers[0], reals[0], reals[1], integers[1], integers[2], integers[3]
    path = np.empty((depth, 4), np.int64), np.empty((depth, 2))
    counts = np.array([0, 0, 0, _IDLE, first_budget, first_budget, 0, 0])
    return Search(*core, integers[4], integers[5], *path, np.empty(6), counts)


@inlined_kernel
def is_idle(search: Search) -> bool:
    return search.counts[_DEPTH] == _IDLE


@inlined_kernel
def outcome_of(search: Search) -> tuple[Ints, float]:
    """Return the entries of the best bundle, and a bound on every bundle's surplus. The search must be idle."""
    return search.bundle[: search.counts[_FOUND]], max(search.numbers[_BEST], search.numbers[_CLOSED])


def front_budget(search: Search) -> int:
    """Return how many steps the front may take, and so needs room for."""
    return int(search.counts[_BUDGET])


@kernel
def begin(search: Search, buyer: Buyer, offers: Offers, hint: float, tolerance: float) -> int:
    """Bound the root, whose offers are labelled by entry and have one limit. Returns the work done."""
    lowest = lowest_tangent(buyer, offers, as_int(1), hint, -math.inf, -math.inf, tolerance)
    search.numbers[_BEST], search.numbers[_CLOSED] = lowest.best, lowest.bound if lowest.settled else -math.inf
    search.counts[_FOUND] = offers.sizes[BEST]
    for index in range(offers.sizes[BEST]):
        search.bundle[index] = offers.bundles[BEST, index]
    if not lowest.settled:
        _lay_out_core(search, buyer, offers, lowest, tolerance)
    return lowest.work


@inlined_kernel
def _lay_out_core(search: Search, buyer: Buyer, offers: Offers, lowest: Lowest, tolerance: float) -> None:
    """Part the offers into the core and the sure ones, without which the bound falls below the best surplus."""
    selection = offers.selection
    sure_score = selection.prices[0] + (lowest.latest.bound - lowest.best)
    value = buyer.value
    cost = buyer.cost
    core = as_int(0)
    sure = 0
    for place in range(selection.stops[0]):
        if offers.scores[place] > sure_score:
            value += offers.values[place]
            cost += offers.costs[place]
            search.sure[sure] = offers.labels[place]
            sure += 1
        else:
            search.values[core], search.entries[core] = -offers.values[place], place
            core += 1
    sort_by(search.values, search.entries, core, selection.keys, selection.pool)
    for index in range(core):
        place = search.entries[index]
        search.values[index], search.costs[index] = offers.values[place], offers.costs[place]
        search.entries[index], search.depths[index] = offers.labels[place], 0
    search.numbers[_WEIGHT], search.numbers[_VALUE], search.numbers[_COST] = buyer.weight, value, cost
    search.counts[_CORE], search.counts[_SURE] = core, sure
    search.numbers[_AIM] = lowest.best
    if core > _SMALL_CORE:
        search.numbers[_AIM] = max(
            lowest.best, lowest.bound - max(_FIRST_AIM * (lowest.bound - lowest.best), tolerance)
        )
    _set_limit(search, as_int(0), core, selection.least[0] - sure, selection.most[0] - sure)
    search.path[0, _UNTRIED] = False
    _start_turn(search, search.counts[_FIRST_BUDGET])
    search.parents[0, _BOUND], search.parents[0, _LOG_LEVEL] = lowest.bound, lowest.latest.log_level


@inlined_kernel
def _set_limit(search: Search, depth: int, stop: int, least: int, most: int) -> None:
    search.path[depth, _STOP], search.path[depth, _LEAST], search.path[depth, _MOST] = stop, least, most


@inlined_kernel
def _start_turn(search: Search, budget: int) -> None:
    """Start from the root: the front with this budget, and then the branching for about as long."""
    counts = search.counts
    counts[_DEPTH], counts[_BUDGET], counts[_FRONT_FAILED] = 0, budget, budget == 0
    counts[_PATIENCE] = _SCORES_PER_STEP * budget + _SCORES_PER_OFFER * counts[_CORE]
    search.numbers[_CLOSED] = search.numbers[_AIM]


@kernel
def advance(search: Search, offers: Offers, front: Front, tolerance: float, most_work: int) -> int:
    """Visit nodes until the search is idle, has done `most_work`, or needs a larger front. Returns the work done."""
    numbers = search.numbers
    counts = search.counts
    work = 0
    while not is_idle(search) and work < most_work and has_room(front, counts[_BUDGET]):
        work += _visit(search, offers, front, tolerance)
        if is_idle(search):
            if numbers[_AIM] > numbers[_BEST] and numbers[_CLOSED] > numbers[_BEST] + tolerance:
                _lower_aim(search)
        elif counts[_PATIENCE] < 0 and 0 < counts[_BUDGET] < _LAST_BUDGET:
            _start_turn(search, _BUDGET_GROWTH * counts[_BUDGET])
    return work


@inlined_kernel
def _visit(search: Search, offers: Offers, front: Front, tolerance: float) -> int:
    """Close the next node, or step down from it. Returns the work done."""
    numbers = search.numbers
    counts = search.counts
    depth = search.counts[_DEPTH]
    bound, hint = search.parents[depth, _BOUND], search.parents[depth, _LOG_LEVEL]
    if bound <= max(numbers[_BEST], numbers[_AIM]) + tolerance:
        _close(search, bound)
        return 1
    buyer = Buyer(numbers[_WEIGHT], numbers[_VALUE], numbers[_COST])
    limits = _fill_offers(search, depth, offers)
    lowest = lowest_tangent(buyer, offers, limits, hint, numbers[_BEST], numbers[_AIM], tolerance)
    bound = min(bound, lowest.bound)
    work = lowest.work + 2 * counts[_CORE]
    settled = lowest.settled
    counts[_PATIENCE] -= work
    if lowest.best > numbers[_BEST]:
        _keep_best(search, offers.bundles[BEST, : offers.sizes[BEST]], lowest.best)
    if not settled:
        _count_prefixes(offers.bundles[RICH, : offers.sizes[RICH]], counts[_CORE], search.least)
        _count_prefixes(offers.bundles[POOR, : offers.sizes[POOR]], counts[_CORE], search.most)
        _try_between(search, buyer, search.least, search.most, math.exp(lowest.latest.log_level), offers.bundles[BEST])
        settled = bound <= numbers[_BEST] + tolerance
    if depth == 0 and not settled and not counts[_FRONT_FAILED]:
        result = search_front(buyer, offers, max(numbers[_BEST], numbers[_AIM]), tolerance, front, counts[_BUDGET])
        bound = min(bound, result.bound)
        settled = result.status != GAVE_UP
        work += _SCORES_PER_STEP * result.work
        counts[_FRONT_FAILED] = not settled
        if result.status == BEATEN:
            _keep_best(search, front.ranking.chosen[: result.size], result.surplus)
    if settled or depth + 1 == len(search.path) or not _branch(search, search.least, search.most, lowest.rich_share):
        _close(search, bound)
        return work
    for label in offers.labels[: offers.selection.stops[limits - 1]]:
        search.depths[label] = depth + 1
    search.parents[depth + 1, _BOUND], search.parents[depth + 1, _LOG_LEVEL] = bound, lowest.latest.log_level
    return work


@inlined_kernel
def _try_between(search: Search, buyer: Buyer, rich: Ints, poor: Ints, level: float, places: Ints) -> None:
    """Try what the two bundles share, filled up to the level from the rest of them, the largest first.

    Where prices are in proportion to values, the two differ in many items, and this bundle is mostly as good as any.
    """
    size = 0
    value = buyer.value
    cost = buyer.cost
    for holders in (2, 1):
        for place in range(search.counts[_CORE]):
            is_due = rich[place + 1] - rich[place] + poor[place + 1] - poor[place] == holders
            if is_due and size < search.path[0, _MOST] and (holders == 2 or value + search.values[place] <= level):
                places[size] = place
                value += search.values[place]
                cost += search.costs[place]
                size += 1
    if size >= search.path[0, _LEAST] and value > 0 and buyer.weight * math.log(value) - cost > search.numbers[_BEST]:
        _keep_best(search, places[:size], buyer.weight * math.log(value) - cost)


@inlined_kernel
def _lower_aim(search: Search) -> None:
    """Start again from the root, as no bundle has reached the aim."""
    numbers = search.numbers
    top = search.parents[0, _BOUND]
    lower = top - _AIM_GROWTH * (top - numbers[_AIM])
    numbers[_AIM] = numbers[_CLOSED] = max(numbers[_BEST], lower) if lower < numbers[_AIM] else numbers[_BEST]
    search.counts[_DEPTH] = 0


@inlined_kernel
def _fill_offers(search: Search, depth: int, offers: Offers) -> int:
    """List the node's offers, labelled by their place in the core, and its limits. Returns the number of limits."""
    core = search.counts[_CORE]
    selection = offers.selection
    for stop in range(core + 1):
        search.least[stop], search.most[stop] = -1, _UNLIMITED
    for step in range(depth + 1):
        stop = search.path[step, _STOP]
        search.least[stop] = max(search.least[stop], search.path[step, _LEAST], 0)
        search.most[stop] = min(search.most[stop], search.path[step, _MOST])
    count = limits = as_int(0)
    for place in range(core + 1):
        if search.least[place] >= 0:
            selection.stops[limits] = count
            selection.least[limits], selection.most[limits] = search.least[place], search.most[place]
            limits += 1
        if place < core and search.depths[place] >= depth:
            search.depths[place], offers.labels[count] = depth, place
            offers.values[count], offers.costs[count] = search.values[place], search.costs[place]
            count += 1
    return limits


@inlined_kernel
def _keep_best(search: Search, places: Ints, surplus: float) -> None:
    sure = search.counts[_SURE]
    added = len(places)
    for index in range(sure):
        search.bundle[index] = search.sure[index]
    for index in range(added):
        search.bundle[sure + index] = search.entries[places[index]]
    search.numbers[_BEST], search.counts[_FOUND] = surplus, sure + added


@inlined_kernel
def _branch(search: Search, rich: Ints, poor: Ints, rich_share: float) -> bool:
    """Step down to the child that is nearer to the mixture. Returns false if the two bundles' values do not differ.

    A bundle's value is the area under its count of the items above each value. The cut halves the area between the
    two bundles' counts, so it tends to fall where the values have a wide gap.
    """
    core = search.counts[_CORE]
    values = search.values
    values[core], area = 0.0, 0.0
    for stop in range(1, core + 1):
        area += abs(rich[stop] - poor[stop]) * (values[stop - 1] - values[stop])
    if not (area > 0 and 0 <= rich_share <= 1):
        return False
    stop, passed = 0, 0.0
    while passed <= area / 2 and stop < core:
        stop += 1
        passed += abs(rich[stop] - poor[stop]) * (values[stop - 1] - values[stop])
    mixed = rich_share * rich[stop] + (1 - rich_share) * poor[stop]
    count = min(max(int(mixed), min(rich[stop], poor[stop])), max(rich[stop], poor[stop]) - 1)
    depth = search.counts[_DEPTH] = search.counts[_DEPTH] + 1
    if mixed - count < 0.5:
        _set_limit(search, depth, stop, as_int(0), count)
    else:
        _set_limit(search, depth, stop, count + 1, as_int(_UNLIMITED))
    search.path[depth, _UNTRIED] = True
    return True


@inlined_kernel
def _count_prefixes(places: Ints, core: int, counts: Ints) -> None:
    """Fill in, for each stop, how many of `places` lie before it."""
    for stop in range(core + 1):
        counts[stop] = 0
    for place in places:
        counts[place + 1] = 1
    for stop in range(core):
        counts[stop + 1] += counts[stop]


@inlined_kernel
def _close(search: Search, bound: float) -> None:
    """Note the node's bound. Then go up to the nearest limit whose opposite is untried, and turn it round."""
    search.numbers[_CLOSED] = max(search.numbers[_CLOSED], bound)
    depth = search.counts[_DEPTH]
    while depth != _IDLE and not search.path[depth, _UNTRIED]:
        depth -= 1
    search.counts[_DEPTH] = depth
    if depth != _IDLE:
        limit = search.path[depth]
        if limit[_LEAST] > 0:
            limit[_LEAST], limit[_MOST] = 0, limit[_LEAST] - 1
        else:
            limit[_LEAST], limit[_MOST] = limit[_MOST] + 1, _UNLIMITED
        limit[_UNTRIED] = False
