"""One agent's best bundle where its size matters: under rules, or among nearly equal values.

The best tangent (see `tangent.py`) gives a bound and a good bundle. To move an item into or out of the tangent's own
bundle lowers that bound by at least the item's *margin*: the distance from its score to the price of the size. So only
items whose margin is within the gap can move. These are the *core*, and `front.py` searches them.
"""

import math

from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.jit import kernel
from wnsw.core.primitives import sort_by
from wnsw.pricing.front import BEATEN, NARROW, NO_ROOM, NOT_BEATEN, TOO_WIDE, Front, Offers, Result, Task, search_front
from wnsw.pricing.tangent import Buyer, Menu, Tangent, best_tangent

_ROUNDING = 4e-16  # of a bound, relative: no gap below it can be closed
_FIRST_GAP, _WIDENING = 0.002, 3.0  # of the gap at hand; and of each gap, for the next
_NEARLY_EQUAL = 1.3  # the ratio of the greatest value to the least


@kernel
def are_nearly_equal(values: Floats) -> bool:
    least, most = math.inf, 0.0
    for value in values:
        least, most = min(least, value), max(most, value)
    return least < most < _NEARLY_EQUAL * least


@kernel
def search_by_size(buyer: Buyer, hint: float, tolerance: float, menu: Menu, core: Offers, front: Front) -> Result:
    """Mark a bundle of positive value in `menu.best`, with a bound within `tolerance` of it; or say `NO_ROOM`."""
    sizes_differ = buyer.least < buyer.most and are_nearly_equal(menu.values[: buyer.free])
    widest = as_int(NARROW) if sizes_differ else len(front.sizes)
    result = _search(buyer, hint, -math.inf, tolerance, menu, core, front, widest)
    if result.status == TOO_WIDE:
        return _search_each_size(buyer, hint, result.surplus, tolerance, menu, core, front)
    return result


@kernel
def _search_each_size(
    buyer: Buyer, hint: float, best: float, tolerance: float, menu: Menu, core: Offers, front: Front
) -> Result:
    """Where values are nearly equal, the best level lies between two sizes, and no bundle comes near its bound.

    So each size gets a tangent of its own, outwards from the best bundle's, until one tangent rules out all the rest.
    """
    middle, bound, work = 0, best, 0
    for place in range(buyer.free):
        middle += menu.best[place]
    least = max(buyer.least, 1)
    for first, last, step in ((max(middle, least), buyer.most, 1), (middle - 1, least, -1)):
        for size in range(first, last + step, step):
            rest = Buyer(buyer.weight, buyer.value, buyer.cost, min(size, last), max(size, last), buyer.free)
            tangent, best = best_tangent(rest, hint, best, tolerance, menu)
            if tangent.bound <= best + tolerance:
                bound = max(bound, tangent.bound)
                break
            one = Buyer(buyer.weight, buyer.value, buyer.cost, size, size, buyer.free)
            result = _search(one, tangent.log_level, best, tolerance, menu, core, front, len(front.sizes))
            if result.status == NO_ROOM:
                return result
            best, bound, work = result.surplus, max(bound, result.bound), work + result.work
    return Result(BEATEN, 0, best, max(bound, best), work)


@kernel
def _search(
    buyer: Buyer, hint: float, best: float, tolerance: float, menu: Menu, core: Offers, front: Front, widest: int
) -> Result:
    """Try to beat `menu.best`, whose surplus is `best`.

    The best bundle is often far nearer to the tangent's bound than the one at hand. So the search first asks for one
    within a small gap, which has a small core, and widens the gap until there is one.
    """
    tangent, best = best_tangent(buyer, hint, best, tolerance, menu)
    tolerance = max(tolerance, _ROUNDING * abs(tangent.bound))
    status, bound, work = NOT_BEATEN, tangent.bound, buyer.free
    gap = max(2 * tolerance, _FIRST_GAP * min(tangent.bound - best, buyer.weight))
    while status == NOT_BEATEN and bound > best + tolerance:
        wanted = max(best, tangent.bound - gap)
        task = _core_task(buyer, tangent, tangent.bound - wanted, tolerance, menu, core)
        status, size, found, bound, spent = search_front(task, core, wanted, front, widest)
        work += spent + buyer.free
        if status == BEATEN:
            best = found
            _take_chosen(buyer, core.chosen[:size], menu)
        if wanted == best:
            break
        gap *= _WIDENING
    return Result(status, 0, best, max(bound, best), work)


@kernel
def _take_chosen(buyer: Buyer, chosen: Ints, menu: Menu) -> None:
    for place in range(buyer.free):
        menu.best[place] = menu.taken[place]
    for place in chosen:
        menu.best[place] = True


@kernel
def _core_task(buyer: Buyer, tangent: Tangent, gap: float, tolerance: float, menu: Menu, core: Offers) -> Task:
    """Make the core's items offers, to be decided from the largest. `menu.taken` keeps the items outside the core."""
    count, size, value, cost = as_int(0), 0, buyer.value, buyer.cost
    for place in range(buyer.free):
        if abs(menu.scores[place] - tangent.size_price) < gap:
            price = menu.costs[place] + tangent.size_price
            core.ratios[count] = max(price / menu.values[place], -1e300) if price != 0 else 0.0
            core.labels[count], menu.taken[place] = place, False
            count += 1
        elif menu.taken[place]:
            size += 1
            value += menu.values[place]
            cost += menu.costs[place]
    sort_by(core.ratios, core.labels, count)
    for offer in range(count):
        core.order[offer], core.costs[offer] = offer, -menu.values[core.labels[offer]]
    sort_by(core.costs, core.order, count)
    least, most = max(buyer.least - size, 0), min(buyer.most - size, count)
    size_matters = least > 0 or most < count or tangent.size_price != 0
    for offer in range(count):
        place = core.labels[offer]
        core.sizes[offer], core.values[offer] = size_matters, menu.values[place]
        core.costs[offer] = menu.costs[place] + tangent.size_price
    return Task(buyer.weight, count, tolerance, value, cost, least, most, tangent.size_price)
