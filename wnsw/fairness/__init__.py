"""Which fairness properties an allocation has, and who breaks the ones that it lacks."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wnsw.compilation.interpreter import interpreting_if_small
from wnsw.core.arrays import Floats, Ints, row_of_each
from wnsw.core.breaches import ROUNDING, Views, worst_breaches
from wnsw.errors import InputError
from wnsw.fairness.own_limits import OwnLimits
from wnsw.fairness.under_quotas import worst_under_quotas
from wnsw.instance import Instance
from wnsw.solution import Solution

# In the order of the rows of `worst_breaches`.
_TITLES = {
    "ef": "envy-free",
    "ef1": "envy-free up to one item (EF1)",
    "efx": "envy-free up to any valued item (EFX)",
    "wef": "weighted envy-free",
    "wef1": "weighted EF1",
    "wwef1": "weakly weighted EF1",
    "wprop": "weighted proportional",
    "wprop1": "weighted proportional up to one item (PROP1)",
}
PROPERTIES = tuple(_TITLES)


@dataclass(frozen=True)
class Finding:
    """Whether a property holds, and its worst breach if it does not. `bool(finding)` is `holds`.

    `agent` has a bundle worth `has`, and would need `needs`. `other` is whom it envies, and `item` the one
    of "up to one item", despite which the breach remains. They are `None` where the property has no such part.
    """

    title: str
    holds: bool
    agent: Hashable = None
    other: Hashable = None
    item: Hashable = None
    has: float | None = None
    needs: float | None = None

    def __bool__(self) -> bool:
        return self.holds

    @property
    def reason(self) -> str:
        """The breach in words."""
        if self.holds:
            return ""
        claim = "falls short of its share" if self.other is None else f"envies {self.other}"
        even = "" if self.item is None else f", even {'given' if self.other is None else 'apart from'} {self.item}"
        return f"{self.agent} {claim}{even}: it has {self.has:.6g} and would need {self.needs:.6g}"


class Audit(Mapping[str, Finding]):
    """A finding for each of `wnsw.PROPERTIES`, as `audit["ef1"]` or `audit.ef1`."""

    def __init__(self, solution: Solution, worst: Floats) -> None:
        """A row of `worst` holds a property's largest shortfall, the value needed, and the agent, other and item."""
        self._solution = solution
        self._worst = dict(zip(PROPERTIES, worst.tolist(), strict=True))

    def __getitem__(self, name: str) -> Finding:
        shortfall, needs, *places = self._worst[name]
        instance = self._solution.instance
        if shortfall <= ROUNDING:
            return Finding(_TITLES[name], True)
        row, other, column = map(int, places)
        return Finding(
            _TITLES[name],
            holds=False,
            agent=instance.agents[row],
            other=instance.agents[other] if other >= 0 else None,
            item=instance.items[column] if column >= 0 else None,
            has=float(self._solution.utilities[row]),
            needs=needs,
        )

    def __getattr__(self, name: str) -> Finding:
        if name not in PROPERTIES:
            raise AttributeError(f"there is no property {name!r}: choose from {', '.join(PROPERTIES)}")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(PROPERTIES)

    def __len__(self) -> int:
        return len(PROPERTIES)

    @property
    def flags(self) -> dict[str, bool]:
        return {name: worst[0] <= ROUNDING for name, worst in self._worst.items()}

    def __repr__(self) -> str:
        return "\n".join(f"{each.title}: {'yes' if each else f'no, {each.reason}'}" for each in self.values())


def audit(instance: Instance, solution: Solution | Any) -> Audit:
    """Return which fairness properties a solution has. It may also be a list with the row of each item's owner.

    `ef`, `ef1` and `efx` ignore the weights.
    Under rules an agent envies only what it could hold: the best part of a bundle that is allowed for it, and within
    its `max_items`, quotas and clashes.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"audit takes an instance, then a solution; not a {type(instance).__name__}")
    if isinstance(solution, Mapping):  # a stored one
        solution = Solution(instance, pairs=solution["pairs"]) if "pairs" in solution else solution.get("owner", [])
    if not isinstance(solution, Solution):
        solution = Solution(instance, solution)
    elif solution.instance is not instance:
        solution = Solution(instance, pairs=solution.pairs)
    rules = instance.constraints
    limits = OwnLimits(rules, instance.weights) if rules is not None and rules.has_quotas else None
    views = _views(instance, limits)
    starts, holders = _holders(solution)
    with interpreting_if_small(instance.values.nnz):
        worst = worst_breaches(views, starts, holders, solution.utilities, by_agent=limits is not None)
    if limits is not None:
        owners = csr_array((np.ones(len(holders)), holders, starts), shape=instance.shape[::-1])
        worst = worst_under_quotas(views, limits, owners, solution.utilities, worst)
    return Audit(solution, worst)


def _holders(solution: Solution) -> tuple[Ints, Ints]:
    """Return where each item's owners start, and the owners by item."""
    items = np.arange(solution.instance.shape[1] + 1)
    if solution.instance.constraints is None:
        owner = np.empty(len(items) - 1, np.int64)
        owner[solution.pairs[:, 1]] = solution.pairs[:, 0]
        return items, owner
    holdings = solution.pairs[np.argsort(solution.pairs[:, 1], kind="stable")]
    return np.searchsorted(holdings[:, 1], items), holdings[:, 0].copy()


def _views(instance: Instance, own_limits: OwnLimits | None) -> Views:
    """Return what each agent values and could hold. The arrays are fresh, so that one compiled version serves."""
    values = instance.values
    rules = instance.constraints
    agents, items = instance.shape
    starts = values.indptr.astype(np.int64)
    columns = values.indices.astype(np.int32)
    worth = values.data.copy()
    if rules is None:
        return Views(starts, columns, worth, instance.weights.copy(), np.full(agents, items), np.ones(items))
    rows = row_of_each(starts)
    barred = instance.forbids(np.column_stack([rows, columns])) | (rules.max_items[rows] == 0)
    if own_limits is not None:
        barred |= own_limits.barred(starts, columns)
    allowed = np.flatnonzero(~barred)
    best_first = allowed[np.lexsort((-worth[allowed], rows[allowed]))]
    limits = rules.max_items.copy(), rules.max_owners.astype(np.float64)
    return Views(
        np.searchsorted(allowed, starts), columns[best_first], worth[best_first], instance.weights.copy(), *limits
    )
