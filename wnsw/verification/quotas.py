"""What a solution claims under quotas and clashes: that it obeys them, and what their prices charge and earn."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations, islice
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wnsw.constraints import Constraints
from wnsw.core.arrays import Floats, Ints
from wnsw.instance import Instance
from wnsw.quotas import IndexedQuota, Quota
from wnsw.verification.certificate import MAX_MAGNITUDE, require


def all_quotas(instance: Instance, rules: Constraints) -> Iterator[tuple[Quota, Ints, Ints]]:
    """Yield each quota with the rows of its agents and the columns of its items; then each clash, as a quota."""
    clashes = (
        IndexedQuota(Quota(at_most=1, name=f"clash of {[instance.items[j] for j in clash]}"), None, np.array(clash))
        for clash in rules.clashes
    )
    agents, items = map(np.arange, instance.shape)
    for quota, rows, columns in (*rules.indexed_quotas, *clashes):
        yield quota, agents if rows is None else rows, items if columns is None else columns


def check_quotas(instance: Instance, rules: Constraints, amounts: csr_array, where: str, tolerance: float = 0) -> None:
    """Check each quota and clash. `amounts` has how much of each item each agent gets."""
    by_item = amounts.tocsc()
    for quota, rows, columns in all_quotas(instance, rules):
        counted = by_item[:, columns] if len(rows) == instance.shape[0] else amounts[rows][:, columns]
        counts = np.atleast_1d(counted.sum(axis={"agent": 1, "item": 0, None: None}[quota.per]))
        most = np.inf if quota.at_most is None else quota.at_most
        wrong = counts[(counts < quota.at_least - tolerance) | (counts > most + tolerance)]
        require(len(wrong) == 0, f"{where}: {quota.title} counts {wrong[:1].sum():.9g}, but must count {quota.limits}")


class QuotaPrices:
    """The claimed prices of quotas and clashes. `earnings` lists what each adds to the bound."""

    def __init__(self, instance: Instance, rules: Constraints, lp: Mapping[str, Any]) -> None:
        self.earnings: list[float] = []
        self._item_count = instance.shape[1]
        self._own: dict[int, list[tuple[Any, float]]] = defaultdict(list)  # by agent: items and their price
        self._shared: dict[int, tuple[set[int], Floats]] = {}  # by quota: its agents, and a price for each item
        self._read_quotas(instance, rules, lp.get("quota_prices", []))
        self._read_clashes(instance, rules, lp.get("clash_prices", []))
        prices = [each[2] for kind in ("quota_prices", "clash_prices") for each in lp.get(kind, [])]
        require(sum(map(abs, prices)) <= MAX_MAGNITUDE, "lp: the quotas' prices are too large to prove anything")

    def charges(self, agent: int) -> Floats:
        """Return what an agent pays for each item, beyond the item's own price."""
        charges = np.zeros(self._item_count)
        for columns, price in self._own[agent]:
            charges[columns] += price
        for rows, prices in self._shared.values():
            if agent in rows:
                charges += prices
        return charges

    def _read_quotas(self, instance: Instance, rules: Constraints, listed: Any) -> None:
        quotas = list(islice(all_quotas(instance, rules), len(rules.quotas)))
        members = [set((rows if quota.per == "agent" else columns).tolist()) for quota, rows, columns in quotas]
        for number, member, price in listed:
            require(number in range(len(quotas)), f"lp.quota_prices: there is no quota {number!r}")
            quota, rows, columns = quotas[number]
            require(quota.per is None or member in members[number], f"lp.quota_prices: {quota.title} lacks {member!r}")
            limit = quota.at_most if price > 0 else quota.at_least
            require(limit is not None, f"lp.quota_prices: {quota.title} has a positive price, but no maximum")
            self.earnings.append(price * limit)
            if quota.per == "agent":
                self._own[member].append((columns, price))
                continue
            if number not in self._shared:
                self._shared[number] = set(rows.tolist()), np.zeros(self._item_count)
            self._shared[number][1][columns if quota.per is None else member] += price

    def _read_clashes(self, instance: Instance, rules: Constraints, listed: Any) -> None:
        clashes_of = defaultdict(set)
        for number, clash in enumerate(rules.clashes):
            for item in clash:
                clashes_of[item].add(number)
        for clique in {tuple(items) for _, items, _ in listed}:
            is_clique = all(a != b and not clashes_of[a].isdisjoint(clashes_of[b]) for a, b in combinations(clique, 2))
            require(is_clique and len(clique) > 1, f"lp.clash_prices: the items {list(clique)} do not all clash")
        for agent, items, price in listed:
            require(agent in range(instance.shape[0]) and price >= 0, "lp.clash_prices: an agent or a price is invalid")
            self.earnings.append(price)
            self._own[agent].append((list(items), price))
