"""What a search or a dive has decided: which of the problem's entries are still allowed, and which are forced."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Flags, Ints
from wnsw.core.matchings import largest_matching
from wnsw.core.nearest import nearest_feasible
from wnsw.core.problem import Problem


class Restriction(NamedTuple):
    """Blanks are never decided on: they follow from the other pairs.

    Without rules the LP is not told what is forced: such an item has no other bidder left, and harms nobody.
    """

    allowed: Flags
    forced: Flags

    @staticmethod
    def none(problem: Problem) -> "Restriction":
        allowed = np.ones(len(problem.values), np.bool_)
        return Restriction(allowed, ~allowed if problem.rules is None else problem.rules.forced)

    def forcing(self, problem: Problem, entries: Flags | Ints) -> "Restriction":
        """Return it with these entries forced, and without the other bidders for items that this fills."""
        forced = self.forced.copy()
        forced[entries] = True
        forced &= ~problem.blanks
        full = np.bincount(problem.items[forced], minlength=problem.item_count) >= problem.owner_limits[1]
        return Restriction(self.allowed & (forced | ~full[problem.items]), forced)

    def barring(self, problem: Problem, entries: Flags) -> "Restriction":
        return self._replace(allowed=self.allowed & (~entries | self.forced | problem.blanks))

    def undecided(self, problem: Problem) -> Flags:
        """Return the entries that can still go either way."""
        if problem.rules is not None:
            return self.allowed & ~self.forced & ~problem.blanks
        bidders = np.bincount(problem.items[self.allowed], minlength=problem.item_count)
        return self.allowed & (bidders > 1)[problem.items]

    def applied(self, problem: Problem, near: Ints) -> Problem | None:
        """Return the restricted problem, or `None` if it is infeasible. `near` is an allocation to start from."""
        entries = np.flatnonzero(self.allowed)
        problem = problem.keeping(entries)
        if problem.rules is not None:
            rules = problem.rules._replace(forced=self.forced[entries])
            feasible = nearest_feasible(problem, rules, near)
            return None if feasible is None else problem._replace(rules=rules._replace(feasible=feasible))
        graph = csr_array((problem.values, problem.items, problem.starts), (problem.agent_count, problem.item_count))
        matched = largest_matching(graph)
        return problem._replace(matched=matched) if matched.min() >= 0 else None
