"""The market algorithm of Barman, Krishnamurthy and Vaish (2018), for equal weights.

Everyone holds only items of its best value per price. Items move towards the least spenders along such
items; when none can, the prices of all that the least spenders reach go up. If no bundle less its dearest
item costs over `1 + d` times the least spending, the result is within `e^(1/e) (1 + d)` of the optimum.

One departure: the paper rounds values to powers of `1 + epsilon`, which bounds the time by a polynomial but
gives EF1 only approximately. We keep the values, and go on until the allocation is EF1 as well.
Prices and spendings are held as logarithms.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import allocating_kernel, kernel
from wnsw.core.arrays import Floats, Ints
from wnsw.core.completion import completed
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run

_TIED = 1e-11  # logarithms that are this close differ only by rounding
_ENTRIES_BETWEEN_CLOCK_CHECKS = 20_000_000  # a small part of a second, so that a time limit and Ctrl-C get through
# The logarithm of 0.55. An item that is a larger part of an agent's spending cannot be subtracted from it precisely.
_OVER_HALF = -0.6


class _Market(NamedTuple):
    logs: Floats  # by entry: the value, as a part of the agent's total
    prices: Floats  # by item
    owner: Ints  # by item
    rates: Floats  # by agent: its best value per price
    spent: Floats  # by agent
    rest: Floats  # by agent: its spending without its dearest item
    queue: Ints  # the agents that the least spenders reach, nearest first
    reached: Ints  # by agent: 1 if it is in the queue


def bkv(problem: Problem, run: Run, *, epsilon: float = 0.01) -> Outcome:
    """Return an allocation that is EF1, and within `e^(1/e) + epsilon` of the optimum."""
    with run.phase("search"):
        market = _opening(problem)
        excess = math.log1p(epsilon / math.exp(1 / math.e)) + 2 * _TIED
        steps = _ENTRIES_BETWEEN_CLOCK_CHECKS // len(problem.values) + 1
        while not run.expired and not _trade(problem, market, excess, steps):
            pass
        return Outcome(completed(problem, market.owner))


def _opening(problem: Problem) -> _Market:
    """Return the market in which each item is with whoever values it most, at that price."""
    market = _Market(
        logs=np.log(problem.values),
        prices=np.full(problem.item_count, -np.inf),
        owner=np.empty(problem.item_count, np.int64),
        rates=np.full(problem.agent_count, -np.inf),
        spent=np.empty(problem.agent_count),
        rest=np.empty(problem.agent_count),
        queue=np.empty(problem.agent_count, np.int64),
        reached=np.empty(problem.agent_count, np.int64),
    )
    _open(problem, np.log(np.add.reduceat(problem.values, problem.starts[:-1])), market)
    return market


@kernel
def _open(problem: Problem, log_totals: Floats, market: _Market) -> None:
    """Make each value a part of its agent's total, and fill in the first prices, owners and rates."""
    for agent, log_total in enumerate(log_totals):
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            market.logs[entry] -= log_total
            item = problem.items[entry]
            if market.logs[entry] >= market.prices[item]:
                market.prices[item] = market.logs[entry]
                market.owner[item] = agent
    for agent in range(len(log_totals)):
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            market.rates[agent] = max(market.rates[agent], market.logs[entry] - market.prices[problem.items[entry]])


@kernel
def _add_up(problem: Problem, market: _Market, agent: int) -> None:
    """Bring the agent's `spent` and `rest` up to date."""
    dearest = rest = -math.inf
    for item in problem.items[problem.starts[agent] : problem.starts[agent + 1]]:
        if market.owner[item] == agent:
            rest = np.logaddexp(rest, min(dearest, market.prices[item]))
            dearest = max(dearest, market.prices[item])
    market.spent[agent] = np.logaddexp(rest, dearest)
    market.rest[agent] = rest


@allocating_kernel
def _is_ef1(problem: Problem, owner: Ints) -> bool:
    count = len(problem.weights)
    for agent in range(count):
        best, rest = np.zeros(count), np.zeros(count)
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            holder = owner[problem.items[entry]]
            value = problem.values[entry]
            rest[holder] += min(best[holder], value)
            best[holder] = max(best[holder], value)
        for other in range(count):
            if rest[other] > (best[agent] + rest[agent]) * (1 + 1e-12):
                return False
    return True


@kernel
def _move_an_item(problem: Problem, market: _Market, least: float) -> bool:
    """Move one item a step towards the least spenders, and return whether there was one to move.

    The search goes outwards from them, to the first agent that outspends them even without the item in question.
    """
    size = 0
    for agent in range(len(problem.weights)):
        market.reached[agent] = market.spent[agent] <= least + _TIED
        market.queue[size] = agent
        size += market.reached[agent]
    head = 0
    while head < size:
        agent = market.queue[head]
        head += 1
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            item = problem.items[entry]
            holder = market.owner[item]
            price = market.prices[item]
            if market.reached[holder] or market.logs[entry] - price < market.rates[agent] - _TIED:
                continue
            spent = market.spent[holder]
            if price > spent + _OVER_HALF:  # then it is the dearest
                without = market.rest[holder]
            else:
                without = spent + math.log1p(-math.exp(price - spent))
            if without > least + 2 * _TIED:
                market.owner[item] = agent
                _add_up(problem, market, agent)
                _add_up(problem, market, holder)
                return True
            market.reached[holder] = 1
            market.queue[size] = holder
            size += 1
    return False


@kernel
def _raise_prices(problem: Problem, market: _Market, least: float) -> None:
    """Raise the prices of all that the reached agents hold.

    They rise until one of those agents likes an outside item as well as its own, or an outsider spends least.
    """
    rise = math.inf
    for agent in range(len(problem.weights)):
        if market.reached[agent]:
            for entry in range(problem.starts[agent], problem.starts[agent + 1]):
                item = problem.items[entry]
                if not market.reached[market.owner[item]]:
                    rise = min(rise, market.rates[agent] - market.logs[entry] + market.prices[item])
        else:
            rise = min(rise, market.spent[agent] - least)
    for item in range(problem.item_count):
        market.prices[item] += rise * market.reached[market.owner[item]]
    for agent in range(len(problem.weights)):
        if market.reached[agent]:
            market.rates[agent] -= rise
            market.spent[agent] += rise
            market.rest[agent] += rise


@kernel
def _trade(problem: Problem, market: _Market, excess: float, steps: int) -> bool:
    """Make up to `steps` moves and price rises. Returns whether the market has settled."""
    for agent in range(len(problem.weights)):
        _add_up(problem, market, agent)
    for _ in range(steps):
        least, most = math.inf, -math.inf
        for agent in range(len(problem.weights)):
            least = min(least, market.spent[agent])
            most = max(most, market.rest[agent])
        if most <= least + 3 * _TIED or (most <= least + excess and _is_ef1(problem, market.owner)):
            return True
        if not _move_an_item(problem, market, least):
            _raise_prices(problem, market, least)
    return False
