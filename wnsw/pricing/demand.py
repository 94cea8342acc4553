"""The bundles that agents demand, as columns.

An oracle looks among the bundles with a free item of positive value. The best of the others, the *minimal* bundle,
needs no search: it has the forced items, the cheapest items of value 0 that the limits call for, and the blank if it
would be worth nothing.
"""

import math

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints, as_int, row_of_each
from wnsw.core.columns import Columns, join, room_for_columns, with_quota_rows
from wnsw.core.problem import Problem
from wnsw.core.quota_rows import quota_charge
from wnsw.core.rules import Rules, is_blank
from wnsw.core.selection import INFEASIBLE, limit_size, select
from wnsw.pricing.bundle_search import Search, advance, begin, is_idle, outcome_of
from wnsw.pricing.front import Front
from wnsw.pricing.oracle import Demand
from wnsw.pricing.tangent import Buyer, Offers, offers_for
from wnsw.pricing.useful import useful_entries


@kernel
def serve(
    problem: Problem,
    prices: Floats,
    hints: Floats,
    tolerance: float,
    offers: Offers,
    search: Search,
    front: Front,
    first: int,
    most_work: int,
    demand: Demand,
) -> int:
    """Fill in the demand from column `first` on, for a while. Returns the first column left undone.

    A search that is not idle is that column's, and the next call goes on with it.
    """
    columns, work = demand.columns, 0
    for column in range(first, len(columns.agents)):
        agent = columns.agents[column]
        own_tolerance = problem.weights[agent] * tolerance
        if is_idle(search):
            if work >= most_work:
                return column
            buyer, can_buy_value = _list_offers(problem, problem.rules, agent, prices, hints[agent], offers)
            if not can_buy_value:
                columns.starts[column + 1] = columns.starts[column]
                columns.gains[column] = demand.surpluses[column] = -math.inf
                continue
            work += begin(search, buyer, offers, hints[agent], own_tolerance)
        if not is_idle(search):
            work += advance(search, offers, front, own_tolerance, most_work - work)
            if not is_idle(search):
                return column
        entries, demand.surpluses[column] = outcome_of(search)
        _write_column(problem, problem.rules, entries, column, columns)
    return len(columns.agents)


@kernel
def _list_offers(
    problem: Problem, rules: Rules | None, agent: int, prices: Floats, hint: float, offers: Offers
) -> tuple[Buyer, bool]:
    """Offer the agent's entries that are neither forced nor the blank. Also return whether it can add any of value."""
    if rules is None:
        count = useful_entries(problem, agent, prices, hint, offers.labels)
        for place, entry in enumerate(offers.labels[:count]):
            offers.values[place], offers.costs[place] = problem.values[entry], prices[problem.items[entry]]
        limit_size(offers.selection, count, as_int(0), count)
        return Buyer(problem.weights[agent], 0.0, 0.0), True
    value = 0.0
    cost = 0.0
    forced = 0
    count = as_int(0)
    zeros = 0
    for entry in range(problem.starts[agent], problem.starts[agent + 1]):
        item = problem.items[entry]
        price = prices[item] + quota_charge(rules.quotas, entry, prices[problem.item_count :])
        if rules.forced[entry]:
            value += problem.values[entry]
            cost += price
            forced += 1
        elif not is_blank(rules, as_int(item)):
            offers.labels[count], offers.values[count], offers.costs[count] = entry, problem.values[entry], price
            zeros += problem.values[entry] == 0
            count += 1
    least = rules.limits.min_items[agent] - forced
    most = rules.limits.max_items[agent] - forced
    can_buy_value = zeros < count and most > 0
    if zeros > 2 * most:
        count = _drop_dear_zeros(offers, count, most)
    limit_size(offers.selection, count, least, most)
    return Buyer(problem.weights[agent], value, cost), can_buy_value


@kernel
def _drop_dear_zeros(offers: Offers, count: int, most: int) -> int:
    """Keep only the `most` cheapest offers of value 0. Returns the number of offers left."""
    for place in range(count):
        offers.scores[place] = -offers.costs[place] if offers.values[place] == 0 else -math.inf
    for index in range(select(offers.scores, offers.selection, limit_size(offers.selection, count, most, most))):
        offers.scores[offers.selection.chosen[index]] = math.inf
    kept = as_int(0)
    for place in range(count):
        if abs(offers.scores[place]) == math.inf:
            offers.labels[kept], offers.values[kept] = offers.labels[place], offers.values[place]
            offers.costs[kept] = offers.costs[place]
            kept += 1
    return kept


@kernel
def _write_column(problem: Problem, rules: Rules | None, entries: Ints, column: int, columns: Columns) -> None:
    """Write the forced items and these entries. A bundle that is worth nothing gains minus infinity."""
    agent = columns.agents[column]
    end = columns.starts[column]
    worth = 0.0
    if rules is not None:
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            if rules.forced[entry]:
                columns.items[end] = problem.items[entry]
                worth += problem.values[entry]
                end += 1
    for entry in entries:
        columns.items[end] = problem.items[entry]
        worth += problem.values[entry]
        end += 1
    columns.starts[column + 1] = end
    columns.gains[column] = problem.weights[agent] * math.log(worth) if worth > 0 else -math.inf


def with_minimal_bundles(problem: Problem, rules: Rules, prices: Floats, demand: Demand) -> Demand:
    """Return `demand`, with an agent's minimal bundle wherever that one is better."""
    if rules.limits.max_owners[-1] == 0 and not rules.forced.any():
        return demand
    found = demand.columns
    agents = demand.columns.agents
    minimal = room_for_columns(problem, agents)
    surpluses = np.empty(len(agents))
    _fill_minimal_bundles(problem, rules, prices, offers_for(problem.item_count), minimal, surpluses)
    paid = with_quota_rows(problem, found)
    found_surpluses = found.gains - np.bincount(row_of_each(paid.starts), prices[paid.items], found.size)
    chosen = np.arange(found.size) + found.size * (surpluses > found_surpluses)
    return Demand(join(found, minimal).take(chosen), np.maximum(demand.surpluses, surpluses))


@kernel
def _fill_minimal_bundles(
    problem: Problem, rules: Rules, prices: Floats, offers: Offers, columns: Columns, surpluses: Floats
) -> None:
    """Fill in the minimal bundles. An agent with too few items of value 0 for one gets minus infinity."""
    selection = offers.selection
    for column, agent in enumerate(columns.agents):
        buyer, _ = _list_offers(problem, rules, agent, prices, 0.0, offers)
        for place in range(selection.stops[0]):
            offers.scores[place] = -offers.costs[place] if offers.values[place] == 0 else -math.inf
        size = select(offers.scores, selection, as_int(1))
        earned = -math.inf if size == INFEASIBLE else -buyer.cost
        for index in range(size):
            earned += offers.scores[selection.chosen[index]]
            selection.chosen[index] = offers.labels[selection.chosen[index]]
        _write_column(problem, rules, selection.chosen[: max(size, 0)], column, columns)
        last = problem.starts[agent + 1] - 1
        end = columns.starts[column + 1]
        if buyer.value == 0 and is_blank(rules, as_int(problem.items[last])):
            columns.items[end], columns.starts[column + 1] = problem.items[last], end + 1
            columns.gains[column] = buyer.weight * math.log(problem.values[last])
            earned -= prices[problem.items[last]]
        surpluses[column] = columns.gains[column] + earned
