"""An instance's quotas and clashes, as rows that count the pairs of some list."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wnsw.constraints import Constraints
from wnsw.core.arrays import Ints, offsets, positions
from wnsw.core.quota_rows import NO_QUOTAS, QuotaRows
from wnsw.quotas import IndexedQuota, Quota

_CLASH = Quota(at_most=1)


class QuotaTable(NamedTuple):
    """The rows, and what each stands for. A row that no choice among the pairs could break is left out."""

    rows: QuotaRows
    rules: Ints  # by row: the number of its quota; or that of its clique, counted on from the last quota
    members: Ints  # by row: the agent or item that it is for, or 0 if it is for all pairs together


NO_TABLE = QuotaTable(NO_QUOTAS, NO_QUOTAS.least, NO_QUOTAS.least)


class _Side(NamedTuple):
    """The pairs, by their agents or by their items."""

    of: Ints  # by pair
    starts: Ints
    order: Ints

    def pairs_of(self, chosen: Ints) -> Ints:
        return self.order[positions(self.starts, chosen)[1]]


def quota_table(constraints: Constraints, agents: Ints, items: Ints) -> QuotaTable:
    """Return the rows over these pairs. A maximum is cut down to the number of pairs that its row has."""
    if not constraints.has_quotas:
        return NO_TABLE
    sides = _side(agents, len(constraints.min_items)), _side(items, len(constraints.min_owners))
    parts = []
    row_count = 0
    for number, indexed in enumerate(_with_cliques(constraints)):
        pairs, rows, members, sizes = _rows_of(indexed, *sides)
        quota = indexed.quota
        least = np.full(len(members), quota.at_least, np.int64)
        most = np.clip(sizes, quota.at_least, quota.at_most)
        is_local = np.full(len(members), quota.per == "agent")
        rules = np.full(len(members), number, np.int64)
        parts.append((pairs, row_count + rows, least, most, is_local, rules, members))
        row_count += len(members)
    if row_count == 0:
        return NO_TABLE
    pairs, rows, least, most, is_local, rules, members = map(np.concatenate, zip(*parts, strict=True))
    starts = offsets(np.bincount(pairs, minlength=len(agents)))
    by_pair = np.argsort(pairs, kind="stable")
    return QuotaTable(QuotaRows(starts, rows[by_pair], least, most, is_local, NO_QUOTAS.parents), rules, members)


def _side(of: Ints, count: int) -> _Side:
    narrow = of.astype(np.uint16) if count < 2**16 else of  # NumPy sorts those in linear time
    return _Side(of, offsets(np.bincount(of, minlength=count)), np.argsort(narrow, kind="stable"))


def _with_cliques(constraints: Constraints) -> Iterator[IndexedQuota]:
    yield from constraints.indexed_quotas
    for clique in constraints.cliques:
        yield IndexedQuota(_CLASH, None, np.array(clique))


def _rows_of(indexed: IndexedQuota, agents: _Side, items: _Side) -> tuple[Ints, Ints, Ints, Ints]:
    """Return the pairs that a quota's rows count and the row of each; then each row's member and number of pairs."""
    quota, rows, columns = indexed
    pairs: Ints
    if columns is None:
        pairs = np.arange(len(agents.of)) if rows is None else agents.pairs_of(rows)
    else:
        pairs = items.pairs_of(columns)
        pairs = pairs if rows is None else pairs[np.isin(agents.of[pairs], rows)]
    member_of: Ints
    members: Ints
    if quota.per is None:
        member_of = np.zeros(len(pairs), np.int64)
        members = np.zeros(1, np.int64)
    else:
        side, listed = (agents, rows) if quota.per == "agent" else (items, columns)
        members = np.arange(len(side.starts) - 1) if listed is None else listed
        member_of = side.of[pairs] if listed is None else np.searchsorted(listed, side.of[pairs])
    sizes = np.bincount(member_of, minlength=len(members))
    may_bind = (sizes > (np.inf if quota.at_most is None else quota.at_most)) | (quota.at_least > 0)
    counted = may_bind[member_of]
    return pairs[counted], (np.cumsum(may_bind) - 1)[member_of[counted]], members[may_bind], sizes[may_bind]
