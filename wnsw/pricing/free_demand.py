"""The bundles that agents demand without rules: cheap tests leave a few items, and `front.py` searches those."""

import math

from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.jit import kernel
from wnsw.core.primitives import sort_by
from wnsw.core.problem import Problem
from wnsw.pricing.front import NARROW, NO_ROOM, NOT_BEATEN, TOO_WIDE, Front, Offers, Task, search_front
from wnsw.pricing.oracle import WORK_BETWEEN_CLOCK_CHECKS, Demand
from wnsw.pricing.sized_search import are_nearly_equal

_THRESHOLDS = 5  # tried for each agent
_FIRST_THRESHOLD = 0.85  # of the hinted value: a threshold a little too low still rules out most items
_LOWEST_STEP = 0.3  # of the bracket's top: what stands for its bottom while that is lower, or 0
_CLOSE_BRACKET, _FEW_ENTRIES = 1.05, 8  # either makes another threshold pointless
_LARGEST_LOG = 600.0  # keeps the exponential finite


@kernel
def serve(
    problem: Problem,
    prices: Floats,
    hints: Floats,
    tolerance: float,
    offers: Offers,
    front: Front,
    first: int,
    demand: Demand,
) -> int:
    """Fill in the demand from column `first` on, for a while. Returns the first column left undone.

    That may be one for which `front` is too small, or one with nearly equal values, which is for `sized_search.py`.
    """
    columns, work = demand.columns, 0
    for column in range(first, len(columns.agents)):
        agent = columns.agents[column]
        weight = problem.weights[agent]
        count, single = _collect_offers(problem, agent, prices, hints[agent], offers)
        known = weight * math.log(problem.values[single]) - prices[problem.items[single]]
        task = Task(weight, count, weight * tolerance, 0.0, 0.0, as_int(0), count, 0.0)
        for widest in (as_int(NARROW), len(front.values) + NARROW):
            _order_offers(problem, prices, offers, count, widest > NARROW)
            result = search_front(task, offers, known, front, widest)
            if result.status != TOO_WIDE or has_nearly_equal_values(problem, agent):
                break
        if result.status in (NO_ROOM, TOO_WIDE):
            return column
        size = result.size
        if result.status == NOT_BEATEN:
            offers.chosen[0], size = single, 1
        start, worth = columns.starts[column], 0.0
        for place in range(size):
            columns.items[start + place] = problem.items[offers.chosen[place]]
            worth += problem.values[offers.chosen[place]]
        columns.starts[column + 1] = start + size
        columns.gains[column] = weight * math.log(worth)
        demand.surpluses[column] = result.bound
        work += result.work + problem.starts[agent + 1] - problem.starts[agent]
        if work > WORK_BETWEEN_CLOCK_CHECKS:
            return column + 1
    return len(columns.agents)


@kernel
def has_nearly_equal_values(problem: Problem, agent: int) -> bool:
    return are_nearly_equal(problem.values[problem.starts[agent] : problem.starts[agent + 1]])


@kernel
def _useful_entries(problem: Problem, agent: int, prices: Floats, hint: float, entries: Ints) -> int:
    """List the entries that can be in an optimal bundle, and return their number.

    Take an item of value v and price p, and a bundle worth V. Two bounds on the logarithm do all the work:

    - `ln(1 + v / V) >= v / (V + v / 2)`, so a bundle gains by adding the item if `v w >= p (V + v / 2)`;
    - `ln(V / (V - v)) <= v / (V - v)`, so a bundle gains by dropping it if `v w < p (V - v)`.

    Try a threshold. An optimal bundle that is worth less holds every item that the first test passes there. So it is
    worth at least the threshold, or those items' sum. With that as V, the second test rules items out.
    """
    weight, items, values = problem.weights[agent], problem.items, problem.values
    count = problem.starts[agent + 1] - problem.starts[agent]
    for place in range(count):
        entries[place] = problem.starts[agent] + place
    low, high = 0.0, math.inf  # the best threshold lies between them
    threshold = _FIRST_THRESHOLD * math.exp(max(-_LARGEST_LOG, min(hint, _LARGEST_LOG)))
    for _ in range(_THRESHOLDS):
        held = 0.0
        for entry in entries[:count]:
            worth_adding = values[entry] * weight >= prices[items[entry]] * (threshold + 0.5 * values[entry])
            held += values[entry] if worth_adding else 0.0
        low = max(low, min(threshold, held))
        high = min(high, max(threshold, held))
        listed, count = count, 0
        for place in range(listed):
            entry = entries[place]
            entries[count] = entry  # it stays if the count advances
            count += values[entry] * weight * (1 + 1e-12) >= prices[items[entry]] * (low - values[entry])
        if count <= _FEW_ENTRIES or high < _CLOSE_BRACKET * low:
            break
        threshold = math.sqrt(max(low, _LOWEST_STEP * high)) * math.sqrt(high)
    return count


@kernel
def _collect_offers(problem: Problem, agent: int, prices: Floats, hint: float, offers: Offers) -> tuple[int, int]:
    """Sort the useful items by price per value. Returns their number, and the entry of the best single item."""
    weight, items, values, entries = problem.weights[agent], problem.items, problem.values, offers.labels
    listed = _useful_entries(problem, agent, prices, hint, entries)
    surpluses = offers.costs  # free until the offers are ordered
    best, single = -math.inf, problem.starts[agent]
    for place in range(listed):
        surpluses[place] = weight * math.log(values[entries[place]]) - prices[items[entries[place]]]
        if surpluses[place] > best:
            best, single = surpluses[place], entries[place]
    count = as_int(0)
    for place in range(listed):
        entry = entries[place]
        price, shortfall = prices[items[entry]], best - surpluses[place]
        # A bundle that holds the item is worth at most v (1 + w / price), and must beat the best single item.
        if shortfall * price <= weight * weight or shortfall <= weight * math.log(1 + weight / price) + 1e-14:
            offers.ratios[count], entries[count] = price / values[entry], entry
            count += 1
    sort_by(offers.ratios, entries, count)
    return count, single


@kernel
def _order_offers(problem: Problem, prices: Floats, offers: Offers, count: int, largest_first: bool) -> None:
    """Fill in the offers' values and costs, and the order in which to decide them: best buys or largest first.

    The front widens where prices are nearly proportional to values. The large items then keep the fractional bound
    loose, and must be decided first.
    """
    for offer in range(count):
        offers.order[offer], offers.costs[offer] = offer, -problem.values[offers.labels[offer]]
    if largest_first:
        sort_by(offers.costs, offers.order, count)
    for offer in range(count):
        entry, offers.sizes[offer] = offers.labels[offer], 0
        offers.values[offer], offers.costs[offer] = problem.values[entry], prices[problem.items[entry]]
