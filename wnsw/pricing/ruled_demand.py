"""The bundles that agents demand under rules, as columns.

An oracle looks among the bundles with a free item of positive value. The best of the others needs no search: it has the
forced items, the cheapest items of value 0 that the limits call for, and the blank if it would be worth nothing.
"""

import math

import numpy as np

from wnsw.core.arrays import Floats, as_int, run_of
from wnsw.core.columns import Columns, join, room_for_columns
from wnsw.core.jit import kernel
from wnsw.core.problem import Problem
from wnsw.core.rules import Rules, is_blank, is_forced
from wnsw.core.selection import select
from wnsw.pricing.front import NO_ROOM, Front, Offers
from wnsw.pricing.oracle import WORK_BETWEEN_CLOCK_CHECKS, Demand
from wnsw.pricing.sized_search import search_by_size
from wnsw.pricing.tangent import Buyer, Menu, fill_menu, menu_for


def or_bare_bundles(problem: Problem, rules: Rules, prices: Floats, demand: Demand) -> Demand:
    """Return `demand`, with an agent's best bundle that has no free item of value wherever that one is better."""
    if not rules.forced.any() and rules.limits.max_owners[-1] == 0:
        return demand
    found, agents = demand.columns, demand.columns.agents
    bare, surpluses = room_for_columns(problem, agents), np.empty(len(agents))
    _fill_bare_bundles(problem, rules, prices, menu_for(problem), bare, surpluses)
    found_surpluses = found.gains - np.bincount(run_of(found.starts), prices[found.items], found.size)
    chosen = np.arange(found.size) + found.size * (surpluses > found_surpluses)
    return Demand(join(found, bare).take(chosen), np.maximum(demand.surpluses, surpluses))


@kernel
def _fill_bare_bundles(
    problem: Problem, rules: Rules, prices: Floats, menu: Menu, columns: Columns, surpluses: Floats
) -> None:
    for column, agent in enumerate(columns.agents):
        buyer = fill_menu(problem, rules, agent, prices, menu)
        for place in range(buyer.free):
            menu.scores[place] = -menu.costs[place] if menu.values[place] == 0 else -math.inf
        select(menu.scores[: buyer.free], buyer.least, buyer.most, menu.scratch, menu.best)
        _write_column(problem, rules, buyer, menu, column, columns)
        last, end, earned = problem.starts[agent + 1] - 1, columns.starts[column + 1], -buyer.cost
        for place in range(buyer.free):
            earned += menu.scores[place] if menu.best[place] else 0.0
        if buyer.value == 0 and is_blank(rules, as_int(problem.items[last])):
            columns.items[end], columns.starts[column + 1] = problem.items[last], end + 1
            columns.gains[column] = buyer.weight * math.log(problem.values[last])
            earned -= prices[-1]
        surpluses[column] = columns.gains[column] + earned


@kernel
def _write_column(
    problem: Problem, rules: Rules | None, buyer: Buyer, menu: Menu, column: int, columns: Columns
) -> None:
    """Write the forced items and `menu.best`. A bundle that is worth nothing gains minus infinity."""
    agent, end, worth = columns.agents[column], columns.starts[column], buyer.value
    for entry in range(problem.starts[agent], problem.starts[agent + 1]):
        if is_forced(rules, entry):
            columns.items[end] = problem.items[entry]
            end += 1
    for place in range(buyer.free):
        if menu.best[place]:
            columns.items[end] = problem.items[menu.entries[place]]
            worth += menu.values[place]
            end += 1
    columns.starts[column + 1] = end
    columns.gains[column] = buyer.weight * math.log(worth) if worth > 0 else -math.inf


@kernel
def serve_by_size(
    problem: Problem,
    prices: Floats,
    hints: Floats,
    tolerance: float,
    menu: Menu,
    core: Offers,
    front: Front,
    first: int,
    stop: int,
    demand: Demand,
) -> int:
    """Fill in the demand from column `first` up to `stop`, or for a while. Returns the first column left undone."""
    columns, rules, work = demand.columns, problem.rules, 0
    for column in range(first, stop):
        agent = columns.agents[column]
        buyer = fill_menu(problem, rules, agent, prices, menu)
        any_value = False
        for place in range(buyer.free):
            any_value |= menu.values[place] > 0
            menu.best[place] = False
        if any_value and buyer.most > 0:
            result = search_by_size(buyer, hints[agent], buyer.weight * tolerance, menu, core, front)
            if result.status == NO_ROOM:
                return column
            _write_column(problem, rules, buyer, menu, column, columns)
            demand.surpluses[column] = result.bound
            work += result.work + 4 * buyer.free
        else:
            columns.starts[column + 1] = columns.starts[column]
            columns.gains[column] = demand.surpluses[column] = -math.inf
        if work > WORK_BETWEEN_CLOCK_CHECKS:
            return column + 1
    return stop
