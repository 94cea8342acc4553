"""What `cole`, `brown` and `anari` round: the market's spendings, rearranged so that they form a forest."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from wnsw.core.arrays import Floats, Ints, row_of_each
from wnsw.core.highs import INFINITY, add_columns, check_time_for_model, new_model, solve_lp
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.methods.rivals.market import Market

NOISE = 1e-7  # HiGHS's tolerance: a smaller spending is no edge


class SpendingForest(NamedTuple):
    """Who spends on what. Agent i is node i, and item j is node `agent_count + j`.

    Each tree is rooted at its first agent. An item on which nobody spends is in no tree.
    """

    agent_count: int
    # By edge
    agents: Ints
    items: Ints
    values: Floats
    spendings: Floats
    # By item: all that is spent on it
    totals: Floats
    # By node: negative for a root, and for an item in no tree
    parents: Ints
    # The nodes below the roots, breadth first
    descendants: Ints


def solved_market(problem: Problem, run: Run, epsilon: float) -> tuple[SpendingForest, float]:
    """Return spendings within a factor `1 + epsilon` of the market's optimum, and the market's bound.

    If the time runs out, the spendings are still feasible, but some edges may close cycles, which `parents` omits.
    """
    with run.phase("lp"):
        market = Market(problem)
        with run.until_time_is_up():
            market.solve(run, math.log1p(epsilon))
    with run.phase("rounding"):
        spendings = market.spendings
        with run.until_time_is_up():
            spendings = without_cycles(problem, run, spendings)
        return forest_of(problem, spendings), market.bound


def without_cycles(problem: Problem, run: Run, spendings: Floats) -> Floats:
    """Return spendings with the same total `q_j` on each item that maximise `sum w_i b_ij ln(v_ij / q_j)`.

    That is a transportation problem, so the support of a vertex has no cycle.
    """
    check_time_for_model(len(problem.values), run)
    agents = row_of_each(problem.starts)
    spendings = np.where(spendings > NOISE, spendings, 0.0)
    totals = np.bincount(problem.items, spendings / np.bincount(agents, spendings)[agents])
    entries = np.flatnonzero(totals[problem.items] > 0)
    agents = agents[entries]
    items = problem.items[entries]

    # Rows: the agents' budgets, then the items' totals. The totals add up to the budgets, so none can fall short.
    budgets = np.ones(problem.agent_count)
    model = new_model(np.append(budgets, np.full(len(totals), -INFINITY)), np.append(budgets, totals), presolve="off")
    gains = problem.agent_count * problem.weights[agents] * (np.log(problem.values[entries]) - np.log(totals[items]))
    rows = np.column_stack([agents, problem.agent_count + items]).ravel()
    add_columns(model, gains, INFINITY, np.arange(0, len(rows) + 1, 2), rows, np.ones(len(rows)))
    solve_lp(model, run)
    spendings[entries] = model.getSolution().col_value
    return spendings


def forest_of(problem: Problem, spendings: Floats) -> SpendingForest:
    """Return the forest that has an edge for each entry on which something is spent."""
    edges = np.flatnonzero(spendings > NOISE)
    agents = problem.agents_of(edges)
    items = problem.items[edges].astype(np.int64)
    totals = np.bincount(items, spendings[edges], problem.item_count).astype(np.float64)
    top = problem.agent_count + problem.item_count  # a node above all roots, so that one search reaches every tree

    def graph(tails: Ints, heads: Ints) -> coo_array:
        return coo_array((np.ones(len(tails)), (tails, heads)), shape=(top + 1, top + 1))

    trees = graph(agents, problem.agent_count + items)
    _, tree_of = connected_components(trees, directed=False)
    _, roots = np.unique(tree_of[: problem.agent_count], return_index=True)
    order, parents = breadth_first_order(trees + graph(np.full(len(roots), top), roots), top, directed=False)
    parents = parents[:top].astype(np.int64)
    parents[roots] = -1
    descendants = order[1 + len(roots) :].astype(np.int64)
    by_edge = agents, items, problem.values[edges], spendings[edges]
    return SpendingForest(problem.agent_count, *by_edge, totals, parents, descendants)
