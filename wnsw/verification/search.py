"""What `solution.search` claims: that its leaves cover every allocation, and that each has the bound that it states."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from wnsw.errors import VerificationError
from wnsw.instance import Instance
from wnsw.verification.certificate import Branch, require
from wnsw.verification.rules import Rulebook
from wnsw.verification.serving import most_served

Pair = tuple[int, int]


def searched_bound(
    instance: Instance, steps: Sequence[Any], served: int, prove: Callable[[Any, Branch], None]
) -> float:
    """Return the highest bound of a leaf. `prove` checks a leaf's prices, and allocations must have `served` served."""
    bound = -math.inf
    for number, leaf, holding, lacking in _leaves(instance, steps):
        branch = _branch(instance, holding, lacking)
        try:
            if leaf.get("infeasible"):
                ruled = instance.holding(np.zeros((0, 2), np.int64))
                require(most_served(Rulebook(ruled).within(branch)) < served, "it is not infeasible")
            else:
                prove(leaf, branch)
                bound = max(bound, leaf["bound"])
        except VerificationError as error:
            raise VerificationError(f"search, step {number}: {error}") from None
    return bound


def _leaves(instance: Instance, steps: Sequence[Any]) -> Iterator[tuple[int, Mapping[str, Any], set[Pair], set[Pair]]]:
    """Yield each leaf with its number, the pairs that its allocations hold, and those that they lack.

    Each step takes the next open part. A pair splits that in two, so the leaves cover all if none is left open.
    """
    parts: list[tuple[set[Pair], set[Pair]]] = [(set(), set())]
    for number, step in enumerate(steps):
        require(parts, f"search: step {number} comes after the last leaf")
        holding, lacking = parts.pop()
        if "pair" not in step:
            yield number, step, holding, lacking
            continue
        row, column = pair = tuple(step["pair"])
        is_new = pair not in holding and pair not in lacking
        valid = type(row) is type(column) is int and 0 <= row < instance.shape[0] and 0 <= column < instance.shape[1]
        require(valid and is_new, f"search: step {number} has {list(pair)}, which is not an undecided pair")
        parts += [(holding, lacking | {pair}), (holding | {pair}, lacking)]
    require(not parts, "search: its leaves do not cover every allocation")


def _branch(instance: Instance, holding: set[Pair], lacking: set[Pair]) -> Branch:
    rules = instance.constraints
    forced = holding | (set() if rules is None else set(map(tuple, rules.forced.tolist())))
    loads = np.bincount(np.array([item for _, item in forced], np.int64), minlength=instance.shape[1])
    return Branch(_by_agent(forced), _by_agent(lacking), loads >= (1 if rules is None else rules.max_owners))


def _by_agent(pairs: set[Pair]) -> dict[int, list[int]]:
    items: dict[int, list[int]] = {}
    for agent, item in pairs:
        items.setdefault(agent, []).append(item)
    return items
