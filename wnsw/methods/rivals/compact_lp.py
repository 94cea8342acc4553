"""A relaxation of polynomial size, in the fractions x of each item that each agent gets.

With `phi(t) = t` up to 1 and `1 + ln t` above, every level h gives `ln v(S) <= ln h - 1 + sum_S phi(v_j / h)`. So

    maximise    sum_i w_i f_i
    subject to  f_i <= ln h - 1 + sum_j x_ij phi(v_ij / h)   for each h on a geometric grid,
                sum_i x_ij = 1,   sum_j x_ij >= 1,   x >= 0

bounds every allocation. The rows for h are added as they are violated.
"""

import math

import numpy as np
from highspy import Highs
from scipy.sparse import csr_array, eye_array, hstack, vstack

from wnsw.core.arrays import Floats, Ints, row_of_each
from wnsw.core.highs import INFINITY, add_columns, add_rows, check_time_for_model, new_model, solve_lp
from wnsw.core.outcome import Certificate, certificate_of
from wnsw.core.problem import Problem
from wnsw.core.run import Run

_COARSEST = 0.1  # beyond this accuracy, the estimate of the grid's error fails
_BISECTIONS = 50  # they narrow the widest range of floats to 1e-12


class CompactLP:
    """The LP and its solution so far, starting from the allocation `owner`.

    Whenever the time runs out, `fractions` (x, by entry) are feasible and `certificate` is true.
    """

    def __init__(self, problem: Problem, owner: Ints, accuracy: float) -> None:
        self._problem = problem
        self._accuracy = min(accuracy, _COARSEST)
        self._agents = row_of_each(problem.starts)
        self._logs = np.log(problem.values)
        self._least_logs = np.minimum.reduceat(self._logs, problem.starts[:-1])
        self._total_logs = np.log(np.add.reduceat(problem.values, problem.starts[:-1]))
        self._floors = self._least_logs - 2  # below every f_i; columns start at 0, so they count from here
        # The nearest of levels d apart in the logarithm overstates f by `e^(d/2) d^2 / 8`: half the accuracy at most.
        self._step = math.sqrt(3 * self._accuracy)
        self.fractions = (owner[problem.items] == self._agents).astype(float)
        self.certificate = certificate_of(problem, np.zeros(problem.item_count), problem.weights * self._total_logs)
        # The rows for levels so far: their agents, their `ln h`, and their `phi` by entry.
        self._row_agents = np.zeros(0, np.int64)
        self._levels = np.zeros(0)
        self._phis = csr_array((0, len(self._agents)))

    def solve(self, run: Run) -> None:
        """Go on until the rows that are missing overstate the objective by half the accuracy at most."""
        check_time_for_model(len(self._problem.values), run)
        problem = self._problem
        model = self._model()
        levels = self._on_grid(self._total_logs + np.log(problem.weights))  # to begin with, the proportional shares
        violated = np.arange(problem.agent_count)
        while len(violated):
            self._add_rows(model, violated, levels)
            solve_lp(model, run)
            run.stats.lp_rounds += 1
            solution = model.getSolution()
            fractions, heights = np.split(solution.col_value, [len(self._agents)])
            self.fractions = np.clip(fractions, 0, 1)
            certificate = self._certificate_from(np.array(solution.row_dual[problem.item_count :]))
            self.certificate = min(self.certificate, certificate, key=lambda each: each.bound)
            run.report(bound=self.certificate.bound)

            levels = self._on_grid(self._tightest_levels())
            excess = heights + self._floors - (levels - 1 + self._phi(levels) @ self.fractions)
            already_there = self._levels == levels[self._row_agents]
            excess[self._row_agents[already_there]] = 0  # such a row is met, but for noise
            if problem.weights @ np.maximum(excess, 0) <= self._accuracy / 2:
                return
            violated = np.flatnonzero(excess > self._accuracy / 4)

    def _on_grid(self, levels: Floats) -> Floats:
        return self._least_logs + self._step * np.rint(np.maximum(levels - self._least_logs, 0) / self._step)

    def _tightest_levels(self) -> Floats:
        """Return each agent's `ln h` with the lowest right side: where `sum_j x_ij min(v_ij / h, 1)` falls to 1."""
        support = np.flatnonzero(self.fractions)
        agents = self._agents[support]
        logs = self._logs[support]
        fractions = self.fractions[support]
        low = self._least_logs
        high = self._total_logs
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            filled = np.bincount(agents, fractions * np.exp(np.minimum(logs - middle[agents], 0)), len(middle))
            # With one item in all, every level up to its least value is tightest. The highest makes the best row.
            rises = filled >= 1 - 1e-9
            low, high = np.where(rises, middle, low), np.where(rises, high, middle)
        return low

    def _phi(self, levels: Floats) -> csr_array:
        """Return a row for each agent, with `phi(v / h)` at its own entries."""
        above = self._logs - levels[self._agents]
        phi = np.exp(np.minimum(above, 0)) + np.maximum(above, 0)
        return csr_array((phi, np.arange(len(phi)), self._problem.starts))

    def _certificate_from(self, duals: Floats) -> Certificate:
        """Return a certificate that is true for any duals, however inexact.

        Each agent's levels are mixed as the duals say, and each item is priced at its highest bid.
        """
        problem = self._problem
        rebates, mix = np.split(np.abs(duals) / problem.agent_count, [problem.agent_count])
        has_duals = np.bincount(self._row_agents, mix) > 0  # a tiny weight's may all be 0
        mix = np.where(has_duals[self._row_agents], mix, 1.0)
        mix *= (problem.weights / np.bincount(self._row_agents, mix))[self._row_agents]
        prices = np.zeros(problem.item_count)
        np.maximum.at(prices, problem.items, mix @ self._phis + rebates[self._agents])
        return certificate_of(problem, prices, np.bincount(self._row_agents, mix * (self._levels - 1)) - rebates)

    def _model(self) -> Highs:
        """Return the model without levels. Columns: x by entry, then f by agent. Rows: the items, then the agents."""
        problem = self._problem
        entries = len(self._agents)
        agents = problem.agent_count
        items = problem.item_count
        model = new_model(np.ones(items + agents), np.repeat([1, INFINITY], [items, agents]), presolve="off")
        rows = np.column_stack([problem.items, items + self._agents]).ravel()
        starts = np.minimum(2 * np.arange(entries + agents + 1), len(rows))
        costs = np.append(np.zeros(entries), agents * problem.weights)  # about 1, for HiGHS's absolute tolerances
        add_columns(model, costs, INFINITY, starts, rows, np.ones(len(rows)))
        return model

    def _add_rows(self, model: Highs, agents: Ints, levels: Floats) -> None:
        phis = self._phi(levels)[agents]
        rows = hstack([-phis, eye_array(len(levels), format="csr")[agents]], format="csr")
        add_rows(model, (levels - 1 - self._floors)[agents], rows)
        self._row_agents = np.append(self._row_agents, agents)
        self._levels = np.append(self._levels, levels[agents])
        self._phis = vstack([self._phis, phis], format="csr")
