"""From an allocation that breaks quotas to one that does not, by exchange chains. It may fail where one exists."""

import math

import numpy as np

from wnsw.core.arrays import Floats, Ints, row_of_each
from wnsw.core.problem import Problem, bidders_of
from wnsw.core.run import Run
from wnsw.improvement.candidates import candidates_of
from wnsw.improvement.chains import STEPS, Chains, Neighbourhood, chains_for
from wnsw.improvement.descent import descend
from wnsw.improvement.holdings import QUEUE, Holdings, holdings_of, queue_only
from wnsw.improvement.quota_counts import PENALTY

_CANDIDATES = 32  # for each agent
_BREADTHS = (2, 16, 64, 64, 64)  # the next is taken whenever a round has mended less than half of the breach
_STEPS_BETWEEN_CLOCK_CHECKS = 5_000  # some hundredths of a second


def mended(problem: Problem, owner: Ints, run: Run) -> Ints | None:
    """Return an allocation that serves the same agents and obeys the quotas too, or `None` if none was found."""
    holdings = holdings_of(problem, owner)
    tops = np.maximum.reduceat(problem.values, problem.starts[:-1])
    liking = 0.98 + 0.02 * problem.values / np.maximum(tops, 1e-300)[row_of_each(problem.starts)]  # nearly all are tied
    mend(problem, holdings, chains_for(problem), liking, np.zeros(problem.price_count), run)
    return None if holdings.breach else holdings.owner


def mend(problem: Problem, holdings: Holdings, chains: Chains, bid_ratios: Floats, prices: Floats, run: Run) -> None:
    """Search from the agents of the broken rows, with new candidates in each round."""
    quotas = problem.quotas
    agents = row_of_each(problem.starts)
    stalls = 0
    while (breach := holdings.breach) and stalls < len(_BREADTHS) and not run.expired:
        counts = holdings.counts[:-1]
        is_wanted = quotas.charges(np.where(counts < quotas.least, 1.0, 0.0)) > 0
        held = holdings.entries[holdings.entries >= 0]
        is_root = np.zeros(problem.agent_count, np.bool_)
        is_root[agents[is_wanted]] = True
        is_root[agents[held[quotas.take(held).charges(np.where(counts > quotas.most, 1.0, 0.0)) > 0]]] = True
        queue_only(holdings, np.flatnonzero(is_root))
        ratios = bid_ratios + 0.01 * is_wanted * bid_ratios.max() if stalls < 2 else bid_ratios + is_wanted
        candidates = candidates_of(problem, run, ratios, holdings, _CANDIDATES, int(chains.counts[STEPS]))
        around = Neighbourhood(candidates, bidders_of(candidates), prices, _BREADTHS[stalls], PENALTY / 2)
        while holdings.lengths[QUEUE] and holdings.breach and not run.expired:
            until = chains.counts[STEPS] + _STEPS_BETWEEN_CLOCK_CHECKS
            descend(problem, holdings, around, chains, until, math.inf, False)
        stalls += 2 * holdings.breach > breach
