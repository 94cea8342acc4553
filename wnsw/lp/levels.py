"""Prices in time linear in the non-zeros, from one level for each agent.

`phi` is subadditive and at least `1 + ln`, so for any level h, `w ln v(S) <= w (ln h - 1) + sum_S w phi(v_j / h)`.
Each item's highest bid is therefore a price that leaves no agent a surplus above `w (ln h - 1)`.
"""

from typing import NamedTuple

import numpy as np

from wnsw.arrays import Flags, Floats
from wnsw.jit import kernel
from wnsw.lp.smoothing import Market, claim, market_for, minimise, place_bids
from wnsw.primitives import noise
from wnsw.problem import Certificate, Problem
from wnsw.run import Run

SHARPNESS = (2, 4, 6, 8)
STEPS = 30
ENOUGH = 1e-3
BIDDERS = 12
BLUR = 2
ATTEMPTS = 6
MISS = 0.5
DEBUG = False


class Levels(NamedTuple):
    """Good levels, and a fractional allocation at them: `shares` of the entries of `shortlist`."""

    logs: Floats
    certificate: Certificate
    appeal: Floats  # by entry of the whole problem: the bid, as a fraction of the item's price
    shortlist: Problem
    shares: Floats


def find_levels(problem: Problem, run: Run) -> Levels:
    """Minimise the smoothed bound, sharper each time, on a shortlist of each item's likely winners."""
    firsts = problem.starts[:-1]
    tops = np.log(np.maximum.reduceat(problem.values, firsts))
    fair_share = problem.weights * min(problem.item_count * problem.agent_count / len(problem.values), 1e3)
    logs = np.log(np.add.reduceat(problem.values, firsts)) + np.log(np.minimum(fair_share, 1.0))
    market, listed = market_for(problem), np.zeros(len(problem.values), np.bool_)
    place_bids(problem, logs, market)
    for squarings in SHARPNESS:
        listed[:] = False
        for attempt in range(ATTEMPTS):
            claim(problem, max(squarings - BLUR, 1), market)
            _list_likely_winners(problem, market, BIDDERS, squarings, listed)
            shortlist = problem.keeping(np.flatnonzero(listed))
            few = market_for(shortlist)
            minimise(shortlist, logs, tops, squarings, 0 if run.expired else STEPS, ENOUGH / 2**squarings, few)
            place_bids(problem, logs, market)
            missed = market.highest.sum() - few.highest.sum()
            run.report(bound=market.highest.sum() + problem.weights @ (logs - 1))
            if DEBUG: print(squarings, attempt, len(shortlist.items), missed, market.highest.sum() + problem.weights @ (logs - 1))
            if missed <= MISS / 2**squarings or run.expired:
                break
        if run.expired:
            break
    claim(problem, 0, market)
    certificate = Certificate(market.highest, problem.weights * (logs - 1))
    return Levels(logs, certificate, market.claims, shortlist, few.claims / few.claimed[shortlist.items])


@kernel
def _list_likely_winners(problem: Problem, market: Market, count: int, salt: int, listed: Flags) -> None:
    """Sample entries by their claims: about `count` for each item, no fewer for each agent, and the matching.

    Sampling, unlike taking the highest bids, spreads tied items over all agents.
    """
    claimed = market.claimed
    for agent in range(len(problem.weights)):
        start, end = problem.starts[agent], problem.starts[agent + 1]
        items, claims, row, total = problem.items[start:end], market.claims[start:end], listed[start:end], 0.0
        for place in range(end - start):
            total += claims[place] / claimed[items[place]]
        rate, matched = count / min(total, 1.0), problem.matched[agent]
        for place in range(end - start):
            drawn = rate * claims[place] > noise(start + place, salt) * claimed[items[place]]
            row[place] |= drawn | (items[place] == matched)
