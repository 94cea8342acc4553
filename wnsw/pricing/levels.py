"""Prices without rules, in time linear in the entries, from one level for each agent.

At any levels, each item's highest bid is a price that leaves no agent a surplus above `w (ln h - 1)`: see `bids.py`.
So the levels alone give a bound. It is minimised on a shortlist of each item's likely winners.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.jit import kernel
from wnsw.core.outcome import Certificate, certificate_of
from wnsw.core.primitives import noise
from wnsw.core.problem import Problem, entry_of
from wnsw.core.run import Run, marked
from wnsw.pricing.bids import Bids, bids_for, place_bids, raise_bids_to_power
from wnsw.pricing.lbfgs import minimiser_for
from wnsw.pricing.smoothing import minimise, smoothing_for

_SQUARINGS = (2, 4, 6, 8)  # the stages: p-norms from 4 to 256
_STEPS_PER_SHORTLIST = 30
_SHORTLISTS_PER_STAGE = 6
_BIDDERS_PER_ITEM = 12
_FEWER_SQUARINGS_FOR_SHORTLIST = 2  # so that near winners are on it too
# The smoothing errs by about 1 / p, so these two are divided by p.
_LEAST_DECREASE = 1e-3  # that a step must promise
_MOST_MISSED = 0.5  # by how much bids from outside the shortlist may raise the bound


class Levels(NamedTuple):
    """Good levels, their bound, and a fractional allocation at them: `shares` of the entries of `shortlist`."""

    log_levels: Floats
    certificate: Certificate
    bid_ratios: Floats  # by entry of the whole problem: the bid, as a fraction of the item's price
    shortlist: Problem
    shares: Floats


def find_levels(problem: Problem, run: Run) -> Levels:
    """Minimise the smoothed bound in stages, sharper each time. A stage's shortlist grows until it misses little."""
    log_tops = np.log(np.maximum.reduceat(problem.values, problem.starts[:-1]))
    log_levels = _fair_shares(problem)
    bids, listed = bids_for(problem), np.zeros(len(problem.values), np.bool_)
    by_items = partial(run.in_ranges, problem.item_count, len(problem.values))
    by_items(place_bids, problem, log_levels, bids)
    for squarings in _SQUARINGS:
        listed[:] = False
        for _ in range(_SHORTLISTS_PER_STAGE):
            by_items(raise_bids_to_power, problem, max(squarings - _FEWER_SQUARINGS_FOR_SHORTLIST, 1), bids)
            run.in_ranges(problem.agent_count, len(listed), _list_likely_winners, problem, bids, squarings, listed)
            shortlist = problem.keeping(marked(listed, run))
            smoothing = smoothing_for(shortlist)
            search = minimiser_for(log_levels, 0 if run.expired else _STEPS_PER_SHORTLIST)
            enough = _LEAST_DECREASE / 2**squarings
            minimise(shortlist, log_tops, squarings, enough, smoothing, search)
            by_items(place_bids, problem, log_levels, bids)
            revenue = bids.highest.sum()
            run.report(bound=revenue + problem.weights @ (log_levels - 1))
            if revenue - smoothing.bids.highest.sum() <= _MOST_MISSED / 2**squarings or run.expired:
                break
        if run.expired:
            break
    by_items(raise_bids_to_power, problem, 0, bids)
    certificate = certificate_of(problem, bids.highest, problem.weights * (log_levels - 1))
    shares = smoothing.bids.powers / smoothing.bids.power_sums[shortlist.items]
    return Levels(log_levels, certificate, bids.powers, shortlist, shares)


def _fair_shares(problem: Problem) -> Floats:
    """Return log-levels to start from: each agent's weight's part of its total, or more where rows are sparse."""
    parts = problem.weights * min(problem.item_count * problem.agent_count / len(problem.values), 1e3)
    return np.log(np.add.reduceat(problem.values, problem.starts[:-1])) + np.log(np.minimum(parts, 1.0))


@kernel
def _list_likely_winners(problem: Problem, bids: Bids, salt: int, listed: Flags, first: int, stop: int) -> None:
    """Sample these agents' entries by their soft shares: some for each item, no fewer for each agent, and the matching.

    Sampling, unlike taking the highest bids, spreads tied items over all agents.
    """
    sums = bids.power_sums
    for agent in range(first, stop):
        start, end = problem.starts[agent], problem.starts[agent + 1]
        items, powers, row = problem.items[start:end], bids.powers[start:end], listed[start:end]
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
