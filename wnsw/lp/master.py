"""The configuration LP over the columns found so far, as one warm-started HiGHS model."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from wnsw.core.arrays import Floats, Ints
from wnsw.core.columns import NO_COLUMNS, Columns, Fractional, join, valued, with_quota_rows
from wnsw.core.highs import INFINITY, add_columns, checked, new_model, solve_lp
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.lp.symmetry import Symmetry

_ZERO = 1e-9  # HiGHS's tolerances, as tight as it handles reliably
_OPTIONS = {
    "presolve": "off",
    "simplex_strategy": 0,
    "dual_feasibility_tolerance": _ZERO,
    "primal_feasibility_tolerance": _ZERO,
}
_COLUMNS_PER_ROW = 8  # with more, a simplex step costs more than pricing a dropped column again


class MasterSolution(NamedTuple):
    """`fractional` is over classes. The duals are by real agent and item."""

    fractional: Fractional
    prices: Floats
    surpluses: Floats
    value: float  # with the box's purchases and sales
    feasible: bool  # does `fractional` meet the items' limits without the box?
    boxed: bool  # does the box hold some price back?


class Master:
    """The LP, to which columns are added between solves. Identical agents, or items, form a *class* with one row.

    The rows are the classes of items, then the quotas' rows, which are treated as items, then the classes of agents.

    The *box* is a lower and an upper limit on each price, which keeps the prices from swinging between rounds.
    To hold them in it, each item can be bought at the box's upper price and sold at its lower one.
    Those two columns for each class come first. An item without a minimum of owners is always sold out, since its
    price is not negative, and selling it to the box at a price of 0 is leaving it over.
    """

    def __init__(self, problem: Problem, symmetry: Symmetry) -> None:
        self.symmetry = symmetry
        self.columns = NO_COLUMNS
        self._problem = problem
        agents = symmetry.agents.sizes.astype(float)
        self._least, supply = (np.bincount(symmetry.prices.of, limit) for limit in problem.price_limits)
        self._items = len(supply)
        self._rows = len(supply) + len(agents)
        # HiGHS's tolerances are absolute, and a price is about 1 over the number of seats.
        self._scale = 10.0 * problem.seat_count
        self.floors = problem.price_floors
        lower = np.where(self._least > 0, self._least, supply)
        self._model = new_model(np.concatenate([lower, agents]), np.concatenate([supply, agents]), **_OPTIONS)
        self._box = np.arange(2 * self._items, dtype=np.int32)
        signs = np.repeat([-1.0, 1.0], self._items)
        add_columns(self._model, np.zeros(len(signs)), INFINITY, self._box, self._box % self._items, signs)
        # A column's tag is the sum of its rows' random tags, which tells a new column from a known one.
        self._tags = np.random.default_rng(0).integers(0, 2**62, self._rows)
        self._known: dict[int, None] = {}  # the tags, in the order of `columns`

    def add(self, columns: Columns) -> int:
        """Add those that are new, and return their number."""
        symmetry = self.symmetry
        tags = columns.totals(self._tags[symmetry.items.of])
        tags += self._tags[self._items + symmetry.agents.of[columns.agents]]
        if symmetry.tiered:  # columns with the same rows can then differ in their gains
            tags += columns.gains.view(np.int64)
        new = {tag: column for column, tag in enumerate(tags.tolist()) if tag not in self._known}
        if new:
            self._known.update(dict.fromkeys(new))
            columns = columns.take(np.fromiter(new.values(), np.int64))
            matrix = coefficients(with_quota_rows(self._problem, columns), symmetry)
            add_columns(self._model, self._scale * columns.gains, INFINITY, *matrix)
            self.columns = join(self.columns, columns)
        return len(new)

    def restrict(self, problem: Problem) -> None:
        """Allow only the columns that `problem` does. It must have this model's symmetry."""
        columns = self.columns
        allowed = np.isfinite(valued(problem, columns.agents, columns.starts, columns.items).gains)
        indices = np.arange(columns.size, dtype=np.int32) + len(self._box)
        upper = np.where(allowed, INFINITY, 0.0)
        checked(self._model.changeColsBounds(columns.size, indices, np.zeros(columns.size), upper))

    def solve(self, lower: Floats, upper: Floats, run: Run) -> MasterSolution:
        """Return the solution with each price between `lower` and `upper`, which must agree within a class."""
        model = self._model
        symmetry = self.symmetry
        box = len(self._box)
        costs = np.concatenate([-upper[symmetry.prices.firsts], lower[symmetry.prices.firsts]])
        checked(model.changeColsCost(box, self._box, self._scale * costs))
        solve_lp(model, run)
        solution = model.getSolution()
        amounts = np.array(solution.col_value)
        duals = np.array(solution.row_dual) / self._scale
        used = np.flatnonzero(amounts[box:] > _ZERO / 1000)
        bought = amounts[: self._items]
        sold = amounts[self._items : box]
        feasible = bought.max() <= _ZERO
        if self._least.any():
            loads = np.array(solution.row_value[: self._items]) - sold
            feasible = feasible and (loads >= self._least - _ZERO).all()
        return MasterSolution(
            fractional=Fractional(self.columns.take(used), amounts[box + used]),
            prices=np.maximum(duals[symmetry.prices.of], self.floors),
            surpluses=duals[self._items + symmetry.agents.of],
            value=model.getObjectiveValue() / self._scale,
            feasible=bool(feasible),
            boxed=not feasible or sold @ abs(costs[self._items :]) > 1e-14,
        )

    def reduced_costs(self, columns: Columns, solution: MasterSolution) -> Floats:
        """Return by how much each column falls short of its agent's surplus, at the solution's prices."""
        costs = with_quota_rows(self._problem, columns).totals(solution.prices)
        return solution.surpluses[columns.agents] + costs - columns.gains

    def drop_idle(self, solution: MasterSolution, keep: int) -> None:
        """Once there are many columns, delete the least promising half, sparing the first `keep`."""
        columns = self.columns
        if columns.size - keep < _COLUMNS_PER_ROW * self._rows + 200:
            return
        loss = self.reduced_costs(columns, solution)
        idle = loss > max(np.median(loss), 1e-7 / self._scale)
        idle[:keep] = False
        checked(self._model.deleteCols(int(idle.sum()), (np.flatnonzero(idle) + len(self._box)).astype(np.int32)))
        self.columns = columns.take(np.flatnonzero(~idle))
        self._known = {tag: None for tag, dropped in zip(self._known, idle, strict=True) if not dropped}


def coefficients(columns: Columns, symmetry: Symmetry) -> tuple[Ints, Ints, Floats]:
    """Return the columns as a sparse matrix: starts, rows and entries."""
    item_rows = len(symmetry.prices.sizes)
    starts = columns.starts + np.arange(columns.size + 1)
    rows = np.empty(starts[-1], np.int64)
    is_item = np.ones(starts[-1], np.bool_)
    agent_places = starts[1:] - 1  # each column ends with its agent's row
    is_item[agent_places] = False
    rows[is_item] = symmetry.prices.of[columns.items]
    rows[agent_places] = item_rows + symmetry.agents.of[columns.agents]
    if symmetry.items.trivial and symmetry.prices is symmetry.items:  # no row can be there twice
        return starts, rows, np.ones(len(rows))
    matrix = csc_array((np.ones(len(rows)), rows, starts))
    matrix.sum_duplicates()
    return matrix.indptr, matrix.indices, matrix.data
