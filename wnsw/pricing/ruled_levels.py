"""Prices under rules: the smoothed bound of `ruled_smoothing.py`, minimised over a falling temperature.

Few pairs of a large problem can matter, so it is minimised on a shortlist, which grows by the pairs that the prices
call for. Only the prices are kept: the oracle proves their bound.
"""

from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints, row_of_each
from wnsw.core.problem import Problem
from wnsw.core.rules import NOBODY
from wnsw.core.run import Run
from wnsw.pricing.bids import bid_for, inverse_level
from wnsw.pricing.contenders import Asks, fill_margins, list_contenders
from wnsw.pricing.lbfgs import minimiser_for
from wnsw.pricing.ruled_smoothing import CORNER, RuledSmoothing, minimise_ruled


class Schedule(NamedTuple):
    temperatures: tuple[float, ...]  # in units of what an agent gains from one item of its bundle
    steps: int  # for each shortlist
    least_decrease: float  # that a step must promise, over the temperature


# The first suffices for most instances. Where agents nearly agree, the bound has long valleys, and needs the second.
QUICK = Schedule((0.2, 0.05, 0.0125, 0.003), 60, 1e-3)
PATIENT = Schedule((0.003, 0.001), 300, 1e-4)
_FROM_NEARBY = QUICK._replace(temperatures=QUICK.temperatures[-1:])  # a higher one would blur a good start

# A shortlist has some contenders for each item that an agent holds or each owner of an item, and a few more.
_PER_ITEM_HELD, _MORE_PER_AGENT = 3, 8
_PER_OWNER, _MORE_PER_ITEM = 2, 4
_SHORTLISTS_PER_TEMPERATURE = 4  # two are typical; the next temperature picks up what is still missed
# In temperatures:
_MOST_MISSED = 0.2  # by how much pairs from outside the shortlist may raise the bound; about the smoothing's own error
_BLUR = 10.0  # of the margins when they are ranked: as wide as the rounded corner, so that it is sampled evenly
_KEPT = 8.0  # how far a margin may fall short, for its pair to stay listed at the next temperature


class RuledLevels(NamedTuple):
    log_levels: Floats
    prices: Floats
    bid_ratios: Floats  # by entry: 1 if the bid covers both prices, and less the further it falls short
    spreads: Floats  # by agent: how far from its prices a bid can lie, and still win a part of its item
    shortlist: Problem  # the last contenders, with the blanks and the pairs of a feasible allocation
    salt: int  # differs from call to call


class LevelFinder:
    """Each call of `find` goes on from where the last one ended."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem = problem
        self._rules = rules = problem.ruled
        self._run = run
        self._blanks = problem.blanks
        self._log_values = np.log(np.maximum(problem.values, 1e-300))
        self._log_tops = np.maximum.reduceat(self._log_values, problem.starts[:-1])
        # An agent with nothing else of value is as good as forced to hold its blank.
        valued = np.add.reduceat(problem.values > 0, problem.starts[:-1], dtype=np.int64)
        self._forced = rules.forced.copy()
        self._forced[problem.starts[1:] - 1] |= self._blanks[problem.starts[1:] - 1] & (valued == 1)

        limits = rules.limits
        agent_count = problem.agent_count
        sizes = np.maximum(np.clip(problem.weights * problem.seat_count, limits.min_items, limits.max_items), 1.0)
        loads = np.clip(sizes.sum() / problem.item_count, limits.min_owners, limits.max_owners)
        self._gain_per_item = np.maximum(problem.weights / sizes, 0.1 / sizes.sum())
        self._by_agent = (_PER_ITEM_HELD * sizes + _MORE_PER_AGENT).astype(np.int64)
        self._by_item = (_PER_OWNER * loads + _MORE_PER_ITEM).astype(np.int64)
        self._lists_all = 2 * (self._by_agent.sum() + self._by_item.sum()) >= len(problem.values)
        self._salt = 0

        log_levels = self._log_tops + np.log(np.maximum(sizes / 2, 1))
        self._point = np.concatenate([log_levels, np.zeros(agent_count + problem.price_count)])
        self._asks = Asks(*np.split(self._point, [agent_count, 2 * agent_count]))  # views, which follow the point
        self._listed = np.zeros(len(problem.values), np.bool_)

    def start(self) -> Schedule:
        """Return the schedule for the first call of `find`, after moving to a good start if one is cheap.

        Pairs of value 0 serve only to meet minimums. Where most pairs are such, they all tie, and make the bound
        stiff. Without them and the minimums it is minimised in a moment, and mostly at nearly the same point.
        """
        problem = self.problem
        if 2 * np.count_nonzero(problem.values) >= len(problem.values):
            return QUICK
        sparse = LevelFinder(_without_minimums(problem), self._run)
        sparse.find(np.full(problem.seat_count, NOBODY), QUICK)
        self._point[:] = sparse._point
        np.maximum(self._asks.prices, 0.0, out=self._asks.prices)
        return _FROM_NEARBY

    def find(self, owner: Ints, schedule: Schedule) -> RuledLevels:
        """Return levels and prices that nearly minimise the bound. Each shortlist has the allocation `owner`."""
        problem = self.problem
        run = self._run
        gain_per_item = self._gain_per_item
        always = self._rules.forced | self._blanks | self._lists_all
        always[problem.entries_at(*problem.held(owner))] = True
        margins = np.empty(len(problem.values))
        fill_margins(problem, problem.quotas, self._log_values, self._asks, always, margins)
        for temperature in schedule.temperatures:
            self._drop_far_pairs(margins, temperature)
            self._listed |= always
            for _ in range(_SHORTLISTS_PER_TEMPERATURE):
                self._list_contenders(margins, temperature)
                self._minimise(temperature, schedule)
                missed = fill_margins(problem, problem.quotas, self._log_values, self._asks, self._listed, margins)
                if missed <= _MOST_MISSED * temperature or run.expired:
                    break
            if run.expired:
                break
        _turn_into_bid_ratios(problem.starts, gain_per_item, margins)
        prices = np.maximum(self._asks.prices, problem.price_floors)
        shortlist = problem.keeping(np.flatnonzero(self._listed))
        spreads = CORNER * temperature * gain_per_item
        return RuledLevels(self._asks.log_levels.copy(), prices, margins, spreads, shortlist, self._salt)

    def _drop_far_pairs(self, margins: Floats, temperature: float) -> None:
        entries = np.flatnonzero(self._listed)
        far = margins[entries] < -_KEPT * temperature * self._gain_per_item[self.problem.agents_of(entries)]
        self._listed[entries[far]] = False

    def _list_contenders(self, margins: Floats, temperature: float) -> None:
        self._salt += 1
        if not self._lists_all:
            blurs = _BLUR * temperature * self._gain_per_item
            list_contenders(self.problem, margins, self._by_agent, self._by_item, blurs, self._salt, self._listed)

    def _minimise(self, temperature: float, schedule: Schedule) -> None:
        """Move the point, on the shortlist. A quota's row that the shortlist cannot break gets a price of 0."""
        problem = self.problem
        limits = self._rules.limits
        gain_per_item = self._gain_per_item
        entries = np.flatnonzero(self._listed)
        shortlist = problem.keeping(entries)
        quotas = shortlist.quotas
        gain_by_row = np.zeros(0)
        moving = np.append(np.ones(len(self._point) - quotas.size, np.bool_), may_bind := quotas.may_bind())
        if quotas.size:
            quotas = quotas.keeping(may_bind)
            gain_by_row = np.full(quotas.size, gain_per_item.mean())
            gain_by_row[quotas.rows] = gain_per_item[row_of_each(shortlist.starts)][row_of_each(quotas.starts)]
            gain_by_row[~quotas.is_local] = gain_per_item.mean()
        gains = np.concatenate([gain_per_item, np.full(problem.item_count, gain_per_item.mean()), gain_by_row])
        smoothing = RuledSmoothing(
            shortlist,
            quotas,
            self._log_values[entries],
            self._log_tops,
            np.concatenate([limits.min_items, limits.min_owners, quotas.least]),
            np.concatenate([limits.max_items, limits.max_owners, quotas.most]),
            temperature * gains,
        )
        search = minimiser_for(self._point[moving], schedule.steps, curvature_jumps=True, coupled=problem.agent_count)
        minimise_ruled(smoothing, self._forced[entries], schedule.least_decrease * temperature, search, self._run)
        self._point[:] = 0.0
        self._point[moving] = search.point


def _without_minimums(problem: Problem) -> Problem:
    """Return the problem with no minimum of any kind, and with only the pairs that have a value or are forced."""
    problem = problem.keeping(np.flatnonzero((problem.values > 0) | problem.ruled.forced))
    rules = problem.ruled
    limits = rules.limits._replace(min_items=0 * rules.limits.min_items, min_owners=0 * rules.limits.min_owners)
    quotas = rules.quotas._replace(least=0 * rules.quotas.least)
    return problem._replace(rules=rules._replace(limits=limits, quotas=quotas))


@kernel
def _turn_into_bid_ratios(starts: Ints, gain_per_item: Floats, margins: Floats) -> None:
    for agent, gain in enumerate(gain_per_item):
        row = margins[starts[agent] : starts[agent + 1]]
        for place in range(len(row)):
            row[place] = gain / (gain - min(row[place], 0.0))


def bids_at(problem: Problem, log_levels: Floats) -> Floats:
    bids = np.empty(len(problem.values))
    _fill_bids(problem, log_levels, bids)
    return bids


@kernel
def _fill_bids(problem: Problem, log_levels: Floats, bids: Floats) -> None:
    for agent, log_level in enumerate(log_levels):
        inverse = inverse_level(log_level)
        for entry in range(problem.starts[agent], problem.starts[agent + 1]):
            bids[entry] = bid_for(problem.values[entry], problem.weights[agent], log_level, inverse)
