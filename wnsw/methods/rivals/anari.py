"""Anari, Oveis Gharan, Saberi and Singh's random rounding, for equal weights, with the randomness taken out.

It rounds a market in which agent i spends `b_ij` on item j, and all together `q_j`. The pairs that spend form a forest.
Each item picks its owner independently: agent i with the chance `x_ij = b_ij / q_j`.
They prove that the n-th root of the expected product of the utilities is within e of the market's optimum.
Multiplied out, that expectation sums the product of `x_ij v_ij` over the matchings that give each agent one item.

Our addition is to fix the items from the roots down, each to the owner that leaves the greatest expectation.
A fixed item cuts its tree apart, so the sums over the subtrees below it stay true, and all this takes linear time.
Every sum, value and gain here is held as its logarithm.
"""

from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints
from wnsw.core.completion import completed
from wnsw.core.outcome import Outcome
from wnsw.core.problem import Problem
from wnsw.core.run import Run
from wnsw.methods.rivals.spending_forest import SpendingForest, solved_market


class SubtreeSums(NamedTuple):
    """By node: the sums over the matchings of its subtree in which every agent below it is matched.

    The whole expectation is the product of the roots' `matched`.
    An agent's `matched / unmatched` is its *prospect*: what the undecided items below it are worth to it.
    Giving it a value v for certain multiplies its subtree's expectation by `1 + v / prospect`.
    """

    unmatched: Floats  # over those that leave the node itself out
    matched: Floats  # over those that match it to a child
    later_prospects: Floats  # for an item: its parent's prospect from the items that are fixed after it


def anari(problem: Problem, run: Run, *, epsilon: float = 1e-5) -> Outcome:
    """Return an allocation within e of the optimum, and the market's bound.

    The market is solved to a factor of `1 + epsilon`.
    """
    forest, bound = solved_market(problem, run, epsilon)
    with run.phase("rounding"):
        return Outcome(completed(problem, derandomised(forest)), bound)


def derandomised(forest: SpendingForest) -> Ints:
    """Return owners whose product of utilities is at least the expected one, with -1 for an item in no tree."""
    sums = subtree_sums(forest)
    values = _by_child(forest, np.log(forest.values))
    owner = np.full(len(forest.totals), -1)
    best_gains = np.full(len(forest.totals), -np.inf)
    held = np.full(forest.agent_count, -np.inf)
    _find_best_children(forest, sums, values, best_gains, owner)
    _fix_items(forest, sums, values, best_gains, held, owner)
    return owner


def subtree_sums(forest: SpendingForest) -> SubtreeSums:
    node_count = len(forest.parents)
    sums = SubtreeSums(np.zeros(node_count), np.full(node_count, -np.inf), np.full(node_count, -np.inf))
    chances = forest.spendings / forest.totals[forest.items]
    _add_up_from_the_leaves(forest, _by_child(forest, np.log(chances) + np.log(forest.values)), sums)
    return sums


def _by_child(forest: SpendingForest, by_edge: Floats) -> Floats:
    """Return, for each node, the number on the edge to its parent."""
    item_nodes = forest.items + forest.agent_count
    by_child = np.full(len(forest.parents), -np.inf)
    for children, parents in (item_nodes, forest.agents), (forest.agents, item_nodes):
        is_child = forest.parents[children] == parents
        by_child[children[is_child]] = by_edge[is_child]
    return by_child


@kernel
def _add_up_from_the_leaves(forest: SpendingForest, terms: Floats, sums: SubtreeSums) -> None:
    """Join each subtree to its parent's sums. `terms` has `x_ij v_ij` for the edge between them."""
    for child in forest.descendants[::-1]:
        parent = forest.parents[child]
        without_edge = sums.matched[child]
        if child >= forest.agent_count:  # an item, which unlike an agent may stay unmatched
            without_edge = np.logaddexp(without_edge, sums.unmatched[child])
            sums.later_prospects[child] = sums.matched[parent] - sums.unmatched[parent]
        with_edge = terms[child] + sums.unmatched[child]
        sums.matched[parent] = np.logaddexp(sums.matched[parent] + without_edge, sums.unmatched[parent] + with_edge)
        sums.unmatched[parent] += without_edge


@kernel
def _find_best_children(
    forest: SpendingForest, sums: SubtreeSums, values: Floats, best_gains: Floats, owner: Ints
) -> None:
    """Offer each item to the child with the greatest gain, `v / prospect`. It is infinite for a child with no other."""
    for agent in range(forest.agent_count):
        item = forest.parents[agent] - forest.agent_count
        gain = values[agent] - (sums.matched[agent] - sums.unmatched[agent])
        if item >= 0 and gain > best_gains[item]:
            best_gains[item] = gain
            owner[item] = agent


@kernel
def _fix_items(
    forest: SpendingForest, sums: SubtreeSums, values: Floats, best_gains: Floats, held: Floats, owner: Ints
) -> None:
    """Give each item to its parent, unless its best child gains more. `held` is each agent's value so far."""
    for node in forest.descendants:
        if node < forest.agent_count:
            continue
        item = node - forest.agent_count
        parent = forest.parents[node]
        parents_gain = values[node] - np.logaddexp(held[parent], sums.later_prospects[node])
        if best_gains[item] > parents_gain:
            held[owner[item]] = values[owner[item]]
        else:
            owner[item] = parent
            held[parent] = np.logaddexp(held[parent], values[node])
