"""Each item's likely winners, on which the levels are found."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.primitives import noise
from wnsw.core.problem import Problem, entry_of
from wnsw.core.run import Run
from wnsw.pricing.bids import Bids

_BIDDERS_PER_ITEM = 12  # a sample that shows the competition, yet keeps a step cheap
_ONE = np.uint64(1)  # places are unsigned, which spares each look-up the test for a negative index


class Shortlist(NamedTuple):
    """Some entries, by item: item j's are at the places `starts[j]:starts[j + 1]`, in the order of their agents.

    Items outnumber agents, so a pass in this order looks up only what fits in the processor's cache.
    """

    starts: Ints
    agents: Ints
    items: Ints
    values: Floats
    log_values: Floats


def shortlist_of(problem: Problem, entries: Ints, run: Run) -> Shortlist:
    """Return these entries, which ascend, sorted by item."""
    size = len(entries)
    starts = np.zeros(problem.item_count + 2, np.uint64)
    agents, items = np.empty(size, np.uint32), np.empty(size, np.uint32)
    values, log_values = np.empty(size), np.empty(size)
    shortlist = Shortlist(starts[:-1], agents, items, values, log_values)
    run.in_ranges(size, len(problem.values), _gather, problem, entries, items, log_values)
    _sort_by_item(problem.starts, entries, starts, shortlist)
    run.in_ranges(size, len(problem.values), _take_logs, values, log_values)
    return shortlist


@kernel
def _gather(problem: Problem, entries: Ints, items: Ints, values: Floats, first: int, stop: int) -> None:
    for index in range(first, stop):
        items[index], values[index] = problem.items[entries[index]], problem.values[entries[index]]


@kernel
def _sort_by_item(row_starts: Ints, entries: Ints, starts: Ints, shortlist: Shortlist) -> None:
    """Sort by counting. The items and values come in `shortlist.items` and `shortlist.log_values`.

    `starts[j + 1]` is the next free place of item j, and so ends as the start of item j + 1.
    """
    items = shortlist.items
    values = shortlist.log_values
    item_count = len(starts) - 2
    for item in items:
        starts[item + 2] += _ONE
    for item in range(item_count):
        starts[item + 2] += starts[item + 1]
    agent = 0
    for index, item in enumerate(items):
        while entries[index] >= row_starts[agent + 1]:
            agent += 1
        place = starts[item + 1]
        starts[item + 1] += _ONE
        shortlist.agents[place], shortlist.values[place] = agent, values[index]
    for item in range(item_count):
        for place in range(starts[item], starts[item + 1]):
            items[place] = item


@kernel
def _take_logs(values: Floats, logs: Floats, first: int, stop: int) -> None:
    for place in range(first, stop):
        logs[place] = math.log(values[place])


@kernel
def list_likely_winners(problem: Problem, bids: Bids, salt: int, listed: Flags, first: int, stop: int) -> None:
    """Sample these agents' entries by their soft shares: some for each item, no fewer for each agent, and the matching.

    Sampling, unlike taking the highest bids, spreads tied items over all agents.
    """
    sums = bids.power_sums
    for agent in range(first, stop):
        start, end = problem.starts[agent], problem.starts[agent + 1]
        items = problem.items[start:end]
        powers = bids.powers[start:end]
        row = listed[start:end]
        rate = _BIDDERS_PER_ITEM / _shares_up_to_one(items, powers, sums)
        if end - start == problem.item_count:
            for place in range(end - start):
                row[place] |= rate * powers[place] > noise(start + place, salt) * sums[place]
        else:
            for place in range(end - start):
                row[place] |= rate * powers[place] > noise(start + place, salt) * sums[items[place]]
        listed[entry_of(problem, agent, problem.matched[agent])] = True


@kernel
def _shares_up_to_one(items: Ints, powers: Floats, sums: Floats) -> float:
    """Return the sum of a row's soft shares, or 1 if it is more."""
    total = 0.0
    for place in range(len(items)):
        total += powers[place] / sums[items[place]]
        if total >= 1:
            return 1.0
    return total
