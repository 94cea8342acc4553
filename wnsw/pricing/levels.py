"""Prices in time linear in the non-zeros, from one level for each agent.

`phi` is subadditive and at least `1 + ln`, so for any level h, `w ln v(S) <= w (ln h - 1) + sum_S w phi(v_j / h)`.
Each item's highest bid is therefore a price that leaves no agent a surplus above `w (ln h - 1)`.
"""

from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Flags, Floats
from wnsw.core.jit import kernel
from wnsw.core.primitives import noise
from wnsw.core.problem import Certificate, Problem
from wnsw.core.run import Run
from wnsw.pricing.smoothing import Market, claim, market_for, minimise, place_bids

_SQUARINGS = (2, 4, 6, 8)  # the p-norms, from 4 to 256
_STEPS = 30
_BIDDERS = 12
_BLUR = 2  # shortlists are drawn at a lower sharpness, so that near winners are on them
_ATTEMPTS = 6
# Over p: the gain that a step must promise, and the bids that a shortlist may miss.
_ENOUGH, _MISSED = 1e-3, 0.5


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
    for squarings in _SQUARINGS:
        listed[:] = False
        for _ in range(_ATTEMPTS):
            claim(problem, max(squarings - _BLUR, 1), market)
            _list_likely_winners(problem, market, _BIDDERS, squarings, listed)
            shortlist = problem.keeping(np.flatnonzero(listed))
            few = market_for(shortlist)
            minimise(shortlist, logs, tops, squarings, 0 if run.expired else _STEPS, _ENOUGH / 2**squarings, few)
            place_bids(problem, logs, market)
            missed = market.highest.sum() - few.highest.sum()
            run.report(bound=market.highest.sum() + problem.weights @ (logs - 1))
            if missed <= _MISSED / 2**squarings or run.expired:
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
