"""What stands between an agent and an item, in the allocation as it is."""

from collections import defaultdict

import numpy as np

from wnsw.answers.account import Account
from wnsw.answers.words import counted, listed
from wnsw.core.arrays import Flags, Ints
from wnsw.quotas import IndexedQuota, Quota


class Obstacles:
    """Tells why an agent lacks an item, in a clause that gives nobody's values."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._clashing: dict[int, set[int]] = defaultdict(set)
        self._quotas: dict[int | None, list[IndexedQuota]] = defaultdict(list)  # by column, or None for all
        self._forbidden: set[tuple[int, ...]] = set()
        if (rules := account.rules) is None:
            return
        self._forbidden = set(map(tuple, rules.forbidden.tolist()))
        for clash in rules.clashes:
            for column in clash:
                self._clashing[column].update(clash)
        for each in rules.indexed_quotas:
            for key in [None] if each.columns is None else each.columns.tolist():
                self._quotas[key].append(each)

    def of(self, row: int, column: int) -> str:
        """Return why an agent lacks an item that it values."""
        if (row, column) in self._forbidden:
            return "the rules forbid this pair"
        load = int(self._account.loads[column])
        places = 1 if self._account.rules is None else self._account.rules.max_owners[column]
        if places == 0:
            return "the rules give it to nobody"
        if self._has_no_use_for(row, column):
            return f"the limit of {counted(self._account.sizes[row], 'item')} is reached, with nothing valued less"
        if load >= places:
            return "it went to someone else" if load == 1 else f"all {load:,} places went to others"
        return self.rule_against_adding(row, column) or "nothing: it still has a free place"

    def rule_against_adding(self, row: int, column: int) -> str | None:
        """Return the clash, quota or limit that the item would break, if it joined the agent's bundle."""
        account = self._account
        held = self._account.columns_of(row)
        if account.rules is None:
            return None
        if clashing := self._clashing[column].intersection(held.tolist()):
            return f"it clashes with {listed(account.labels(sorted(clashing)))}"
        for each in self._quotas[column] + self._quotas[None]:
            if self._is_full(each, row, column):
                return self._full_quota(each)
        if len(held) >= account.rules.max_items[row]:
            return f"the limit of {counted(len(held), 'item')} is reached"
        return None

    def _has_no_use_for(self, row: int, column: int) -> bool:
        """Whether the agent's bundle is full, and no exchange for this item would improve it."""
        account = self._account
        held = account.columns_of(row)
        if account.rules is None or not 0 < account.rules.max_items[row] <= len(held):
            return False
        columns = np.append(held, column)
        values = account.instance.values_at(np.column_stack([np.full(len(columns), row), columns]))
        return bool(values[:-1].min() >= values[-1])

    def _full_quota(self, indexed: IndexedQuota) -> str:
        quota, rows, columns = indexed
        clause = f"{quota_title(self._account, quota)} allows no more than {quota.at_most}"
        if quota.per is None and quota.name is not None and rows is None and columns is not None:
            clause += f" in all for {listed(self._account.labels(columns), 3)}"
        return clause

    def _is_full(self, indexed: IndexedQuota, row: int, column: int) -> bool:
        quota, rows, columns = indexed
        if quota.at_most is None or (rows is not None and row not in rows):
            return False
        if quota.per == "agent":
            return bool(_among(self._account.columns_of(row), columns).sum() >= quota.at_most)
        pairs = self._account.solution.pairs
        pairs = pairs[pairs[:, 1] == column if quota.per == "item" else _among(pairs[:, 1], columns)]
        return bool(_among(pairs[:, 0], rows).sum() >= quota.at_most)


def quota_title(account: Account, quota: Quota) -> str:
    """Return `Quota.title`, with its names as the account shows them."""
    if quota.name is not None:
        return f"the quota “{account.quote(quota.name)}”"
    groups = [listed(list(map(account.quote, names)), 3) for names in (quota.items, quota.agents) if names is not None]
    return f"the quota on {' for '.join(groups) or 'all pairs'}"


def _among(indices: Ints, group: Ints | None) -> Flags:
    return np.ones(len(indices), np.bool_) if group is None else np.isin(indices, group)
