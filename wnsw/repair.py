"""Solving again, with as much as possible of an earlier allocation kept.

The aims, in order: obey the rules; serve as many agents as possible; keep as many of the old pairs as possible; and
then maximise the welfare around those, by solving the instance in which they are forced.
"""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.core.outcome import Lottery
from wnsw.core.rule_values import named_pairs
from wnsw.core.run import Run
from wnsw.core.tabulate import Names
from wnsw.errors import InputError
from wnsw.instance import Instance
from wnsw.reduction.feasibility import allowed_pairs
from wnsw.reduction.ruled import feasible_pairs
from wnsw.reduction.serving import spare_pairs
from wnsw.solution import Changes, Solution

NamedPairs = list[tuple[Hashable, Hashable]]


def repaired(instance: Instance, keep: Any, run: Run, solve: Callable[[Instance], Solution]) -> Solution:
    """Return the solution that `solve` finds around the most pairs of `keep` that can be kept."""
    old = _named_pairs(keep, instance)
    find_agent, find_item = _finder(instance.agents), _finder(instance.items)
    located = {pair: (find_agent(pair[0]), find_item(pair[1])) for pair in old}
    known = np.array([each for each in located.values() if None not in each], np.int64).reshape(-1, 2)
    if old and len(known) == 0:
        raise InputError(f"keep has no pair of this instance's agents and items: its first is {old[0]!r}")
    with run.phase("matching"):
        kept = _most_kept(instance, known, run)
    around = solve(instance.holding(kept))
    pairs = _with_spare_items(instance, around.pairs)
    held, former = set(map(tuple, pairs.tolist())), set(located.values())
    changes = Changes(
        removed=[pair for pair, place in located.items() if place not in held],
        added=[(instance.agents[row], instance.items[column]) for row, column in sorted(held - former)],
    )
    lottery = around._lottery and partial(_lottery, instance, around)
    proof = {
        name: getattr(around, name)
        for name in ("method", "bound", "status", "lp", "rounded_objective", "stats", "search")
    }
    return Solution(instance, pairs=pairs, kept=kept, changes=changes, _lottery=lottery, **proof)


def _named_pairs(keep: Any, instance: Instance) -> NamedPairs:
    if isinstance(keep, str | PathLike):
        from wnsw.formats.reading import read_pairs  # most solves need no reader

        return read_pairs(Path(keep), instance)
    if isinstance(keep, Solution):
        keep = keep.bundles
    if isinstance(keep, Mapping):
        keep = keep["bundles"] if "format_version" in keep and "bundles" in keep else keep
    return named_pairs("keep", keep)


def _finder(names: Names) -> Callable[[Hashable], int | None]:
    """Return a look-up by name, or else by the name as text, which is how a file holds it."""
    exactly, as_text = (
        {convert(name): index for index, name in enumerate(names)} for convert in (lambda name: name, str)
    )
    return lambda name: exactly.get(name, as_text.get(str(name)))


def _most_kept(instance: Instance, old: Ints, run: Run) -> Ints:
    ruled = instance.holding(old[:0])
    wanted = np.unique(ruled.cells(old[~ruled.forbids(old)]))
    allowed = allowed_pairs(ruled, ruled.weights > 0, wanted)
    pairs = np.column_stack([allowed.pairs.agents, allowed.pairs.items])
    is_old = np.isin(ruled.cells(pairs), wanted)
    return pairs[feasible_pairs(ruled, allowed, run, is_old) & is_old]


def _with_spare_items(instance: Instance, pairs: Ints) -> Ints:
    """Return the pairs with an owner for each item that nobody values, if there are no rules."""
    if instance.constraints is not None:
        return pairs
    spare = np.setdiff1d(np.arange(instance.shape[1]), pairs[:, 1])
    return np.concatenate([pairs, spare_pairs(instance.values, instance.weights, spare)])


def _lottery(instance: Instance, around: Solution) -> Lottery:
    if instance.constraints is not None:
        return around.lottery()
    outcomes = ((chance, Solution(around.instance, owner).pairs) for chance, owner in around.lottery())
    return [(chance, Solution(instance, pairs=_with_spare_items(instance, pairs)).owner) for chance, pairs in outcomes]
