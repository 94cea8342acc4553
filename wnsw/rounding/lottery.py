"""Section 2.2 of the paper: the fractional matching of groups and items, as a lottery over allocations.

x is the fraction of each item that the LP gives each agent. A *group* is up to one item's worth of an agent's
fractions, which are cut from its most valuable to its least.
In every outcome each full group gets one item, which is all that the paper's lemma, `E[ln v_i] >= LP_i - 1/e`, needs.

Under rules, the groups are matched to seats. An item's fractions fill its seats one after another, so its load is the
floor or the ceiling of that in x, as is each bundle's size. Two groups of one agent must not both get a seat of one
item, so a node for that pair of agent and item stands between them: see `_through_pairs`.
Quotas must nest, and their rows get seats as items do.
"""

from collections.abc import Iterator

import numpy as np

from wnsw.core.arrays import Ints, offsets, row_of_each
from wnsw.core.columns import Fractional
from wnsw.core.forest import depths_of, leaves_of
from wnsw.core.outcome import Lottery
from wnsw.core.problem import Problem, utilities
from wnsw.core.quota_rows import HUB
from wnsw.core.rules import NOBODY, Rules
from wnsw.rounding.birkhoff import Edges, matchings
from wnsw.rounding.groups import Groups, cut_into_cells, groups_of
from wnsw.rounding.marginals import UNIT, Marginals, marginals_of


def lottery_of(problem: Problem, solution: Fractional) -> Lottery:
    """Return the allocations with their probabilities. Without rules, `solution` must use all of every item."""
    outcomes = list(_outcomes(problem, solution))
    total = sum(units for units, _ in outcomes)
    return [(units / total, owner) for units, owner in outcomes]


def best_outcome(problem: Problem, solution: Fractional) -> Ints:
    """Return the paper's output: the best allocation in the lottery."""
    return max((owner for _, owner in _outcomes(problem, solution)), key=problem.objective)


def _outcomes(problem: Problem, solution: Fractional) -> Iterator[tuple[int, Ints]]:
    """Yield `(units of probability, owner)`. Each agent gets each item with the probability that it has in x."""
    marginals = marginals_of(problem, solution)
    rules = problem.rules
    groups = groups_of(marginals)
    if rules is None:
        agents = np.append(groups.agents, NOBODY)  # for the made-up nodes
        edges = Edges(row_of_each(groups.starts), groups.items, groups.units)
        for units, left_of in matchings(edges, problem.item_count):
            yield units, agents[np.minimum(left_of[: problem.item_count], len(agents) - 1)]
        return
    for units, left_of in matchings(_through_pairs(problem, marginals, groups), len(marginals.units)):
        taken = left_of[: len(marginals.units)] < len(groups.agents)
        owner = problem.seated(marginals.agents[taken], marginals.items[taken])
        if _hand_out_blanks(problem, rules, owner):
            yield units, owner


def _through_pairs(problem: Problem, marginals: Marginals, groups: Groups) -> Edges:
    """Return edges from groups to pairs, from pairs to seats, and on up the quotas' forest from seats to seats.

    A pair has a node on the right, which groups reach, and one on the left, which reaches seats. An edge with the
    units that the pair lacks joins the two. So in a perfect matching it has one group and one seat, or neither.
    A seat that has a parent in the forest is passed through in the same way. The groups come first on the left, and
    the pairs on the right.
    """
    quotas = marginals.quotas
    shift = len(groups.agents)  # from a node on the right to its twin on the left
    parents = quotas.parents if quotas.size else np.full(problem.item_count, HUB)
    depths = depths_of(parents)
    parts = [Edges(row_of_each(groups.starts), groups.pairs, groups.units)]
    # Those to be passed through: their nodes on the right, their units, and the node of the forest that they go on to.
    rights = np.arange(len(marginals.units))
    units = marginals.units
    targets = leaves_of(quotas, marginals.items)
    count = len(rights)
    for depth in range(depths.max(), 0, -1):
        due = np.flatnonzero(depths[targets] == depth)
        due = due[np.argsort(targets[due], kind="stable")]
        loads = np.bincount(targets[due], units[due], len(parents)).astype(np.int64)
        seat_starts = offsets(-(loads // -UNIT))  # each load, rounded up to whole seats
        seats, source, pieces = cut_into_cells(targets[due], units[due], seat_starts)
        parts.append(Edges(shift + rights[due], rights[due], UNIT - units[due]))
        parts.append(Edges(shift + rights[due[source]], count + seats, pieces))
        if depth > 1:
            rights = np.append(rights, count + np.arange(seat_starts[-1]))
            units = np.append(units, np.bincount(seats, pieces).astype(np.int64))
            targets = np.append(targets, parents[row_of_each(seat_starts)])
        count += seat_starts[-1]
    return Edges(*map(np.concatenate, zip(*parts, strict=True)))


def _hand_out_blanks(problem: Problem, rules: Rules, owner: Ints) -> bool:
    """Give each unserved agent a blank, and return whether there are enough.

    No outcome can serve more agents than the LP does on average, so each serves just as many. Only the rounding of x
    to whole units can make an exception, with a probability of a few units.
    """
    unserved = np.flatnonzero(utilities(problem, owner) == 0)
    if len(unserved) > rules.limits.max_owners[-1]:
        return False
    owner[rules.blank_seats] = unserved
    return True
