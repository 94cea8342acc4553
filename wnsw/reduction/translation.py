"""How a problem sits in its instance, and a method's answer in the instance's terms."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets, row_of_each
from wnsw.core.columns import NO_COLUMNS, Fractional
from wnsw.core.completion import completed
from wnsw.core.outcome import Certificate, SearchProof
from wnsw.core.problem import Problem
from wnsw.instance import Instance
from wnsw.quota_table import NO_TABLE, QuotaTable
from wnsw.reduction.feasibility import constraints_of, with_leftovers, without_needless
from wnsw.solution import ClashPrice, LPSolution, QuotaPrice


class Scarce(NamedTuple):
    """The items in short supply, each of which is all that one agent gets."""

    pairs: Ints
    gains: Floats  # that agent's term of the objective
    doubts: Floats  # how much more the item could bring: 0 unless the time ran out before the best matching was found


NONE_SCARCE = Scarce(np.zeros((0, 2), np.int64), np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class Reduction:
    """`rows` and `columns` are the problem's agents and items, and `settled` has the pairs of all other items.

    `terms[i]` is what agent i adds to the objective beyond `scale` times the problem's own: all of its term if it
    holds a scarce item, and its row's scaling otherwise.
    """

    instance: Instance
    problem: Problem
    rows: Ints
    columns: Ints
    terms: Floats
    scale: float
    settled: Ints
    scarce: Scarce
    table: QuotaTable = NO_TABLE  # what the rows of the problem's quotas stand for

    @property
    def offset(self) -> float:
        return math.fsum(self.terms.tolist())

    @property
    def doubt(self) -> float:
        """What every bound must allow for beyond the problem's own."""
        return math.fsum(self.scarce.doubts.tolist())

    def pairs(self, owner: Ints) -> Ints:
        """Return an allocation of the problem as (row, column) pairs of the instance."""
        agents, items = self.problem.held(owner)
        if self.problem.rules is not None:
            agents = agents[items != self.problem.blank]
            items = items[items != self.problem.blank]
        pairs: Ints = np.empty((len(agents) + len(self.settled), 2), np.int64)
        pairs[: len(agents), 0] = self.rows[agents]
        pairs[: len(agents), 1] = self.columns[items]
        pairs[len(agents) :] = self.settled
        if self.instance.constraints is None:
            return pairs
        pairs = without_needless(self.instance, pairs)
        if self.instance.weights.all():
            return pairs
        return without_needless(self.instance, with_leftovers(self.instance, pairs))

    def nearest_owner(self, pairs: Ints) -> Ints:
        """Return an allocation of the problem that is near these pairs of the instance."""
        pairs = pairs[np.isin(pairs[:, 0], self.rows) & np.isin(pairs[:, 1], self.columns)]
        agents = np.searchsorted(self.rows, pairs[:, 0])
        items = np.searchsorted(self.columns, pairs[:, 1])
        known = self.problem.entries_at(agents, items) >= 0
        return completed(self.problem, self.problem.seated(agents[known], items[known]))

    def lp_solution(self, fractional: Fractional, certificate: Certificate) -> LPSolution:
        prices = np.zeros(self.instance.shape[1])
        surpluses = self.terms.copy()
        prices[self.columns] = self.scale * certificate.prices[: len(self.columns)]
        prices[self.scarce.pairs[:, 1]] = self.scarce.doubts
        surpluses[self.rows] += self.scale * certificate.surpluses
        unserved_price = None
        if self.problem.rules is not None:
            unserved_price = float(certificate.prices[self.problem.blank])
            surpluses[self.instance.weights == 0] += unserved_price  # they hold a blank, but are not unserved
            self._waive_idle_prices(prices, surpluses)
        value = self.offset + self.scale * fractional.value
        bound = self.offset + self.doubt + self.scale * certificate.bound
        of_quotas, of_clashes = self._quota_prices(certificate.prices[self.problem.item_count :], surpluses)
        columns = self._listed(fractional)
        return LPSolution(value, bound, prices, surpluses, columns, unserved_price, of_quotas, of_clashes)

    def search_steps(self, search: SearchProof) -> list[dict[str, Any]]:
        """Return the steps as `Solution.search` has them."""
        steps: list[dict[str, Any]] = []
        for step in search:
            if isinstance(step, Certificate):
                steps.append(self.lp_solution(Fractional(NO_COLUMNS, np.zeros(0)), step).dual_to_dict())
            elif step is None:
                steps.append({"infeasible": True})
            else:
                steps.append({"pair": [int(self.rows[step[0]]), int(self.columns[step[1]])]})
        return steps

    def _quota_prices(self, row_prices: Floats, surpluses: Floats) -> tuple[list[QuotaPrice], list[ClashPrice]]:
        """List the rows' prices that are not 0. One for a maximum that was cut down is waived, as an item's is."""
        problem = self.problem
        rules = self.instance.constraints
        table = self.table
        if rules is None or len(row_prices) == 0:
            return [], []
        stated = [np.inf if quota.at_most is None else quota.at_most for quota in rules.quotas]
        idle = np.maximum(row_prices, 0) * (table.rows.most < np.array(stated + [1] * len(rules.cliques))[table.rules])
        surpluses += np.bincount(row_of_each(problem.starts), problem.quotas.charges(idle), problem.agent_count)
        priced = np.flatnonzero(row_prices - idle)
        of_quotas, of_clashes = [], []
        for rule, member, price in zip(*(each[priced].tolist() for each in (*table[1:], row_prices)), strict=True):
            if rule < len(stated):
                of_quotas.append((rule, member, price))
            else:
                of_clashes.append((member, rules.cliques[rule - len(stated)], price))
        return of_quotas, of_clashes

    @property
    def crossing_rule(self) -> str:
        """In words, the first rule that does not nest. There must be one."""
        rule = self.table.rules[self.problem.quotas.nested.argmin()]
        quotas = constraints_of(self.instance).quotas
        return quotas[rule].title if rule < len(quotas) else "a clash"

    def _waive_idle_prices(self, prices: Floats, surpluses: Floats) -> None:
        """Make an item free if it has more room than bidders. They keep its price, so the bound stays as it is.

        The problem's limit was cut down to the bidders; the certificate must hold for the instance's.
        """
        problem = self.problem
        rules = self.instance.constraints
        if rules is not None:
            idle = np.append(np.maximum(prices, 0) * (problem.owner_limits[1][:-1] < rules.max_owners), 0.0)
            surpluses += np.bincount(row_of_each(problem.starts), idle[problem.items], problem.agent_count)
            prices -= idle[:-1]

    def _listed(self, fractional: Fractional) -> list[tuple[int, tuple[int, ...], float]]:
        """Return the columns as `(row, items, share)`, without blanks and with the scarce items."""
        columns, shares = fractional
        column_of = row_of_each(columns.starts)
        real = columns.items < len(self.columns)
        items = self.columns[columns.items[real]].tolist()
        starts = offsets(np.bincount(column_of[real], minlength=columns.size)).tolist()
        listed = [
            (row, tuple(sorted(items[starts[k] : starts[k + 1]])), share)
            for k, (row, share) in enumerate(zip(self.rows[columns.agents].tolist(), shares.tolist(), strict=True))
        ]
        return sorted(listed + [(row, (item,), 1.0) for row, item in self.scarce.pairs.tolist()])
