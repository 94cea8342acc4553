"""A first allocation, from the fractional one that comes with the levels. It has no guarantee."""

import math

import numpy as np

from wnsw.compilation.kernels import allocating_kernel
from wnsw.core.arrays import Floats, Ints
from wnsw.core.assignment import best_assignment
from wnsw.core.completion import completed, topped_up
from wnsw.core.nearest import owner_of, pairs_of
from wnsw.core.problem import Problem
from wnsw.core.rules import NOBODY
from wnsw.core.run import Run
from wnsw.pricing.levels import Levels
from wnsw.pricing.ruled_levels import RuledLevels, bids_at
from wnsw.pricing.shortlist import Shortlist

_NOISE = 0.25  # of the smoothing's width: more blurs the flow's prices


def first_allocation(problem: Problem, levels: Levels) -> Ints:
    """Return an allocation without rules: each item in turn, the dearest first, goes to whoever gains most."""
    shortlist = levels.shortlist
    dearest_first = (-levels.certificate.prices).argsort(kind="stable")
    owner = np.full(problem.item_count, NOBODY)
    _give_in_turn(shortlist, problem.weights, levels.shares, levels.log_levels, dearest_first, owner)
    return completed(problem, owner)


@allocating_kernel
def _give_in_turn(
    shortlist: Shortlist, weights: Floats, shares: Floats, log_levels: Floats, order: Ints, owner: Ints
) -> None:
    """Fill in `owner`. A gain is judged against what the agent has, and expects from its shares of later items."""
    expected, got = np.zeros(len(log_levels)), np.zeros(len(log_levels))
    levels, expected_of = np.empty(len(log_levels)), np.empty(len(shares))
    for agent in range(len(log_levels)):
        levels[agent] = math.exp(log_levels[agent])
    for place, agent in enumerate(shortlist.agents):
        expected_of[place] = shares[place] * min(shortlist.values[place], levels[agent])
        expected[agent] += expected_of[place]
    for item in order:
        best, best_value = -math.inf, 0.0
        for place in range(shortlist.starts[item], shortlist.starts[item + 1]):
            agent = shortlist.agents[place]
            expected[agent] -= expected_of[place]
            value = shortlist.values[place]
            without = got[agent] + max(expected[agent], 0.0)
            if got[agent] == 0 and without < value:
                # Far below its level an agent needs just one item, and its shares tell which.
                gain = 1 + math.log(value) - min(log_levels[agent], math.log(max(without, 1e-3 * value)))
                gain *= shares[place] ** 0.01
            else:
                gain = math.log1p(value / without)
            if weights[agent] * gain > best:
                best, best_value, owner[item] = weights[agent] * gain, value, agent
        got[owner[item]] += best_value


def first_ruled_allocation(problem: Problem, levels: RuledLevels, run: Run) -> tuple[Ints, Floats]:
    """Return the allocation under rules with the greatest total bid, and the prices of that flow.

    Noise within the smoothing's width spreads tied items over their bidders, as the fractional allocation does.
    But an agent with room for one item gets none, and bids from below all its values, which makes its bids exact. If
    all are such, the allocation and the prices are optimal. The blank's price is raised until enough agents are served.
    It may break quotas that do not nest.
    Other bids are rounded to a grid as wide as the smoothing: the ties that this makes keep the flow's searches short.
    """
    whole, problem = problem, levels.shortlist
    rules = problem.ruled
    least = np.minimum.reduceat(np.where(problem.values > 0, problem.values, np.inf), problem.starts[:-1])
    pairs = pairs_of(problem, rules)
    single = rules.limits.max_items <= 1
    log_levels = np.where(single, np.log(least), levels.log_levels)
    bids = bids_at(problem, log_levels)[~problem.blanks]
    noise = np.random.default_rng(levels.salt).triangular(-1, 0, 1, len(bids))
    bids += (_NOISE * levels.spreads * ~single)[pairs.agents] * noise
    step = 2.0 ** round(math.log2(levels.spreads.mean()))
    bids = np.where(single[pairs.agents], bids, step * np.rint(bids / step))
    # What an agent with a blank gains by being served, apart from its bids and the blank's price.
    rewards = np.zeros(problem.agent_count)
    optional = ~pairs.needy
    rewards[optional] = problem.weights[optional] * (log_levels[optional] - 1 - np.log(problem.values[problem.blanks]))
    blank_price = max(levels.prices[problem.blank], -rewards.min())  # a flow would go round a negative reward
    prices = step * np.rint(levels.prices / step)
    # The flow heeds the quotas that do not nest only through their prices.
    crossing = np.append(np.zeros(problem.item_count, np.bool_), ~pairs.quotas.nested)
    if crossing.any():
        bids -= pairs.quotas.charges((prices * crossing)[problem.item_count :])
    while True:
        taken, prices = best_assignment(pairs, bids, rewards + blank_price * optional, run, prices)
        if (owner := owner_of(rules, pairs, taken)) is not None:
            break
        blank_price = 3 * blank_price + abs(bids).max() + 1 / problem.seat_count
    prices = np.where(crossing, levels.prices, np.append(prices, levels.prices[len(prices) :]))
    prices = np.maximum(prices, problem.price_floors)
    prices[problem.blank] = blank_price
    return topped_up(whole, owner), prices
