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
    """Yield such swaps, whatever the rules say. An *offer* is what one side hands over: an item, all, or nothing."""
    values, utilities = solution.instance.values, solution.utilities
    by_item, (holders, held) = values.tocsc(), solution.pairs.T
    agents, worth = np.arange(len(utilities)), solution.instance.values_at(solution.pairs)
    others = np.concatenate([holders, agents])  # the offers of one item, then those of nothing
    budget = _MOST_SWAPS
    for row in np.unique(holders).tolist():
        own, columns = values[[row]].toarray()[0], held[holders == row]
        to_others = by_item[:, columns]
        bundles = np.bincount(holders, own[held], len(agents))
        for other in np.flatnonzero(_are_ties(solution, row, agents, bundles, to_others.sum(axis=1))):
            yield Tie(row, int(other), columns, held[holders == other])
        gained = np.concatenate([own[held], np.zeros(len(agents))])
        left = utilities[others] - np.concatenate([worth, np.zeros(len(agents))])
        for place, column in enumerate(columns):
            if (budget := budget - len(others) - _LEAST_COST) < 0:
                return
            entries, given = slice(*to_others.indptr[place : place + 2]), np.zeros(len(agents))
            given[to_others.indices[entries]] = to_others.data[entries]
            mine, theirs = utilities[row] - own[column] + gained, left + given[others]
            for offer in np.flatnonzero(_are_ties(solution, row, others, mine, theirs)):
                yield Tie(row, int(others[offer]), columns[place : place + 1], held[offer : offer + 1])


def _are_ties(solution: Solution, row: int, others: Ints, mine: Floats, theirs: Floats) -> Flags:
    """Return whether each pair of new utilities serves as many and scores the same, though the first differs."""
    weights, before = solution.instance.weights, solution.utilities
    change, served = np.zeros((2, len(others)))
    for weight, old, new in (weights[row], before[row], mine), (weights[others], before[others], theirs):
        change += weight * np.log(np.where(new > 0, new, 1.0) / np.where(old > 0, old, 1.0))
        served += (weight > 0) * ((new > 0) * 1.0 - (old > 0))
    differs = np.abs(mine - before[row]) > _ROUNDING**0.5 * before[row]
    return differs & (others != row) & (served == 0) & (np.abs(change) <= _ROUNDING * (weights[row] + weights[others]))
