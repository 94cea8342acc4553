"""The best allocation so far."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.completion import topped_up
from wnsw.core.outcome import Certificate
from wnsw.core.problem import Bidders, Problem, bidders_of
from wnsw.core.run import Run
from wnsw.improvement.candidates import candidates_of
from wnsw.improvement.chains import MOST_SEATS_TRIED, STEPS, Chains, Neighbourhood, chains_for
from wnsw.improvement.descent import descend, kick
from wnsw.improvement.holdings import QUEUE, Holdings, holdings_of, queue_only
from wnsw.improvement.mending import mend

_SEATS_BETWEEN_CLOCK_CHECKS = 200_000  # tried for each candidate
_COARSE = 0.1  # of each agent's part of the gap: the least gain that a stage takes
_FEW_SEATS = 40  # a search over so few cannot crawl, and needs no stages
_STALE = 0.5  # of the gap: a stage that gains so much has changed the bundles, and the candidates are chosen again
_FINER = 4.0  # is each stage than the one before, at least
_NEGLIGIBLE = 0.01  # of each agent's part of the accuracy
_ROUNDING = 1e-13  # a smaller gain may be rounding error, and taking it could cycle

# Efforts for `Incumbent.improve`, in steps for each seat. A plain descent takes about as many as `BRIEF`.
BRIEF, THOROUGH, LONG = 10, 30, 100


class Reach(NamedTuple):
    """How far the search looks."""

    candidates: int  # for each agent
    breadth: int  # how many links are extended from one root


NEAR = Reach(24, 8)
DEEP = Reach(24, 64)  # among tied values, a gain must often be passed along a long chain
WIDE = Reach(64, 8)  # where agents agree, prices tell little about which items to swap


class Incumbent:
    """`bid_ratios` rank each agent's entries for the search. Without them there is no search, only `offer`.

    The search passes over gains that are negligible beside the `accuracy` that the caller is after.
    The incumbent obeys all rules. If the first `owner` breaks a quota, it is only where the first search starts.
    """

    def __init__(
        self, problem: Problem, run: Run, owner: Ints, bid_ratios: Floats | None, accuracy: float = 0.0
    ) -> None:
        self.problem = problem
        self._first_start = None if problem.keeps_quotas(owner) else owner
        self.owner = owner if self._first_start is None else topped_up(problem, problem.ruled.feasible)
        self.objective = problem.objective(self.owner)
        self._run = run
        self.bid_ratios = np.zeros(0) if bid_ratios is None else bid_ratios
        self._salt = run.seed % 2**31 << 20
        self._least_gain = max(_NEGLIGIBLE * accuracy / problem.agent_count, _ROUNDING)
        seats_per_item = min(math.ceil(problem.seat_count / problem.item_count) or 1, MOST_SEATS_TRIED)
        self._batch = _SEATS_BETWEEN_CLOCK_CHECKS // seats_per_item
        run.report(objective=self.objective)

    @property
    def searches(self) -> bool:
        return len(self.bid_ratios) > 0

    def offer(self, owner: Ints) -> None:
        owner = topped_up(self.problem, owner)
        objective = self.problem.objective(owner)
        if objective > self.objective and self.problem.keeps_quotas(owner):
            self.owner, self.objective = owner, objective
            self._run.report(objective=objective)

    def improve(
        self,
        certificate: Certificate,
        start: Ints | None = None,
        *,
        effort: int = 0,
        goal: float = math.inf,
        stop_at_goal: bool = False,
        reach: Reach = NEAR,
    ) -> None:
        """Search from `start`, or the incumbent, to a local optimum. Then kick, until the objective is `goal`.

        `effort` limits the kicks, in extensions of a chain for each seat.
        With `stop_at_goal`, the goal ends the first part too.
        """
        problem, run = self.problem, self._run
        if start is None:
            start = self._first_start
            self._first_start = None
        if start is not None:
            self.offer(start)
        if not self.searches or self.objective >= goal or run.expired:
            return
        with run.phase("improvement"):
            holdings = holdings_of(problem, self.owner if start is None else start)
            chains = chains_for(problem)
            around = self._descend(holdings, chains, certificate, reach, goal if stop_at_goal else math.inf)
            if holdings.breach:
                mend(problem, holdings, chains, self.bid_ratios, certificate.prices, run)
                queue_only(holdings, np.arange(problem.agent_count))
                around = self._descend(holdings, chains, certificate, reach, goal if stop_at_goal else math.inf)
            end = chains.counts[STEPS] + effort * problem.seat_count
            while chains.counts[STEPS] < end and (missing := goal - holdings.score) > 0 and not run.expired:
                kick(
                    problem, holdings, around, chains, min(end, chains.counts[STEPS] + self._batch), missing, self._salt
                )
            self.offer(holdings.owner)

    def _descend(
        self, holdings: Holdings, chains: Chains, certificate: Certificate, reach: Reach, goal: float
    ) -> Neighbourhood:
        """Go to a local optimum, or to `goal`, and return the last neighbourhood.

        It takes large gains first, in stages. Taking each small one that comes would crawl where values are alike.
        """
        problem, run = self.problem, self._run
        objective = holdings.score
        least_gain = math.inf if problem.seat_count > _FEW_SEATS else 0.0
        pairs = self._candidates(holdings, reach.candidates)
        gained = math.inf
        while True:
            gap = certificate.bound - objective
            coarse = min(_COARSE * gap / problem.agent_count, least_gain / _FINER) if gained > _COARSE * gap else 0.0
            least_gain = max(coarse, self._least_gain)
            around = Neighbourhood(*pairs, certificate.prices, reach.breadth, least_gain)
            gained = 0.0
            while holdings.lengths[QUEUE] and objective + gained < goal and not run.expired:
                until = chains.counts[STEPS] + self._batch // 4
                gained += descend(problem, holdings, around, chains, until, goal - objective - gained, False)
            objective += gained
            if least_gain == self._least_gain or objective >= goal or run.expired:
                return around
            queue_only(holdings, np.arange(problem.agent_count))
            if gained > _STALE * gap:
                pairs = self._candidates(holdings, reach.candidates)

    @cached_property
    def _all_bidders(self) -> Bidders:
        return bidders_of(self.problem)

    def _candidates(self, holdings: Holdings, count: int) -> tuple[Problem, Bidders]:
        """Return the pairs that a chain may make, by agent and by item. Each call breaks the ties afresh."""
        self._salt += 2
        if len(self.bid_ratios) <= count * self.problem.agent_count:
            return self.problem, self._all_bidders
        candidates = candidates_of(self.problem, self._run, self.bid_ratios, holdings, count, self._salt)
        return candidates, bidders_of(candidates)
