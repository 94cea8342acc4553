"""Under rules: the pairs whose bids come nearest to their prices, on which the prices are then refined."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Flags, Floats, Ints, as_int, offsets
from wnsw.core.primitives import noise
from wnsw.core.problem import Problem
from wnsw.core.quota_rows import QuotaRows, quota_charge
from wnsw.core.selection import Selection, limit_size, select, selection_for
from wnsw.pricing.bids import inverse_level


class Asks(NamedTuple):
    """What a bid is held against. A pair's *margin* is its bid less its agent's size price and its own price."""

    log_levels: Floats
    size_prices: Floats
    prices: Floats  # by item, and then by row of the quotas


class _Leaders(NamedTuple):
    """Item j's highest margins so far are in a heap at `starts[j]:starts[j + 1]`, the lowest on top."""

    starts: Ints
    margins: Floats
    entries: Ints


def list_contenders(
    problem: Problem, margins: Floats, by_agent: Ints, by_item: Ints, blurs: Floats, salt: int, listed: Flags
) -> None:
    """Add to `listed` each agent's `by_agent` highest margins, and each item's `by_item` highest.

    Noise as wide as an agent's `blurs` spreads tied items over all their bidders.
    """
    starts = offsets(by_item)
    leaders = _Leaders(starts, np.full(starts[-1], -np.inf), np.full(starts[-1], -1))
    room = np.empty(problem.item_count), np.full(problem.item_count, -np.inf), selection_for(problem.item_count)
    _list_contenders(problem, margins, by_agent, blurs, salt, leaders, *room, listed)
    listed[leaders.entries[leaders.entries >= 0]] = True


@kernel
def fill_margins(
    problem: Problem, quotas: QuotaRows, log_values: Floats, asks: Asks, listed: Flags, margins: Floats
) -> float:
    """Fill in each entry's margin. Returns the sum of each agent's highest positive one that is not `listed`."""
    missed = 0.0
    row_prices = asks.prices[problem.item_count :]
    for agent, log_level in enumerate(asks.log_levels):
        weight = problem.weights[agent]
        inverse = inverse_level(log_level)
        size_price = asks.size_prices[agent]
        start, end = problem.starts[agent], problem.starts[agent + 1]
        items = problem.items[start:end]
        values = problem.values[start:end]
        logs = log_values[start:end]
        row = margins[start:end]
        for place in range(end - start):
            ratio = values[place] * inverse
            row[place] = weight * (ratio if ratio <= 1 else 1 + logs[place] - log_level) - size_price
        if items[end - start - 1] == problem.item_count - 1:  # the blank takes no room
            row[end - start - 1] += size_price
        highest = 0.0
        for place in range(end - start):
            row[place] -= asks.prices[items[place]] + quota_charge(quotas, start + place, row_prices)
            if row[place] > highest and not listed[start + place]:
                highest = row[place]
        missed += highest
    return missed


@kernel
def _list_contenders(
    problem: Problem,
    margins: Floats,
    by_agent: Ints,
    blurs: Floats,
    salt: int,
    leaders: _Leaders,
    blurred: Floats,
    lowest: Floats,
    selection: Selection,
    listed: Flags,
) -> None:
    """Mark each agent's and each item's best pairs. `lowest` has the top of each item's heap."""
    for agent, blur in enumerate(blurs):
        start, end = problem.starts[agent], problem.starts[agent + 1]
        items = problem.items[start:end]
        row = margins[start:end]
        for place in range(end - start):
            blurred[place] = row[place] + blur * (noise(start + place, salt) - 0.5)
        for place in range(end - start):
            if blurred[place] > lowest[items[place]]:
                lowest[items[place]] = _replace_lowest(leaders, items[place], blurred[place], start + place)
        count = min(end - start, by_agent[agent])
        for index in range(select(blurred, selection, limit_size(selection, end - start, count, count))):
            listed[start + selection.chosen[index]] = True


@inlined_kernel
def _replace_lowest(leaders: _Leaders, item: int, margin: float, entry: int) -> float:
    """Return the lowest margin that the item's heap then has."""
    start, end = leaders.starts[item], leaders.starts[item + 1]
    if start == end:
        return math.inf
    margins = leaders.margins[start:end]
    entries = leaders.entries[start:end]
    place = as_int(0)
    while 2 * place + 1 < end - start:
        child = 2 * place + 1
        if child + 1 < end - start and margins[child + 1] < margins[child]:
            child += 1
        if margins[child] >= margin:
            break
        margins[place], entries[place] = margins[child], entries[child]
        place = child
    margins[place], entries[place] = margin, entry
    return margins[0]
