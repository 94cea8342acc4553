"""The best allocation so far."""

import math

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.problem import Problem, bidders_of
from wnsw.core.ruled_completion import topped_up
from wnsw.core.run import Run
from wnsw.improvement.candidates import candidates_of
from wnsw.improvement.chains import MOST_SEATS_TRIED, STEPS, Neighbourhood, chains_for
from wnsw.improvement.descent import descend, kick
from wnsw.improvement.holdings import QUEUE, holdings_of

_CANDIDATES = 24  # for each agent
_BREADTH = 8
_SEATS_BETWEEN_CLOCK_CHECKS = 200_000  # tried for each candidate

# Efforts for `Incumbent.improve`.
BRIEF, THOROUGH = 10, 30


class Incumbent:
    """`bid_ratios` rank each agent's entries for the search. Without them there is no search, only `offer`."""

    def __init__(self, problem: Problem, run: Run, owner: Ints, bid_ratios: Floats | None) -> None:
        self.problem = problem
        self.owner = owner
        self.objective = problem.objective(owner)
        self._run = run
        self._bid_ratios = bid_ratios
        self._salt = run.seed % 2**31 << 20
        run.report(objective=self.objective)

    def offer(self, owner: Ints) -> None:
        owner = topped_up(self.problem, owner)
        if np.array_equal(owner, self.owner):
            return
        objective = self.problem.objective(owner)
        if objective > self.objective:
            self.owner, self.objective = owner, objective
            self._run.report(objective=objective)

    def improve(
        self,
        prices: Floats,
        start: Ints | None = None,
        *,
        effort: int = 0,
        goal: float = math.inf,
        hasty: bool = False,
        breadth: int = _BREADTH,
    ) -> None:
        """Search from `start`, or the incumbent, to a local optimum. Then kick, until the objective is `goal`.

        `effort` limits the kicks, in extensions of a chain for each seat. If `hasty`, the goal ends the first part too.
        """
        problem, run = self.problem, self._run
        if start is not None:
            self.offer(start)
        if self._bid_ratios is None or self.objective >= goal or run.expired:
            return
        with run.phase("improvement"):
            self._salt += 2
            holdings, chains = holdings_of(problem, self.owner if start is None else start), chains_for(problem)
            candidates = candidates_of(problem, run, self._bid_ratios, holdings, _CANDIDATES, self._salt)
            state = problem, holdings, Neighbourhood(candidates, bidders_of(candidates), prices, breadth), chains
            seats_per_item = min(math.ceil(problem.seat_count / problem.item_count) or 1, MOST_SEATS_TRIED)
            batch = _SEATS_BETWEEN_CLOCK_CHECKS // seats_per_item
            missing = goal - holdings.terms.sum() if hasty else math.inf
            while holdings.lengths[QUEUE] and missing > 0 and not run.expired:
                missing -= descend(*state, chains.counts[STEPS] + batch // 4, missing, False)
            end = chains.counts[STEPS] + effort * problem.seat_count
            while chains.counts[STEPS] < end and (missing := goal - holdings.terms.sum()) > 0 and not run.expired:
                kick(*state, min(end, chains.counts[STEPS] + batch), missing, self._salt)
            self.offer(holdings.owner)
