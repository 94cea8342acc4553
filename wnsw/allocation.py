"""An allocation as (agent row, item column) pairs, and the checks that one from elsewhere must pass."""

from typing import Any

import numpy as np

from wnsw.constraints import Constraints
from wnsw.core.arrays import Ints, row_of_each
from wnsw.core.tabulate import Names
from wnsw.errors import InputError
from wnsw.instance import Instance
from wnsw.quota_table import quota_table


def pairs_of_owner(instance: Instance, given: Any) -> Ints:
    """Return the sorted pairs of a list that has each item's owner. Under rules, -1 is nobody."""
    agents, items = instance.shape
    owner = _as_array(given)
    if owner.shape != (items,) or owner.dtype.kind not in "iu":
        raise InputError(f"owner must hold one agent's row, as an integer, for each of the {items} items")
    least = 0 if instance.constraints is None else -1
    is_outside = (owner < least) | (owner >= agents)
    if is_outside.any():
        column = is_outside.argmax()
        raise InputError(
            f"the owner of item {instance.items[column]!r} is row {owner[column]}, but rows run from 0 to {agents - 1}"
        )
    columns = np.argsort(owner, kind="stable")[np.count_nonzero(owner < 0) :]
    return np.column_stack([owner[columns].astype(np.int64), columns])


def sorted_pairs(instance: Instance, given: Any) -> Ints:
    """Return the given pairs in order, provided that each is a row and a column, and is there once."""
    pairs = _as_array(list(given) if isinstance(given, set | frozenset) else given)
    if pairs.size == 0:
        return np.zeros((0, 2), np.int64)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
        raise InputError("pairs must hold an agent's row and an item's column, as integers, for each pair")
    try:
        cells = np.ravel_multi_index((pairs[:, 0], pairs[:, 1]), instance.shape)
    except (ValueError, TypeError):
        outside = pairs[((pairs < 0) | (pairs >= instance.shape)).any(axis=1)]
        if len(outside) == 0:  # NumPy takes no unsigned indices of 64 bits
            return sorted_pairs(instance, pairs.astype(np.int64))
        raise InputError(
            f"the pair {tuple(outside[0].tolist())} lies outside the instance, whose shape is {instance.shape}"
        ) from None
    cells.sort()
    pairs = np.empty(pairs.shape, np.int64)
    np.divmod(cells, instance.shape[1], pairs[:, 0], pairs[:, 1])
    if len(repeated := (cells[1:] == cells[:-1]).nonzero()[0]):
        raise InputError(f"{instance.named(pairs[repeated[0]])} is there twice: an agent holds an item once at most")
    return pairs


def check_rules(instance: Instance, pairs: Ints) -> None:
    """Raise an `InputError` that names the first rule that these pairs break."""
    rules = instance.constraints
    loads = np.bincount(pairs[:, 1], minlength=instance.shape[1])
    if rules is None:
        if len(wrong := (loads != 1).nonzero()[0]):
            column = wrong[0]
            raise InputError(f"item {instance.items[column]!r} has {loads[column]} owners: without rules it needs one")
        return
    sizes = np.bincount(pairs[:, 0], minlength=instance.shape[0])
    _check_counts("agent", instance.agents, "items", sizes, rules.min_items, rules.max_items)
    _check_counts("item", instance.items, "owners", loads, rules.min_owners, rules.max_owners)
    forbidden = pairs[instance.forbids(pairs)]
    if len(forbidden):
        raise InputError(f"{instance.named(forbidden[0])} is in the allocation, but is forbidden")
    missing = rules.forced[~np.isin(instance.cells(rules.forced), instance.cells(pairs))]
    if len(missing):
        raise InputError(f"{instance.named(missing[0])} is forced, but is not in the allocation")
    _check_quotas(instance, rules, pairs)


def _check_counts(kind: str, names: Names, noun: str, counts: Ints, least: Ints, most: Ints) -> None:
    """Refuse an agent with too few or too many items, or an item with too few or too many owners."""
    is_outside = (counts < least) | (counts > most)
    if is_outside.any():
        index = is_outside.argmax()
        limit = f"min_{noun} is {least[index]}" if counts[index] < least[index] else f"max_{noun} is {most[index]}"
        raise InputError(f"{kind} {names[index]!r} has {counts[index]} {noun}, but its {limit}")


def _check_quotas(instance: Instance, rules: Constraints, pairs: Ints) -> None:
    table = quota_table(rules, pairs[:, 0], pairs[:, 1])
    if table.rows.size == 0 or not (broken := table.rows.broken_by(np.arange(len(pairs)))).any():
        return
    row = broken.argmax()
    counted = pairs[row_of_each(table.rows.starts)[table.rows.rows == row]]
    member = table.members[row]  # the agent or item that the broken row is for
    if table.rules[row] >= len(rules.quotas):
        first, second = (instance.items[column] for column in counted[:2, 1])
        raise InputError(f"agent {instance.agents[member]!r} has both {first!r} and {second!r}, which clash")
    quota = rules.quotas[table.rules[row]]
    names = instance.agents if quota.per == "agent" else instance.items
    whose = "" if quota.per is None else f" for {quota.per} {names[member]!r}"
    raise InputError(f"{quota.title} counts {len(counted)}{whose}, but must count {quota.limits}")


def _as_array(given: Any) -> np.ndarray:
    try:
        return np.array(given)
    except ValueError:  # ragged
        return np.array(None)
