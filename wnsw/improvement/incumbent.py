"""The best allocation so far."""

import math

from wnsw.core.arrays import Floats, Ints
from wnsw.core.problem import Problem, bidders_of
from wnsw.core.run import Run
from wnsw.improvement.chains import Neighbourhood, tree_for
from wnsw.improvement.descent import descend, kick
from wnsw.improvement.holdings import QUEUE, holdings_of
from wnsw.improvement.wishes import wishes_of

_WISHES = 24
_BREADTH = 8
_WORK_BETWEEN_CLOCK_CHECKS = 200_000


class Incumbent:
    def __init__(self, problem: Problem, run: Run, appeal: Floats, owner: Ints) -> None:
        self.problem, self.owner, self.objective = problem, owner, problem.objective(owner)
        self._run, self._appeal, self._salt = run, appeal, run.seed % 2**31 << 20
        run.report(objective=self.objective)

    def offer(self, owner: Ints) -> None:
        objective = self.problem.objective(owner)
        if objective > self.objective:
            self.owner, self.objective = owner, objective
            self._run.report(objective=objective)

    def improve(self, prices: Floats, start: Ints | None = None, *, effort: int = 0, goal: float = math.inf) -> None:
        """Search from `start`, or the incumbent, to a local optimum. Then kick, until the objective is `goal`.

        `effort` limits the kicks, in extensions of a chain for each item.
        """
        problem, run = self.problem, self._run
        if start is not None:
            self.offer(start)
        if self.objective >= goal or run.expired:
            return
        with run.phase("improvement"):
            self._salt += 2
            holdings, tree = holdings_of(problem, self.owner if start is None else start), tree_for(problem)
            wishes = wishes_of(problem, self._appeal, holdings.owner, _WISHES, self._salt)
            state = problem, holdings, Neighbourhood(wishes, bidders_of(wishes), prices, _BREADTH), tree
            while holdings.sizes[QUEUE] and not run.expired:
                descend(*state, -1, tree.clock[0] + _WORK_BETWEEN_CLOCK_CHECKS)
            end = tree.clock[0] + effort * problem.item_count
            while tree.clock[0] < end and (missing := goal - holdings.terms.sum()) > 0 and not run.expired:
                kick(*state, min(end, tree.clock[0] + _WORK_BETWEEN_CLOCK_CHECKS), missing, self._salt)
            self.offer(holdings.owner)
