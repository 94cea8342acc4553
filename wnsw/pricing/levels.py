"""Prices without rules, in time linear in the entries, from one level for each agent.

At any levels, each item's highest bid is a price that leaves no agent a surplus above `w (ln h - 1)`: see `bids.py`.
So the levels alone give a bound. It is minimised on a shortlist of each item's likely winners.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.core.outcome import Certificate, certificate_of
from wnsw.core.problem import Problem
from wnsw.core.run import Run, marked
from wnsw.pricing.bids import Bids, bids_for, place_bids, raise_bids_to_power
from wnsw.pricing.lbfgs import has_moved, minimiser_for
from wnsw.pricing.shortlist import Shortlist, list_likely_winners, shortlist_of
from wnsw.pricing.smoothing import Smoothing, lanes_for, minimise, smoothing_for

# The stages, by their squarings: p-norms from 4 to 256.
_STAGES, _COARSE_STAGES, _FEW_STAGES = (2, 4, 6, 8), (2, 5, 8), (3, 7)
FEW_ENTRIES = 400  # to draw up shortlists of so few takes longer than to use them all
_STEPS_PER_SHORTLIST = 30  # by then the levels have moved off the shortlist, or settled
_SHORTLISTS_PER_STAGE = 15  # one or two are typical, but a price may have to travel along a chain of rivals
_PLAIN_SHORTLISTS = 2  # a stage that needs more is crossing corners of the bound, where the curvature jumps
_FEWER_SQUARINGS_FOR_SHORTLIST = 2  # so that near winners are on it too
# The smoothing errs by about 1 / p, so these are divided by p.
_LEAST_DECREASE, _COARSE_DECREASE = 1e-3, 1e-2  # that a step must promise
_MOST_MISSED = 0.5  # by how much bids from outside the shortlist may raise the bound


class Levels(NamedTuple):
    """Good levels, their bound, and a fractional allocation at them: `shares` of the entries of `shortlist`."""

    log_levels: Floats
    certificate: Certificate
    bid_ratios: Floats  # by entry of the whole problem: the bid, as a fraction of the item's price
    shortlist: Shortlist
    shares: Floats


def find_levels(problem: Problem, run: Run, target_gap: float = 0.0) -> Levels:
    """Minimise the smoothed bound in stages, sharper each time.

    With a `target_gap`, the stages are fewer, and end once the smoothing errs by half of that gap.
    """
    log_tops = np.log(np.maximum.reduceat(problem.values, problem.starts[:-1]))
    log_levels = _fair_shares(problem)
    bids = bids_for(problem)
    if len(problem.values) <= FEW_ENTRIES:
        smoothing = _minimise_on_all(problem, run, log_tops, log_levels, bids)
    else:
        smoothing = _minimise_on_shortlists(problem, run, log_tops, log_levels, bids, target_gap)
    run.in_ranges(problem.item_count, len(problem.values), raise_bids_to_power, problem, 0, bids)
    certificate = certificate_of(problem, bids.highest, problem.weights * (log_levels - 1))
    shares = smoothing.powers / smoothing.power_sums[smoothing.shortlist.items]
    return Levels(log_levels, certificate, bids.powers, smoothing.shortlist, shares)


def _minimise_on_all(problem: Problem, run: Run, log_tops: Floats, log_levels: Floats, bids: Bids) -> Smoothing:
    """Change `log_levels` and `bids` in place, and return the last smoothing."""
    smoothing = smoothing_for(problem, shortlist_of(problem, np.arange(len(problem.values)), run), 0, lanes=1)
    for squarings in _FEW_STAGES:
        smoothing = smoothing._replace(squarings=squarings)
        search = minimiser_for(log_levels, 0 if run.expired else _STEPS_PER_SHORTLIST)
        minimise(smoothing, log_tops, _COARSE_DECREASE / 2**squarings, search, run)
    place_bids(problem, log_levels, bids, 0, problem.item_count)
    return smoothing


def _minimise_on_shortlists(
    problem: Problem, run: Run, log_tops: Floats, log_levels: Floats, bids: Bids, target_gap: float
) -> Smoothing:
    """Do as `_minimise_on_all` does, on shortlists. Each stage's shortlist grows until it misses little."""
    stages, least_decrease = (_COARSE_STAGES, _COARSE_DECREASE) if target_gap else (_STAGES, _LEAST_DECREASE)
    by_items = partial(run.in_ranges, problem.item_count, len(problem.values))
    by_items(place_bids, problem, log_levels, bids)
    curvature_jumps = target_gap > 0
    for squarings in stages:
        listed = np.zeros(len(problem.values), np.bool_)
        for done in range(_SHORTLISTS_PER_STAGE):
            curvature_jumps |= done >= _PLAIN_SHORTLISTS
            by_items(raise_bids_to_power, problem, max(squarings - _FEWER_SQUARINGS_FOR_SHORTLIST, 1), bids)
            run.in_ranges(problem.agent_count, len(listed), list_likely_winners, problem, bids, squarings, listed)
            shortlist = shortlist_of(problem, marked(listed, run), run)
            smoothing = smoothing_for(problem, shortlist, squarings, lanes_for(problem))
            search = minimiser_for(log_levels, 0 if run.expired else _STEPS_PER_SHORTLIST, curvature_jumps)
            minimise(smoothing, log_tops, least_decrease / 2**squarings, search, run)
            if not has_moved(search):
                break
            by_items(place_bids, problem, log_levels, bids)
            revenue = bids.highest.sum()
            run.report(bound=revenue + problem.weights @ (log_levels - 1))
            if revenue - smoothing.highest.sum() <= _MOST_MISSED / 2**squarings or run.expired:
                break
        if run.expired or (target_gap and smoothing.revenues.sum() - smoothing.highest.sum() <= target_gap / 2):
            break
    return smoothing


def _fair_shares(problem: Problem) -> Floats:
    """Return log-levels to start from: each agent's weight's part of its total, or more where rows are sparse."""
    parts = problem.weights * min(problem.item_count * problem.agent_count / len(problem.values), 1e3)
    return np.log(np.add.reduceat(problem.values, problem.starts[:-1])) + np.log(np.minimum(parts, 1.0))
