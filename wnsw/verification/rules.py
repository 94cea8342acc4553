"""What a solution claims under rules: that it obeys them, serves as many as possible, and has prices for its bound."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Flags, Floats
from wnsw.errors import VerificationError
from wnsw.instance import Instance
from wnsw.verification.bundles import surplus_above
from wnsw.verification.certificate import (
    MAX_MAGNITUDE,
    Branch,
    check_total,
    close,
    read_prices,
    require,
    surplus_ceiling,
    unproved,
)
from wnsw.verification.count_tree import Choice
from wnsw.verification.quotas import QuotaPrices, check_quotas


class Row(NamedTuple):
    """One agent's view of all items."""

    values: Floats
    allowed: Flags
    forced: Flags


class Rulebook:
    """An instance's rules, read one agent at a time."""

    def __init__(self, instance: Instance) -> None:
        if instance.constraints is None:
            raise ValueError("the instance has no rules")
        self.instance = instance
        self.rules = rules = instance.constraints
        self._branch: Branch | None = None
        rows = np.arange(instance.shape[0] + 1)
        self._forbidden_starts = np.searchsorted(rules.forbidden[:, 0].copy(), rows)
        self._forced_starts = np.searchsorted(rules.forced[:, 0].copy(), rows)

    def row(self, agent: int) -> Row:
        rules = self.rules
        matrix = self.instance.values
        values, forced = np.zeros(matrix.shape[1]), np.zeros(matrix.shape[1], np.bool_)
        span = slice(*matrix.indptr[agent : agent + 2])
        values[matrix.indices[span]] = matrix.data[span]
        allowed = (rules.max_owners > 0) & (rules.max_items[agent] > 0) & ((values > 0) | (not rules.zeros_forbidden))
        allowed[rules.forbidden[slice(*self._forbidden_starts[agent : agent + 2]), 1]] = False
        forced[rules.forced[slice(*self._forced_starts[agent : agent + 2]), 1]] = True
        if self._branch is not None:
            allowed &= self._branch.allowed(agent)
            forced[self._branch.holding.get(agent, [])] = True
        return Row(values, allowed, forced)

    def within(self, branch: Branch | None) -> "Rulebook":
        """Return the rules of one leaf of a search. Who is `servable` stays as it is."""
        narrowed = copy.copy(self)
        narrowed.servable, narrowed._branch = self.servable, branch
        return narrowed

    @cached_property
    def servable(self) -> Flags:
        """Which agents have a weight, and are allowed something that they value."""
        rows = map(self.row, range(self.instance.shape[0]))
        return (self.instance.weights > 0) & np.array([row.values[row.allowed].any() for row in rows])

    def check_bundle(self, agent: int, bundle: list[int], where: str) -> float:
        """Return the bundle's value, provided that it obeys its agent's own rules."""
        values, allowed, forced = self.row(agent)
        names = self.instance.items
        whose = f"{where}: agent {self.instance.agents[agent]!r}"
        valid = all(type(item) is int and 0 <= item < len(names) for item in bundle)
        require(valid and len(set(bundle)) == len(bundle), f"{whose} has {bundle}, which is not a set of items")
        least = self.rules.min_items[agent]
        most = self.rules.max_items[agent]
        require(least <= len(bundle) <= most, f"{whose} has {len(bundle)} items, but may have {least} to {most}")
        for item in bundle:
            require(allowed[item], f"{whose} has item {names[item]!r}, which is forbidden")
        forced[bundle] = False
        require(not forced.any(), f"{whose} lacks item {names[forced.argmax()]!r}, which is forced")
        return float(values[bundle].sum())

    def check_loads(self, loads: np.ndarray, where: str, tolerance: float = 0.0) -> None:
        least = self.rules.min_owners
        most = self.rules.max_owners
        is_wrong = (loads < least - tolerance) | (loads > most + tolerance)
        if is_wrong.any():
            item = int(is_wrong.argmax())
            raise VerificationError(
                f"{where}: item {self.instance.items[item]!r} has {loads[item]:.9g} owners, but may have "
                f"{least[item]} to {most[item]}"
            )

    def check_quotas(
        self, columns: Iterable[tuple[int, Sequence[int], float]], where: str, tolerance: float = 0
    ) -> None:
        """Check that the columns together keep the quotas. Each is an agent, a bundle and a share."""
        if self.rules.has_quotas:
            cells = np.array([(row, item, share) for row, bundle, share in columns for item in bundle]).reshape(-1, 3)
            amounts = csr_array((cells[:, 2], cells[:, :2].astype(np.int64).T), self.instance.shape)
            check_quotas(self.instance, self.rules, amounts, where, tolerance)


def check_ruled_prices(
    book: Rulebook, unserved: int, utilities: Floats, lp: Mapping[str, Any], branch: Branch | None = None
) -> None:
    """Check that no agent can gain more than its surplus. Then no allocation with `unserved` beats the total."""
    instance = book.instance
    rules = book.rules
    unserved_price = lp["unserved_price"]
    item_prices, surpluses = read_prices(instance, lp)
    require(0 <= unserved_price <= MAX_MAGNITUDE, "lp.unserved_price is negative, or too large to prove anything")
    earnings = np.maximum(item_prices * rules.max_owners, item_prices * rules.min_owners)
    of_quotas = QuotaPrices(instance, rules, lp)
    check_total(lp, np.concatenate([earnings, of_quotas.earnings, surpluses, [unserved * unserved_price]]))
    servable = book.servable
    book = book.within(branch)
    may_go_without = ~servable | (unserved > np.count_nonzero(instance.weights[~servable]))
    for agent, weight in enumerate(instance.weights):
        values, allowed, forced = book.row(agent)
        values = values * (weight > 0)
        prices = item_prices + of_quotas.charges(agent)
        # Items of value 0 help only by a negative price, or by making up a minimum.
        free = allowed & ~forced & ((values > 0) | (prices < 0) | (rules.min_items[agent] > 0))
        least = max(rules.min_items[agent] - forced.sum(), 0)
        most = rules.max_items[agent] - forced.sum()
        choice = Choice(weight, values[forced].sum(), values[free], prices[free], least, min(most, free.sum()))
        ceiling = surplus_ceiling(instance, agent, surpluses) + prices[forced].sum()
        found = surplus_above(choice, ceiling, utilities[agent])
        if found is None and may_go_without[agent] and choice.worth == 0:
            found = _best_without_value(choice) - unserved_price * (weight > 0)
        if found is not None and found > ceiling:
            raise unproved(instance, agent, found - prices[forced].sum(), surpluses)


def _best_without_value(choice: Choice) -> float:
    """Return the most that a bundle of items of value 0 earns in negative prices."""
    cheapest = np.sort(choice.prices[choice.values == 0])[: choice.most]
    if len(cheapest) < choice.least:
        return -math.inf
    return -math.fsum(cheapest[: max(choice.least, np.count_nonzero(cheapest < 0))])


def check_ruled_columns(book: Rulebook, unserved: int, lp: Mapping[str, Any]) -> None:
    agents, items = book.instance.shape
    taken = np.zeros(agents)
    loads = np.zeros(items)
    value = 0.0
    without = 0.0
    for row, bundle, share in lp["columns"]:
        require(0 <= row < agents and share >= 0, f"lp.columns: {(row, bundle, share)} has no valid agent and share")
        worth = book.check_bundle(row, list(bundle), "lp.columns")
        weight = book.instance.weights[row]
        taken[row] += share
        loads[list(bundle)] += share
        value += share * weight * math.log(worth or 1.0)
        without += share * (worth == 0 and weight > 0)
    book.check_loads(loads, "lp.columns", 1e-7)
    book.check_quotas(lp["columns"], "lp.columns", 1e-7)
    require(abs(taken - 1).max() <= 1e-7, "lp.columns do not add up to 1 for some agent")
    require(without <= unserved + 1e-7 * agents, "lp.columns leave too many agents unserved")
    require(close(lp["value"], value, 1e-6), f"lp.value is {lp['value']}, but lp.columns are worth {value}")
