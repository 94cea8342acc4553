"""The convex program of a spending-restricted market, with Brown, Laddha, Pittu and Singh's weights.

Agent i spends `b_ij` of one unit of money on item j, and no item takes more than one unit in all. With the weighted
revenues `Q_j = sum_i w_i b_ij`, the program is

    maximise  sum_ij w_i b_ij ln v_ij - sum_j Q_j ln Q_j + sum_i w_i ln w_i.

An allocation is the solution `b_ij = v_ij / v_i(bundle)`, of the same objective, so the optimum bounds them all.
"""

import numpy as np
from highspy import Highs
from scipy.special import entr

from wnsw.core.arrays import Floats, row_of_each
from wnsw.core.highs import INFINITY, add_columns, check_time_for_model, new_model, solve_lp
from wnsw.core.problem import Problem
from wnsw.core.run import Run


class Market:
    """The program as an LP, in which `-Q ln Q` is the hull of points on it. Each round adds a point for each item.

    Whenever the time runs out, `spendings` (b, by entry) are feasible and `bound` is true.
    Of the duals, an item's *slope* is that of its revenue, and its *toll* that of the limit on its spending.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._agents = row_of_each(problem.starts)
        self._weights = problem.weights[self._agents]
        self._gains = self._weights * np.log(problem.values)
        self._most_revenue = problem.weights.max()
        self._scale = float(problem.item_count)  # of revenues and the objective, for HiGHS's absolute tolerances
        self.spendings = (problem.items == problem.matched[self._agents]).astype(float)
        slopes_of_equal_revenues = np.full(problem.item_count, 1 - np.log(problem.item_count))
        self.bound = self._bound_at(slopes_of_equal_revenues, tolls=np.zeros(problem.item_count))

    @property
    def value(self) -> float:
        revenues = np.bincount(self._problem.items, self._weights * self.spendings)
        return float(self._gains @ self.spendings + entr(revenues).sum() - entr(self._problem.weights).sum())

    def solve(self, run: Run, accuracy: float) -> None:
        """Go on until `value` is within `accuracy` of `bound`, or HiGHS can tell no better point."""
        check_time_for_model(len(self._problem.values), run)
        model = self._model()
        revenues = np.full(self._problem.item_count, self._most_revenue)
        while self.bound - self.value > accuracy:
            self._add_points(model, revenues)
            solve_lp(model, run)
            run.stats.lp_rounds += 1
            solution = model.getSolution()
            self.spendings = np.maximum(solution.col_value[: len(self._agents)], 0.0)
            tolls, slopes, _ = np.reshape(solution.row_dual[self._problem.agent_count :], (3, -1))
            self.bound = min(self.bound, self._bound_at(slopes, np.maximum(tolls / self._scale, 0.0)))
            run.report(bound=self.bound)
            earlier = revenues
            revenues = self._best_revenues(slopes)
            if np.array_equal(revenues, earlier) or model.getInfo().simplex_iteration_count == 0:
                return

    def _best_revenues(self, slopes: Floats) -> Floats:
        """Return the Q that maximises `slope Q - Q ln Q`."""
        return np.exp(np.minimum(slopes - 1, np.log(self._most_revenue)))

    def _bound_at(self, slopes: Floats, tolls: Floats) -> float:
        """Return the Lagrangian bound, which is true for any `slopes` and any `tolls >= 0`."""
        problem = self._problem
        revenues = self._best_revenues(slopes)
        of_items = (entr(revenues) + slopes * revenues + tolls).sum()
        net_gains = self._gains - self._weights * slopes[problem.items] - tolls[problem.items]
        of_agents = (np.maximum.reduceat(net_gains, problem.starts[:-1]) - entr(problem.weights)).sum()
        return float(of_items + of_agents)

    def _model(self) -> Highs:
        """Return the model without points.

        Rows: each agent's budget; then for the items, their spending, their revenue, and their points' shares.
        """
        agents = self._problem.agent_count
        items = self._problem.item_count
        counts = [agents, items, items, items]
        lower = np.repeat([1, -INFINITY, 0, -INFINITY], counts)
        upper = np.repeat([1.0, 1, 0, 1], counts)
        model = new_model(lower, upper, presolve="off")
        spending_rows = agents + self._problem.items
        ones = np.ones(len(self._agents))
        rows = np.column_stack([self._agents, spending_rows, spending_rows + items]).ravel()
        entries = np.column_stack([ones, ones, self._scale * self._weights]).ravel()
        add_columns(model, self._scale * self._gains, INFINITY, np.arange(0, len(rows) + 1, 3), rows, entries)
        return model

    def _add_points(self, model: Highs, revenues: Floats) -> None:
        items = self._problem.item_count
        revenue_rows = self._problem.agent_count + items + np.arange(items)
        rows = np.column_stack([revenue_rows, revenue_rows + items]).ravel()
        entries = np.column_stack([-self._scale * revenues, np.ones(items)]).ravel()
        add_columns(model, self._scale * entr(revenues), INFINITY, np.arange(0, len(rows) + 1, 2), rows, entries)
