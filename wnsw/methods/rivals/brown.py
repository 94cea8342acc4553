"""Rounding a spending-restricted market: Cole and Gkatzelis's algorithm, and Brown et al.'s for any weights."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from wnsw.core.arrays import Flags, Floats, Ints, run_of
from wnsw.core.highs import INFINITY, add_columns, check_time_for_model, new_model, solve_lp
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.methods.rivals.market import Market
from wnsw.methods.rivals.rematching import matched_on_top

_NOISE = 1e-7  # HiGHS's tolerance: a smaller spending is no edge


def brown(problem: Problem, run: Run, *, epsilon: float = 1e-5) -> Outcome:
    """Within `5 exp(2 KL(w || uniform))` of the optimum. With equal weights it is `cole`, and within 2.

    The convex program is solved to a factor of `1 + epsilon`.
    """
    with run.phase("lp"):
        market = Market(problem)
        with run.until_time_is_up():
            market.solve(run, math.log1p(epsilon))
    with run.phase("rounding"):
        spendings = market.spendings
        with run.until_time_is_up():
            spendings = on_a_forest(problem, run, spendings)
        owner = matched_on_top(problem, run, *_given_to_parents(problem, spendings))
    return Outcome(owner, market.bound)


def on_a_forest(problem: Problem, run: Run, spendings: Floats) -> Floats:
    """Return spendings with the same total `q_j` on each item that maximise `sum w_i b_ij ln(v_ij / q_j)`.

    That is a transportation problem, so the support of a vertex has no cycle.
    """
    check_time_for_model(len(problem.values), run)
    agents = run_of(problem.starts)
    spendings = np.where(spendings > _NOISE, spendings, 0.0)
    totals = np.bincount(problem.items, spendings / np.bincount(agents, spendings)[agents])
    entries = np.flatnonzero(totals[problem.items] > 0)
    agents, items, budgets = agents[entries], problem.items[entries], np.ones(problem.agent_count)
    # The totals add up to the budgets, so none can fall short.
    model = new_model(np.append(budgets, np.full(len(totals), -INFINITY)), np.append(budgets, totals), presolve="off")
    gains = problem.agent_count * problem.weights[agents] * (np.log(problem.values[entries]) - np.log(totals[items]))
    rows = np.column_stack([agents, problem.agent_count + items]).ravel()
    add_columns(model, gains, INFINITY, np.arange(0, len(rows) + 1, 2), rows, np.ones(len(rows)))
    solve_lp(model, run)
    spendings[entries] = model.getSolution().col_value
    return spendings


def _given_to_parents(problem: Problem, spendings: Floats) -> tuple[Ints, Flags]:
    """Give each item that is a leaf, or takes less than half a unit, to its parent. Also return the other items."""
    support = np.flatnonzero(spendings > _NOISE)
    agents, items = run_of(problem.starts)[support], problem.items[support]
    spenders = np.bincount(items, minlength=problem.item_count)
    totals = np.bincount(items, spendings[support], problem.item_count)
    given = (spenders == 1) | ((spenders > 1) & (totals < 0.5 - _NOISE))
    return np.where(given, _parents(problem, agents, items), -1), ~given


def _parents(problem: Problem, agents: Ints, items: Ints) -> Ints:
    """Return each item's parent in the forest with these edges, where each tree is rooted at its first agent."""
    top = problem.agent_count + problem.item_count  # a node above all roots, so that one search reaches every tree

    def graph(tails: Ints, heads: Ints) -> coo_array:
        return coo_array((np.ones(len(tails)), (tails, heads)), shape=(top + 1, top + 1))

    forest = graph(agents, problem.agent_count + items)
    tree_of = connected_components(forest, directed=False)[1]
    roots = np.unique(tree_of[: problem.agent_count], return_index=True)[1]
    parents = breadth_first_order(forest + graph(np.full(len(roots), top), roots), top, directed=False)[1]
    return parents[problem.agent_count : top].astype(np.int64)
