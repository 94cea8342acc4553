"""Section 2.2 of the paper: the fractional matching of groups and items, as a lottery over allocations.

In every outcome each full group gets one item, which is all that the paper's lemma, `E[ln v_i] >= LP_i - 1/e`, needs.

Under rules, the groups are matched to seats. An item's fractions fill its seats one after another, so its load is the
floor or the ceiling of that in x, as is each bundle's size. Two groups of one agent must not both get a seat of one
item, so a pair stands between them: see `_through_pairs`.
"""

from collections.abc import Iterator

import numpy as np

from wnsw.core.arrays import Ints, run_of
from wnsw.core.columns import Fractional
from wnsw.core.outcome import Lottery
from wnsw.core.problem import Problem, utilities
from wnsw.core.rules import NOBODY, Rules
from wnsw.rounding.birkhoff import Edges, matchings
from wnsw.rounding.groups import Groups, cut_in_runs, groups_of
from wnsw.rounding.marginals import UNIT, Marginals, marginals_of


def lottery_of(problem: Problem, solution: Fractional) -> Lottery:
    """Without rules, `solution` must use all of every item."""
    outcomes = list(_outcomes(problem, solution))
    total = sum(units for units, _ in outcomes)
    return [(units / total, owner) for units, owner in outcomes]


def best_outcome(problem: Problem, solution: Fractional) -> Ints:
    """Return the paper's output: the best allocation in the lottery."""
    return max((owner for _, owner in _outcomes(problem, solution)), key=problem.objective)


def _outcomes(problem: Problem, solution: Fractional) -> Iterator[tuple[int, Ints]]:
    """Yield `(units of probability, owner)`. Each agent gets each item with the probability that it has in x."""
    marginals, rules = marginals_of(problem, solution), problem.rules
    groups = groups_of(marginals)
    edges, agents = Edges(run_of(groups.starts), groups.items, groups.units), groups.agents
    if rules is not None:
        edges, agents = _through_pairs(rules, marginals, groups), np.concatenate([agents, marginals.agents])
    agents = np.append(agents, NOBODY)  # for the made-up nodes
    for units, left_of in matchings(edges, problem.seat_count):
        owner = agents[np.minimum(left_of[: problem.seat_count], len(agents) - 1)]
        if rules is None or _hand_out_blanks(problem, rules, owner):
            yield units, owner


def _through_pairs(rules: Rules, marginals: Marginals, groups: Groups) -> Edges:
    """Return edges from groups to pairs, and from pairs to seats.

    A pair has a node on the right, which groups reach, and one on the left, which reaches seats. An edge with the
    units that the pair lacks joins the two. So in a perfect matching it has one group and one seat, or neither.
    """
    pairs, by_item = np.arange(len(marginals.units)), np.argsort(marginals.items, kind="stable")
    left, right = len(groups.agents) + pairs, len(rules.seat_items) + pairs
    seats, source, pieces = cut_in_runs(marginals.items[by_item], marginals.units[by_item], rules.seat_starts)
    return Edges(
        np.concatenate([run_of(groups.starts), left, left[by_item[source]]]),
        np.concatenate([right[groups.pairs], right, seats]),
        np.concatenate([groups.units, UNIT - marginals.units, pieces]),
    )


def _hand_out_blanks(problem: Problem, rules: Rules, owner: Ints) -> bool:
    """Give each unserved agent a blank, and return whether there are enough.

    No outcome can serve more agents than the LP does on average, so each serves just as many. Only the grid's
    rounding errors can make an exception, with a probability of a few units.
    """
    unserved = np.flatnonzero(utilities(problem, owner) == 0)
    if len(unserved) > rules.limits.max_owners[-1]:
        return False
    owner[rules.blank_seats] = unserved
    return True
