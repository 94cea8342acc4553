"""The level bound without rules, smoothed and minimised.

The bound is `sum_i w_i (ln h_i - 1)` plus each item's highest bid. With the p-norm of the bids in place of the
highest, for `p = 2^squarings`, it is convex and smooth in the logarithms of the levels.

The items are split into *lanes*, which threads can share. Each has sums of its own, and their number depends on the
problem alone, so threads never change a result. A lane is worked through in blocks that stay in the processor's cache.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Floats
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.pricing.bids import TINY, inverse_level, least_ratio, squared
from wnsw.pricing.lbfgs import Minimiser, next_trial
from wnsw.pricing.shortlist import Shortlist

_NEGLIGIBLE_POWER = 1e-12  # a bid with a smaller share of its item changes no step
_ENTRIES_PER_LANE = 500_000  # of the whole problem
_MOST_LANES = 8  # each has derivatives of its own to clear and add up
_ITEMS_PER_BLOCK = 256  # with a dozen bidders each, their arrays fit in a core's cache
_WORK_PER_PLACE = 4  # of an evaluation, as a multiple of what a plain pass takes for an entry
_LOG_LEVEL, _INVERSE, _WEIGHT = range(3)
_SPENT, _CURVATURE = range(2)


class Smoothing(NamedTuple):
    shortlist: Shortlist
    weights: Floats
    squarings: int
    amounts: Floats  # by place: the bid. This and the next three are as in `Bids`.
    highest: Floats
    powers: Floats
    power_sums: Floats
    norms: Floats  # by item: the p-norm of its bids, divided by its sum of powers
    bidders: Floats  # by agent: its log-level, the level's inverse, and its weight
    revenues: Floats  # by lane: the sum of its items' p-norms
    derivatives: Floats  # by lane and agent: what the agent spends there, and the curvature from that


def lanes_for(problem: Problem) -> int:
    return min(1 + len(problem.values) // _ENTRIES_PER_LANE, _MOST_LANES)


def smoothing_for(problem: Problem, shortlist: Shortlist, squarings: int, lanes: int) -> Smoothing:
    places = len(shortlist.values)
    items = problem.item_count
    agents = problem.agent_count
    bids = np.empty(places), np.empty(items), np.empty(places), np.empty(items), np.empty(items)
    sums = np.empty(lanes), np.empty((lanes, agents, 2))
    return Smoothing(shortlist, problem.weights, squarings, *bids, np.empty((agents, 3)), *sums)


def minimise(smoothing: Smoothing, log_tops: Floats, enough: float, search: Minimiser, run: Run) -> None:
    """Lower the smoothed bound until a step promises less than `enough`.

    `log_tops` are the logarithms of the agents' largest values.
    """
    lanes = len(smoothing.revenues)
    if lanes == 1:
        _minimise_in_one_lane(smoothing, log_tops, enough, search)
        return
    while True:
        _set_levels(smoothing, search.trial)
        run.in_ranges(lanes, _WORK_PER_PLACE * len(smoothing.amounts), _evaluate, smoothing)
        if not _step(smoothing, log_tops, enough, search) or run.expired:
            return


@kernel
def _minimise_in_one_lane(smoothing: Smoothing, log_tops: Floats, enough: float, search: Minimiser) -> None:
    """Run the loop of `minimise`, compiled: on a small problem, a call from Python costs as much as a step."""
    while True:
        _set_levels(smoothing, search.trial)
        _evaluate(smoothing, 0, len(smoothing.revenues))
        if not _step(smoothing, log_tops, enough, search):
            return


@kernel
def _set_levels(smoothing: Smoothing, log_levels: Floats) -> None:
    for agent, log_level in enumerate(log_levels):
        bidder = smoothing.bidders[agent]
        bidder[_LOG_LEVEL], bidder[_INVERSE] = log_level, inverse_level(log_level)
        bidder[_WEIGHT] = smoothing.weights[agent]


@kernel
def _evaluate(smoothing: Smoothing, first_lane: int, stop_lane: int) -> None:
    """Fill in these lanes' revenues and derivatives."""
    item_count, lanes = len(smoothing.highest), len(smoothing.revenues)
    for lane in range(first_lane, stop_lane):
        derivatives = smoothing.derivatives[lane]
        revenue = 0.0
        for agent in range(len(derivatives)):
            derivatives[agent, _SPENT] = derivatives[agent, _CURVATURE] = 0.0
        stop = item_count * (lane + 1) // lanes
        for low in range(item_count * lane // lanes, stop, _ITEMS_PER_BLOCK):
            high = min(low + _ITEMS_PER_BLOCK, stop)
            _place_bids(smoothing, low, high)
            _raise_to_power(smoothing, low, high)
            revenue = _add_norms(smoothing, low, high, revenue)
            _add_derivatives(smoothing, low, high, derivatives)
        smoothing.revenues[lane] = revenue


@kernel
def _step(smoothing: Smoothing, log_tops: Floats, enough: float, search: Minimiser) -> bool:
    """Add up the lanes, and pass the bound and its derivatives to `next_trial`."""
    value = 0.0
    derivatives = smoothing.derivatives
    for revenue in smoothing.revenues:
        value += revenue
    for agent, log_level in enumerate(search.trial):
        value += smoothing.weights[agent] * (log_level - 1)
        spent = curvature = 0.0
        for lane in range(len(derivatives)):
            spent += derivatives[lane, agent, _SPENT]
            curvature += derivatives[lane, agent, _CURVATURE]
        search.gradient[agent], search.curvature[agent] = smoothing.weights[agent] - spent, curvature
        # A light agent outbids heavy ones only at a level far below its values, so it may move faster there.
        search.reach[agent] = 0.5 + 0.5 * max(log_tops[agent] - log_level, 0.0)
    return next_trial(search, value, enough)


@inlined_kernel
def _place_bids(smoothing: Smoothing, low: int, high: int) -> None:
    """Fill in `amounts` and `highest`."""
    shortlist = smoothing.shortlist
    bidders = smoothing.bidders
    for item in range(low, high):
        highest = TINY
        for place in range(shortlist.starts[item], shortlist.starts[item + 1]):
            agent = shortlist.agents[place]
            ratio = shortlist.values[place] * bidders[agent, _INVERSE]
            above = 1 + shortlist.log_values[place] - bidders[agent, _LOG_LEVEL]
            amount = smoothing.amounts[place] = bidders[agent, _WEIGHT] * (ratio if ratio <= 1 else above)
            highest = amount if amount > highest else highest
        smoothing.highest[item] = highest


@inlined_kernel
def _raise_to_power(smoothing: Smoothing, low: int, high: int) -> None:
    """Fill in `powers` and `power_sums`. The squarings have a loop of their own, which vectorises."""
    start, end = smoothing.shortlist.starts[low], smoothing.shortlist.starts[high]
    items = smoothing.shortlist.items[start:end]
    amounts = smoothing.amounts[start:end]
    powers = smoothing.powers[start:end]
    least = least_ratio(smoothing.squarings)
    for place in range(len(items)):
        powers[place] = smoothing.highest[items[place]]
    for place in range(len(items)):
        powers[place] = squared(max(amounts[place] / powers[place], least), smoothing.squarings)
    for item in range(low, high):
        total = TINY
        for place in range(smoothing.shortlist.starts[item], smoothing.shortlist.starts[item + 1]):
            total += smoothing.powers[place]
        smoothing.power_sums[item] = total


@inlined_kernel
def _add_norms(smoothing: Smoothing, low: int, high: int, revenue: float) -> float:
    """Fill in `norms`, and return `revenue` with the items' p-norms added."""
    power = float(1 << smoothing.squarings)
    sums = smoothing.power_sums
    for item in range(low, high):
        norm = smoothing.highest[item]
        if sums[item] != 1:
            norm *= math.exp(math.log(sums[item]) / power)
        smoothing.norms[item] = norm / sums[item]
        revenue += norm
    return revenue


@inlined_kernel
def _add_derivatives(smoothing: Smoothing, low: int, high: int, derivatives: Floats) -> None:
    """Add up each agent's spending and curvature. The derivative by its log-level is its weight less its spending.

    A bid's *elasticity* is its relative growth as the level falls: 1 for a value below the level, and less above.
    """
    shortlist = smoothing.shortlist
    power = float(1 << smoothing.squarings)
    for item in range(low, high):
        norm = smoothing.norms[item]
        total = smoothing.power_sums[item]
        for place in range(shortlist.starts[item], shortlist.starts[item + 1]):
            agent = shortlist.agents[place]
            part = smoothing.powers[place]
            if part > _NEGLIGIBLE_POWER:
                elasticity = min(smoothing.bidders[agent, _WEIGHT] / smoothing.amounts[place], 1.0)
                spending = part * norm * elasticity
                stiffness = (power - 1) * elasticity * (1 - part / total) + (1.0 if elasticity == 1 else 0.0)
                derivatives[agent, _SPENT] += spending
                derivatives[agent, _CURVATURE] += spending * stiffness
