"""The smoothed level bound and its minimisation.

At log-level t, an agent bids `w phi(v / e^t)` for an item, where `phi(r)` is r up to 1 and `1 + ln r` above.
The level bound is `sum w (t - 1)` plus each item's highest bid. With the p-norm of the bids in place of the
highest, for `p = 2^squarings`, it is convex and smooth in t.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, as_int
from wnsw.core.jit import kernel
from wnsw.core.problem import Problem

_MEMORY = 8
_HALVINGS = 12
_TINY = 1e-300


class Market(NamedTuple):
    """The bids at some levels, and the derivatives of the smoothed bound there."""

    bids: Floats  # by entry
    claims: Floats  # by entry: (bid / highest bid)^p
    highest: Floats  # by item
    claimed: Floats  # by item: the sum of its claims
    norms: Floats  # by item: the p-norm of its bids, over `claimed`
    gradient: Floats  # by agent
    curvature: Floats  # by agent: the Hessian's diagonal


def market_for(problem: Problem) -> Market:
    sizes = [len(problem.values)] * 2 + [problem.item_count] * 3 + [problem.agent_count] * 2
    return Market(*(np.empty(size) for size in sizes))


@kernel
def place_bids(problem: Problem, levels: Floats, market: Market) -> None:
    """Fill in `bids` and `highest`."""
    highest = market.highest
    for item in range(problem.item_count):
        highest[item] = _TINY
    for agent, weight in enumerate(problem.weights):
        start, end, level = problem.starts[agent], problem.starts[agent + 1], levels[agent]
        items, values, bids = problem.items[start:end], problem.values[start:end], market.bids[start:end]
        per_value = math.exp(min(-level, 700.0))
        for place in range(end - start):
            ratio = values[place] * per_value
            bid = bids[place] = weight * (ratio if ratio <= 1 else 1 + math.log(values[place]) - level)
            highest[items[place]] = max(highest[items[place]], bid)


@kernel
def claim(problem: Problem, squarings: int, market: Market) -> None:
    """Fill in `claims` and `claimed` from the bids."""
    items, bids, claims, highest, claimed = problem.items, market.bids, market.claims, market.highest, market.claimed
    negligible = math.exp(-200.0 / (1 << squarings))  # any less, and its p-th power would be slow to underflow
    for entry in range(len(bids)):
        ratio = max(bids[entry] / highest[items[entry]], negligible)
        for _ in range(squarings):
            ratio *= ratio
        claims[entry] = ratio
    for item in range(problem.item_count):
        claimed[item] = _TINY
    for entry in range(len(bids)):
        claimed[items[entry]] += claims[entry]


@kernel
def _evaluate(problem: Problem, levels: Floats, squarings: int, market: Market) -> float:
    """The smoothed bound. Its derivatives are left in `market`."""
    place_bids(problem, levels, market)
    claim(problem, squarings, market)
    items, bids, claims, claimed, norms = problem.items, market.bids, market.claims, market.claimed, market.norms
    power, total = float(1 << squarings), 0.0
    for item in range(problem.item_count):
        norm = market.highest[item] * math.exp(math.log(claimed[item]) / power)
        norms[item] = norm / claimed[item]
        total += norm
    for agent, weight in enumerate(problem.weights):
        spent = curvature = 0.0
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            if claims[entry] > 1e-12:
                elasticity = min(weight / bids[entry], 1.0)
                spending = claims[entry] * norms[items[entry]] * elasticity
                contested = (power - 1) * elasticity * (1 - claims[entry] / claimed[items[entry]])
                spent += spending
                curvature += spending * (contested + (1.0 if elasticity == 1 else 0.0))
        total += weight * (levels[agent] - 1)
        market.gradient[agent], market.curvature[agent] = weight - spent, curvature
    return total


@kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@kernel
def _combine(result: Floats, base: Floats, factor: float, other: Floats) -> None:
    for index in range(len(result)):
        result[index] = base[index] + factor * other[index]


@kernel
def _direction(market: Market, reach: Floats, history: Floats, first: int, last: int, step: Floats) -> None:
    """The L-BFGS step for the remembered (move, change of gradient) pairs, scaled by the Hessian's diagonal."""
    factors = np.empty(_MEMORY)
    _combine(step, market.gradient, -2.0, market.gradient)
    for age in range(last - 1, first - 1, -1):
        move, change = history[age % _MEMORY, 0], history[age % _MEMORY, 1]
        factors[age % _MEMORY] = _dot(move, step) / _dot(move, change)
        _combine(step, step, -factors[age % _MEMORY], change)
    for agent in range(len(step)):
        step[agent] /= market.curvature[agent] + abs(market.gradient[agent]) / reach[agent] + _TINY
    for age in range(first, last):
        move, change = history[age % _MEMORY, 0], history[age % _MEMORY, 1]
        _combine(step, step, factors[age % _MEMORY] - _dot(change, step) / _dot(move, change), move)
    for agent in range(len(step)):
        step[agent] = max(-2 * reach[agent], min(step[agent], 2 * reach[agent]))


@kernel
def minimise(
    problem: Problem, levels: Floats, tops: Floats, squarings: int, steps: int, enough: float, market: Market
) -> None:
    """Lower the smoothed bound until a step promises less than `enough`. `tops` are the logs of the top values."""
    count = len(levels)
    history = np.empty((_MEMORY, 2, count))
    step, trial, reach, gradient = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    first = last = as_int(0)
    value = _evaluate(problem, levels, squarings, market)
    for _ in range(steps):
        for agent in range(count):
            # A light agent outbids heavy ones only at a level far below its values, so it may move faster there.
            reach[agent] = 0.5 + 0.5 * max(tops[agent] - levels[agent], 0.0)
            gradient[agent] = market.gradient[agent]
        _direction(market, reach, history, first, last, step)
        slope, length, lowered = _dot(gradient, step), 1.0, math.inf
        if not slope < -enough:
            if first == last or slope < 0:
                return
            first = last
            continue
        for _ in range(_HALVINGS):
            _combine(trial, levels, length, step)
            lowered = _evaluate(problem, trial, squarings, market)
            if lowered <= value + 1e-4 * length * slope:
                break
            length *= 0.35
        if not lowered < value:
            return
        move, change = history[last % _MEMORY, 0], history[last % _MEMORY, 1]
        _combine(move, trial, -1.0, levels)
        _combine(change, market.gradient, -1.0, gradient)
        _combine(levels, trial, 0.0, trial)
        value = lowered
        last += 1
        first = max(first, last - _MEMORY) if _dot(move, change) > -1e-6 * length * slope else last
