"""Simple swaps that give an equally good allocation, in which somebody fares differently."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from wnsw.allocation import check_rules
from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.errors import InputError
from wnsw.solution import Solution

_ROUNDING = 1e-12  # a smaller relative difference is none
# The search is a courtesy beside the solve, so these keep it to about a second. Nothing is said if it finds no tie.
_MOST_SWAPS = 10_000_000
_MOST_CHECKED_PAIRS = 300_000
_LEAST_COST = 1000  # of a step in Python, counted in swaps or pairs


class Tie(NamedTuple):
    """The agent `row` gives the columns `gives` to `other`, and takes the columns `takes` in return."""

    row: int
    other: int
    gives: Ints
    takes: Ints

    def applied_to(self, pairs: Ints) -> Ints:
        swapped = pairs.copy()
        swapped[(pairs[:, 0] == self.row) & np.isin(pairs[:, 1], self.gives), 0] = self.other
        swapped[(pairs[:, 0] == self.other) & np.isin(pairs[:, 1], self.takes), 0] = self.row
        return swapped


def find_tie(solution: Solution) -> Tie | None:
    """Return a gift of one item, or a swap of two items or two bundles, that is a tie and obeys the rules."""
    instance = solution.instance if solution.kept is None else solution.instance.holding(solution.kept)
    for tie in islice(_equally_good(solution), 1 + _MOST_CHECKED_PAIRS // (len(solution.pairs) + _LEAST_COST)):
        pairs = tie.applied_to(solution.pairs)
        if len(np.unique(instance.cells(pairs))) < len(pairs):
            continue
        try:
            check_rules(instance, pairs)
        except InputError:
            continue
        return tie
    return None


def _equally_good(solution: Solution) -> Iterator[Tie]:
    """Yield the ties among such swaps, whatever the rules say."""
    values = solution.instance.values
    utilities = solution.utilities
    by_item = values.tocsc()
    holders, held = solution.pairs.T
    agents = np.arange(len(utilities))
    zeros = np.zeros(len(agents))
    # An offer is what another agent hands over for an item. Each pair is one, and then each agent offers nothing.
    offered_by = np.concatenate([holders, agents])
    left_after_offer = utilities[offered_by] - np.concatenate([solution.instance.values_at(solution.pairs), zeros])
    budget = _MOST_SWAPS
    for row in np.unique(holders).tolist():
        own = values[[row]].toarray()[0]
        columns = held[holders == row]
        to_others = by_item[:, columns]  # what this agent's items are worth to everyone
        bundles = np.bincount(holders, own[held], len(agents)).astype(np.float64)
        for other in np.flatnonzero(_are_ties(solution, row, agents, bundles, to_others.sum(axis=1))):
            yield Tie(row, int(other), columns, held[holders == other])
        value_of_offer = np.concatenate([own[held], zeros])
        for place, column in enumerate(columns):
            budget -= len(offered_by) + _LEAST_COST
            if budget < 0:
                return
            entries = slice(*to_others.indptr[place : place + 2])
            value_of_item = zeros.copy()
            value_of_item[to_others.indices[entries]] = to_others.data[entries]
            mine = utilities[row] - own[column] + value_of_offer
            theirs = left_after_offer + value_of_item[offered_by]
            for offer in np.flatnonzero(_are_ties(solution, row, offered_by, mine, theirs)):
                yield Tie(row, int(offered_by[offer]), columns[place : place + 1], held[offer : offer + 1])


def _are_ties(solution: Solution, row: int, others: Ints, mine: Floats, theirs: Floats) -> Flags:
    """Return whether each pair of new utilities serves as many and scores the same, though the first differs."""
    weights = solution.instance.weights
    before = solution.utilities
    change, served = np.zeros((2, len(others)))
    for weight, old, new in (weights[row], before[row], mine), (weights[others], before[others], theirs):
        change += weight * np.log(np.where(new > 0, new, 1.0) / np.where(old > 0, old, 1.0))
        served += (weight > 0) * ((new > 0) * 1.0 - (old > 0))
    differs = np.abs(mine - before[row]) > _ROUNDING**0.5 * before[row]
    return differs & (others != row) & (served == 0) & (np.abs(change) <= _ROUNDING * (weights[row] + weights[others]))
