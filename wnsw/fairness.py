"""Which fairness properties an allocation has, and who breaks the ones that it lacks."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.jit import kernel
from wnsw.errors import InputError
from wnsw.instance import Instance
from wnsw.solution import Solution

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
_EF, _EF1, _EFX, _WEF, _WEF1, _WWEF1, _WPROP, _WPROP1 = range(len(PROPERTIES))
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Finding:
    """Whether a property holds; true in a condition if so. Otherwise, the worst breach of it.

    `agent` has a bundle worth `has`, and would need `needs`. `other` is whom it envies, and `item` the one
    that was discounted to no avail; they are `None` where the property has no such part.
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
        self._solution, self._worst = solution, dict(zip(PROPERTIES, worst.tolist(), strict=True))

    def __getitem__(self, name: str) -> Finding:
        (shortfall, needs, *places), instance = self._worst[name], self._solution.instance
        if shortfall <= _ROUNDING:
            return Finding(_TITLES[name], True)
        row, other, column = map(int, places)
        names = instance.agents[other] if other >= 0 else None, instance.items[column] if column >= 0 else None
        return Finding(_TITLES[name], False, instance.agents[row], *names, float(self._solution.utilities[row]), needs)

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
        return {name: worst[0] <= _ROUNDING for name, worst in self._worst.items()}

    def __repr__(self) -> str:
        return "\n".join(f"{each.title}: {'yes' if each else f'no, {each.reason}'}" for each in self.values())


def audit(instance: Instance, solution: Solution | Any) -> Audit:
    """Check a solution, or a list with each item's owner by row. The first three properties ignore the weights."""
    if not isinstance(instance, Instance):
        raise InputError(f"audit takes an instance, then a solution; not a {type(instance).__name__}")
    if isinstance(solution, Mapping):  # a stored one
        solution = solution.get("owner", [])
    if not isinstance(solution, Solution) or solution.instance is not instance:
        solution = Solution(instance, solution.owner if isinstance(solution, Solution) else solution)
    values, has = instance.values, solution.utilities
    worst = np.zeros((len(PROPERTIES), 5))
    # Fresh copies have one type, whatever the input's, so that one compiled version serves.
    arrays = values.indptr.astype(np.int64), values.indices.astype(np.int32), values.data.copy()
    _find_breaches(*arrays, instance.weights.copy(), solution.owner, has, worst)
    return Audit(solution, worst)


@kernel
def _note(worst: Floats, has: float, needs: float, agent: int, other: int, item: int) -> None:
    """Keep the breach with the largest relative shortfall."""
    if needs > has and 1 - has / needs > worst[0]:
        worst[0], worst[1], worst[2], worst[3], worst[4] = 1 - has / needs, needs, agent, other, item


@kernel
def _find_breaches(
    starts: Ints, items: Ints, values: Floats, weights: Floats, owner: Ints, has: Floats, worst: Floats
) -> None:
    """Each agent's view of each bundle is split into its best item and the rest, so that no digits cancel."""
    rest, best, least = np.zeros(len(weights)), np.full(len(weights), -1), np.full(len(weights), -1)
    nobody = as_int(-1)
    for agent in range(len(weights)):
        total, best_missed = 0.0, -1
        for entry in range(starts[agent], starts[agent + 1]):
            other, value = owner[items[entry]], values[entry]
            total += value
            if other != agent and (best_missed < 0 or value > values[best_missed]):
                best_missed = entry
            if best[other] < 0:
                rest[other], best[other], least[other] = 0.0, entry, entry
                continue
            rest[other] += min(value, values[best[other]])
            best[other] = entry if value > values[best[other]] else best[other]
            least[other] = entry if value < values[least[other]] else least[other]
        for entry in range(starts[agent], starts[agent + 1]):
            other = owner[items[entry]]
            if best[other] >= 0 and other != agent:
                top, item, lowest = values[best[other]], as_int(items[best[other]]), least[other]
                whole, own = top + rest[other], has[agent]
                ratio = weights[agent] / weights[other] if weights[other] > 0 else math.inf * weights[agent]
                _note(worst[_EF], own, whole, agent, other, nobody)
                _note(worst[_EF1], own, rest[other], agent, other, item)
                _note(worst[_EFX], own, rest[other] + (top - values[lowest]), agent, other, as_int(items[lowest]))
                # Where a weight is 0, a product may be NaN: that is no breach.
                _note(worst[_WEF], own, ratio * whole, agent, other, nobody)
                _note(worst[_WEF1], own, ratio * rest[other], agent, other, item)
                if ratio * rest[other] > 0 and ratio * whole * (1 - _ROUNDING) > own + top:
                    _note(worst[_WWEF1], own, min(ratio * rest[other], ratio * whole - top), agent, other, item)
            best[other] = -1
        if best_missed >= 0:
            share, top = weights[agent] * total, values[best_missed]
            _note(worst[_WPROP], has[agent], share, agent, nobody, nobody)
            if share * (1 - _ROUNDING) > has[agent] + top:
                _note(worst[_WPROP1], has[agent], share - top, agent, nobody, as_int(items[best_missed]))
