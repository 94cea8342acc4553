"""The best allocation so far."""

import math

from wnsw.core.arrays import Floats, Ints
from wnsw.core.problem import Problem, bidders_of
from wnsw.core.ruled_completion import topped_up
from wnsw.core.run import Run
from wnsw.improvement.candidates import candidates_of
from wnsw.improvement.chains import CLOCK, Neighbourhood, tree_for
from wnsw.improvement.descent import descend, kick
from wnsw.improvement.holdings import QUEUE, holdings_of

_CANDIDATES = 24  # for each agent
_BREADTH = 8
_WORK_BETWEEN_CLOCK_CHECKS = 50_000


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
            holdings, tree = holdings_of(problem, self.owner if start is None else start), tree_for(problem)
            candidates = candidates_of(problem, run, self._bid_ratios, holdings.owner, _CANDIDATES, self._salt)
            state = problem, holdings, Neighbourhood(candidates, bidders_of(candidates), prices, breadth), tree
            missing = goal - holdings.terms.sum() if hasty else math.inf
            while holdings.lengths[QUEUE] and missing > 0 and not run.expired:
                missing -= descend(*state, tree.counts[CLOCK] + _WORK_BETWEEN_CLOCK_CHECKS, missing, False)
            end = tree.counts[CLOCK] + effort * problem.seat_count
            while tree.counts[CLOCK] < end and (missing := goal - holdings.terms.sum()) > 0 and not run.expired:
                kick(*state, min(end, tree.counts[CLOCK] + 4 * _WORK_BETWEEN_CLOCK_CHECKS), missing, self._salt)
            self.offer(holdings.owner)
