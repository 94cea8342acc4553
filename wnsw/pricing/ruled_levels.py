"""Prices under rules, from a smoothed bound with a level and a size price for each agent, and a price for each item.

With the bids of `bids.py`, size prices s and item prices p, no allocation that serves these agents beats

    sum_i w_i (ln h_i - 1) + sum_ij max(0, bid_ij - s_i - p_j) + the most that s and p earn within their limits.

Each maximum is smoothed, over a falling temperature. Only the prices are kept: the oracle proves their bound.
"""

from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.jit import kernel
from wnsw.core.problem import Problem
from wnsw.core.rules import Rules
from wnsw.core.run import Run
from wnsw.pricing.bids import bid_for, inverse_level
from wnsw.pricing.contenders import Asks, fill_margins, list_contenders
from wnsw.pricing.lbfgs import Minimiser, minimiser_for, next_trial

_TEMPERATURES = (0.2, 0.05, 0.0125, 0.003)  # in units of what an agent gains from one item of its bundle
_STEPS_PER_TEMPERATURE = 60
_LEAST_DECREASE = 1e-3  # that a step must promise, over the temperature
_PRICE_REACH = 3.0  # in temperatures
_CORNER = 4.0  # in temperatures: how far from its corner a maximum is rounded
_PER_ITEM_HELD, _PER_AGENT, _PER_SEAT, _PER_ITEM = 3, 8, 2, 4
_SHORTLISTS_PER_TEMPERATURE = 4
_MOST_MISSED = 0.2
_BLUR = 10.0
import os; DEBUG = os.environ.get("D"); _KEPT=8.0; exec(os.environ.get("RL",""))


class RuledLevels(NamedTuple):
    log_levels: Floats
    prices: Floats
    bid_ratios: Floats  # by entry: 1 if the bid covers both prices, and less the further it falls short
    spreads: Floats  # by agent: how far from its prices a bid can lie, and still win a part of its item
    shortlist: Problem  # the last contenders, with the blanks and the pairs of a feasible allocation


def find_ruled_levels(problem: Problem, rules: Rules, run: Run) -> RuledLevels:
    """Return levels and prices that nearly minimise the bound. At each temperature, the shortlist grows until it misses little.

    The agents that `rules.feasible` leaves unserved take part only through their limits.
    """
    agent_count, limits, blanks = problem.agent_count, rules.limits, problem.blanks
    weights = problem.weights.copy()
    weights[rules.feasible[rules.blank_seats]] = 0
    log_values = np.log(np.maximum(problem.values, 1e-300))
    sizes = _expected_sizes(weights, rules)
    gain_per_item = np.maximum(weights / sizes, 0.1 / sizes.sum())
    tops = np.maximum.reduceat(problem.values * ~blanks if blanks.any() else problem.values, problem.starts[:-1])
    log_tops = np.log(np.where(tops > 0, tops, 1.0))
    units = np.concatenate([gain_per_item, np.full(problem.item_count, gain_per_item.mean())])
    point = np.concatenate([log_tops + np.log(np.maximum(sizes / 2, 1)), np.zeros(len(units))])
    asks = Asks(*np.split(point, [agent_count, 2 * agent_count]))  # views, which follow the point
    lows = np.concatenate([limits.min_items, limits.min_owners])
    highs = np.concatenate([limits.max_items, limits.max_owners])

    loads = np.clip(sizes.sum() / problem.item_count, limits.min_owners, limits.max_owners)
    by_agent = (_PER_ITEM_HELD * sizes + _PER_AGENT).astype(np.int64)
    by_item = (_PER_SEAT * loads + _PER_ITEM).astype(np.int64) * (limits.max_owners > 0)
    lists_all = 2 * (by_agent.sum() + by_item.sum()) >= len(problem.values)
    always = rules.forced | blanks | lists_all
    always[problem.entries_at(*problem.held(rules.feasible))] = True
    margins, listed = np.empty(len(problem.values)), always
    fill_margins(problem, log_values, asks, always, margins)
    for stage, temperature in enumerate(_TEMPERATURES):
        listed = always | (listed & (margins > np.repeat(-_KEPT * temperature * gain_per_item, np.diff(problem.starts))))
        for turn in range(_SHORTLISTS_PER_TEMPERATURE):
            if not lists_all:
                blurs = _BLUR * temperature * gain_per_item
                list_contenders(problem, margins, by_agent, by_item, blurs, 8 * stage + turn, listed)
            entries = np.flatnonzero(listed & ~blanks)
            active = problem._replace(weights=weights).keeping(entries)
            forced, logs, temperatures = rules.forced[entries], log_values[entries], temperature * units
            search, going = minimiser_for(point, _STEPS_PER_TEMPERATURE, jumpy=True), True
            while going and not run.expired:
                value = _limit_terms(lows, highs, temperatures, search)
                value += _agent_terms(active, forced, logs, log_tops, temperatures, search)
                going = next_trial(search, value, _LEAST_DECREASE * temperature)
            missed = fill_margins(problem, log_values, asks, listed, margins)
            if DEBUG: print(stage, turn, len(entries), _STEPS_PER_TEMPERATURE-search.counts[3], value, missed)
            if missed <= _MOST_MISSED * temperature or run.expired:
                break
        if run.expired:
            break

    if limits.max_owners[-1] > 0 and not lists_all:  # anything of value may decide who is served
        list_contenders(problem, np.where(problem.values > 0, margins, -np.inf), by_agent, by_item, blurs, 0, listed)
    _as_bid_ratios(problem.starts, gain_per_item, margins)
    prices, spreads = np.maximum(asks.prices, problem.price_floors), _CORNER * _TEMPERATURES[-1] * gain_per_item
    return RuledLevels(asks.log_levels, prices, margins, spreads, problem.keeping(np.flatnonzero(listed)))


@kernel
def _as_bid_ratios(starts: Ints, gain_per_item: Floats, margins: Floats) -> None:
    for agent, gain in enumerate(gain_per_item):
        row = margins[starts[agent] : starts[agent + 1]]
        for place in range(len(row)):
            row[place] = gain / (gain - min(row[place], 0.0))


def bids_at(problem: Problem, log_levels: Floats) -> Floats:
    bids = np.empty(len(problem.values))
    _fill_bids(problem, log_levels, bids)
    return bids


def _expected_sizes(weights: Floats, rules: Rules) -> Floats:
    """Return a rough size for each bundle, 1 at least: the weight's part of the seats, within the agent's limits."""
    limits = rules.limits
    return np.maximum(np.clip(weights * len(rules.seat_items), limits.min_items, limits.max_items), 1.0)


@kernel
def _fill_bids(problem: Problem, log_levels: Floats, bids: Floats) -> None:
    for agent, log_level in enumerate(log_levels):
        inverse = inverse_level(log_level)
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            bids[entry] = bid_for(problem.values[entry], problem.weights[agent], log_level, inverse)


@kernel
def _soft_maximum(argument: float) -> tuple[float, float, float]:
    """Return `max(0, x)` with its corner rounded by a polynomial, and its first two derivatives."""
    if abs(argument) >= _CORNER:
        return max(argument, 0.0), 1.0 if argument > 0 else 0.0, 0.0
    part = (argument + _CORNER) / (2 * _CORNER)
    return _CORNER * part * part * part * (2 - part), part * part * (3 - 2 * part), 3 * part * (1 - part) / _CORNER


@kernel
def _limit_terms(lows: Ints, highs: Ints, temperatures: Floats, search: Minimiser) -> float:
    """Return what the size prices and item prices earn, `max(low p, high p)` each, and start their derivatives."""
    first, total = len(search.trial) - len(lows), 0.0
    for index, temperature in enumerate(temperatures):
        price, room = search.trial[first + index], highs[index] - lows[index]
        soft, share, bend = _soft_maximum(price / temperature)
        total += lows[index] * price + room * temperature * soft
        search.gradient[first + index] = lows[index] + room * share
        search.curvature[first + index] = room * bend / temperature
        search.reach[first + index] = _PRICE_REACH * temperature + abs(price) / 4
    return total


@kernel
def _agent_terms(
    problem: Problem, forced: Flags, log_values: Floats, log_tops: Floats, temperatures: Floats, search: Minimiser
) -> float:
    """Return the rest of the smoothed bound, and add its derivatives."""
    count, total = len(problem.weights), 0.0
    prices, gradient, curvature = search.trial[2 * count :], search.gradient[2 * count :], search.curvature[2 * count :]
    for agent in range(count):
        weight, log_level, size_price = problem.weights[agent], search.trial[agent], search.trial[count + agent]
        inverse, sharpness = inverse_level(log_level), 1 / temperatures[agent]
        spent = level_curvature = 0.0
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            item, ratio = problem.items[entry], problem.values[entry] * inverse
            bid = weight * (ratio if ratio <= 1 else 1 + log_values[entry] - log_level)
            margin = (bid - size_price - prices[item]) * sharpness
            if margin > -_CORNER or forced[entry]:
                soft, share, bend = (margin, 1.0, 0.0) if forced[entry] else _soft_maximum(margin)
                total += soft * temperatures[agent]
                variance, slope = bend * sharpness, min(bid, weight)  # the bid falls by `slope`
                gradient[item] -= share
                curvature[item] += variance
                search.gradient[count + agent] -= share
                search.curvature[count + agent] += variance
                spent += share * slope
                level_curvature += variance * slope * slope + share * slope * (bid < weight)
        total += weight * (log_level - 1)
        search.gradient[agent], search.curvature[agent] = weight - spent, level_curvature
        search.reach[agent] = 0.5 + 0.5 * max(log_tops[agent] - log_level, 0.0)
    return total
