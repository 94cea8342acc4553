"""The rules of a problem, in the form that kernels take.

An item has one *seat* for each owner that it may have, and an allocation gives each seat an owner, or `NOBODY`.
Without rules, `rules` is `None` and an item is its own one seat. numba compiles such tests for `None` away.

Under rules the last item is the *blank*. An agent that is not served holds it, and it takes no room in a bundle.
It is worth 1 in the instance's units, so it adds nothing to the objective, and it has a seat for each agent that
must go unserved. Serving as many agents as possible is thus an ordinary limit on owners, with an ordinary price.
"""

from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import inlined_kernel
from wnsw.core.arrays import Flags, Ints, offsets, row_of_each
from wnsw.core.quota_rows import QuotaRows

NOBODY = -1


class Limits(NamedTuple):
    min_items: Ints  # by agent
    max_items: Ints
    min_owners: Ints  # by item
    max_owners: Ints


class Rules(NamedTuple):
    limits: Limits
    forced: Flags  # by entry
    seat_starts: Ints  # item j has the seats `seat_starts[j]:seat_starts[j + 1]`
    seat_items: Ints
    feasible: Ints  # by seat: an allocation that obeys the rules; in a restricted problem, all but the quotas
    quotas: QuotaRows  # by entry

    @property
    def blank_seats(self) -> slice:
        return slice(self.seat_starts[-2], None)


def rules_of(limits: Limits, forced: Flags, quotas: QuotaRows) -> Rules:
    """Lay out the seats. It is for the caller to put a feasible allocation in."""
    seat_starts = offsets(limits.max_owners)
    return Rules(limits, forced, seat_starts, row_of_each(seat_starts), np.full(seat_starts[-1], NOBODY), quotas)


def seated(rules: Rules, agents: Ints, items: Ints) -> Ints:
    """Return the owner of each seat, when these agents hold these items. No item may have too many."""
    by_item = np.argsort(items, kind="stable")
    items = items[by_item]
    ranks = np.arange(len(items)) - np.searchsorted(items, items)
    owner = np.full(len(rules.seat_items), NOBODY)
    owner[rules.seat_starts[items] + ranks] = agents[by_item]
    return owner


@inlined_kernel
def item_of(rules: Rules | None, seat: int) -> int:
    if rules is None:
        return seat
    return rules.seat_items[seat]


@inlined_kernel
def first_seat(rules: Rules | None, item: int) -> int:
    if rules is None:
        return item
    return rules.seat_starts[item]


@inlined_kernel
def is_forced(rules: Rules | None, entry: int) -> bool:
    if rules is None:
        return False
    return rules.forced[entry]


@inlined_kernel
def is_blank(rules: Rules | None, item: int) -> bool:
    if rules is None:
        return False
    return item == len(rules.limits.max_owners) - 1
