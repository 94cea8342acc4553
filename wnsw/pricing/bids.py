"""What agents bid for items at given levels, and each item's split among its bidders by a power of their bids.

An agent's *level* h stands for the value of its bundle; we keep its logarithm. The agent bids `w phi(v / h)` for an
item, where `phi(r)` is r up to 1 and `1 + ln r` above. As `phi` is subadditive and at least `1 + ln`, for any level

    w ln v(S) <= w (ln h - 1) + the sum of the bids for S.

The kernels work on a range of items, so that threads can share a pass without changing its result.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats
from wnsw.core.problem import Problem, first_entry_from

MOST_SQUARINGS = 8  # the 256-norm of a few bids is within a percent of the highest
TINY = 1e-300  # stands for 0 where it may be divided by


class Bids(NamedTuple):
    amounts: Floats  # by entry
    highest: Floats  # by item
    powers: Floats  # by entry: (bid / highest bid)^p, for p = 2^squarings
    power_sums: Floats  # by item. An entry's soft share of its item is its power over this sum.


def bids_for(problem: Problem) -> Bids:
    entries = len(problem.values)
    items = problem.item_count
    return Bids(np.empty(entries), np.empty(items), np.empty(entries), np.empty(items))


@kernel
def inverse_level(log_level: float) -> float:
    """Return `1 / h`, capped short of overflow."""
    return math.exp(min(-log_level, 700.0))


@kernel
def bid_for(value: float, weight: float, log_level: float, inverse: float) -> float:
    """Return `w phi(v / h)`. `inverse` is `inverse_level(log_level)`."""
    ratio = value * inverse
    return weight * (ratio if ratio <= 1 else 1 + math.log(value) - log_level)


@kernel
def place_bids(problem: Problem, log_levels: Floats, bids: Bids, low: int, high: int) -> None:
    """Fill in `amounts` and `highest`, for the items from `low` up to `high`."""
    highest = bids.highest[low:high]
    for place in range(high - low):
        highest[place] = TINY
    for agent in range(len(problem.weights)):
        start = first_entry_from(problem, agent, low)
        end = first_entry_from(problem, agent, high)
        items = problem.items[start:end]
        amounts = bids.amounts[start:end]
        _bid_in_row(problem.values[start:end], problem.weights[agent], log_levels[agent], amounts)
        if end - start == high - low:  # a full row needs no look-ups, and runs on vector instructions
            for place in range(end - start):
                highest[place] = max(highest[place], amounts[place])
        else:
            for place in range(end - start):
                bids.highest[items[place]] = max(bids.highest[items[place]], amounts[place])


@kernel
def _bid_in_row(values: Floats, weight: float, log_level: float, amounts: Floats) -> None:
    """Fill in `amounts` with one agent's bids.

    Most values lie below the level, so the logarithms get a loop of their own, which is seldom run.
    """
    inverse, above = inverse_level(log_level), 0
    for place in range(len(values)):
        amounts[place] = weight * (values[place] * inverse)
        above += values[place] * inverse > 1
    for place in range(len(values) if above else 0):
        if values[place] * inverse > 1:
            amounts[place] = bid_for(values[place], weight, log_level, inverse)


@kernel
def raise_bids_to_power(problem: Problem, squarings: int, bids: Bids, low: int, high: int) -> None:
    """Fill in `powers` and `power_sums` from the bids, for the items from `low` up to `high`."""
    least = least_ratio(squarings)
    highest = bids.highest[low:high]
    sums = bids.power_sums[low:high]
    for place in range(high - low):
        sums[place] = TINY
    for agent in range(len(problem.weights)):
        start = first_entry_from(problem, agent, low)
        end = first_entry_from(problem, agent, high)
        items = problem.items[start:end]
        amounts = bids.amounts[start:end]
        powers = bids.powers[start:end]
        if end - start == high - low:
            for place in range(end - start):
                powers[place] = squared(max(amounts[place] / highest[place], least), squarings)
                sums[place] += powers[place]
        else:
            # In a loop of their own, many look-ups wait for memory at once.
            for place in range(end - start):
                powers[place] = bids.highest[items[place]]
            for place in range(end - start):
                powers[place] = squared(max(amounts[place] / powers[place], least), squarings)
            for place in range(end - start):
                bids.power_sums[items[place]] += powers[place]


@kernel
def least_ratio(squarings: int) -> float:
    """Return the floor for a ratio of bids. Its power is `e^-200`, well clear of underflow, which is slow."""
    return math.exp(-200.0 / (1 << squarings))


@kernel
def squared(ratio: float, times: int) -> float:
    """Return `ratio^(2^times)`, for `times` up to `MOST_SQUARINGS`."""
    for done in range(MOST_SQUARINGS):  # a fixed count, so that the loop is unrolled
        ratio = ratio * ratio if done < times else ratio
    return ratio
