"""The fast route's step for large problems whose gap is stuck: a dive that is led by prices, with no LP.

Local search can hardly move an item that is a large part of a bundle, as many small ones must move to make up for it.
The average demand at settled prices tells who should hold those items. With them fixed, the rest is easy.
"""

import numpy as np

from wnsw.core.arrays import Floats, Ints, row_of_each
from wnsw.core.first_come import first_come
from wnsw.core.problem import Problem
from wnsw.core.restriction import Restriction
from wnsw.core.run import Run
from wnsw.improvement.incumbent import THOROUGH, Incumbent
from wnsw.methods.opening import opening_of
from wnsw.pricing.dual import Dual
from wnsw.pricing.subgradient import settle_prices

_LARGE = 0.15  # an item's price, as a part of its holder's weight
_SURE, _LIKELY = 0.85, 0.5  # shares of the average demand
_LEVELS = 4  # of one dive
_FIRST_FALL, _LAST_FALL = 0.2, 0.002  # of the gap: the aims of the steps that settle the prices
_ROUNDS = 18  # enough for the aim to shrink from the first fall to the last
_REPAIRING_FALL, _REPAIRING_ROUNDS = 0.03, 4  # the same, and how long, after some items were fixed
_STALLED = 0.8  # of the gap, left by a dive
_MOST_STALLS = 2  # one may be bad luck


def dive_by_prices(dual: Dual, incumbent: Incumbent, run: Run, accuracy: float) -> None:
    """Lower the bound and raise the incumbent, for as long as that pays."""
    stalls = 0
    while (gap := dual.bound - incumbent.objective) > accuracy and stalls < _MOST_STALLS:
        shares = settle_prices(dual, _FIRST_FALL * gap, max(_LAST_FALL * gap, accuracy / 20), _ROUNDS)
        if dual.bound - incumbent.objective > accuracy:
            owner = _dive(dual, shares, incumbent.owner, gap, run)
            incumbent.improve(dual.certificate, owner, effort=THOROUGH, goal=dual.bound - accuracy)
        stalls += dual.bound - incumbent.objective > _STALLED * gap


def _dive(dual: Dual, shares: Floats, near: Ints, gap: float, run: Run) -> Ints:
    """Fix the sure large items and half of the likely ones, settle the prices for what is left, and so on."""
    problem = dual.problem
    for level in range(_LEVELS):
        large = abs(dual.certificate.prices[problem.items]) > _LARGE * problem.weights[row_of_each(problem.starts)]
        likely = np.flatnonzero(large & (shares > _LIKELY))
        likely = likely[np.argsort(-shares[likely], kind="stable")]
        doubtful = np.count_nonzero(shares[likely] < _SURE)
        last = doubtful == 0 or level == _LEVELS - 1
        fixed = _fitting(problem, likely if last else likely[: len(likely) - doubtful // 2])
        restricted = Restriction.none(problem).forcing(problem, fixed).applied(problem, near)
        if restricted is None:
            break
        problem = restricted
        if last:
            break
        dual = Dual(problem, dual.oracle, dual.certificate, run, whole=False)
        shares = settle_prices(dual, _REPAIRING_FALL * gap, _REPAIRING_FALL * gap / 3, _REPAIRING_ROUNDS)
    quiet = Run(run.remaining, run.seed, threads=run.threads)  # its bounds are not the whole problem's
    opening = opening_of(problem, quiet)
    search = Incumbent(problem, quiet, opening.owner, opening.bid_ratios, gap)
    search.improve(opening.certificate, effort=THOROUGH)
    return search.owner


def _fitting(problem: Problem, entries: Ints) -> Ints:
    """Return those of these entries, in turn, for which their item still has a seat."""
    pairs = np.column_stack([problem.agents_of(entries), problem.items[entries]])
    return entries[first_come(pairs, np.full(problem.agent_count, problem.item_count), problem.owner_limits[1])]
