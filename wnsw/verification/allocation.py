"""The bundles that a solution claims, provided that they make an allocation that obeys the rules."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wnsw.instance import Instance
from wnsw.verification.certificate import require
from wnsw.verification.rules import Rulebook


def bundles_by_owner(instance: Instance, claims: Mapping[str, Any]) -> list[list[int]]:
    agents, items = instance.shape
    owner = list(claims["owner"])
    valid = len(owner) == items and all(type(row) is int and 0 <= row < agents for row in owner)
    require(valid, f"owner must give each of the {items} items to one of the {agents} agents")
    bundles: list[list[int]] = [[] for _ in range(agents)]
    for item, row in enumerate(owner):
        bundles[row].append(item)
    return bundles


def bundles_by_pairs(book: Rulebook, claims: Mapping[str, Any]) -> list[list[int]]:
    agents, items = book.instance.shape
    bundles: list[list[int]] = [[] for _ in range(agents)]
    for row, item in sorted(claims["pairs"]):
        require(type(row) is int and 0 <= row < agents, f"pairs: {row!r} is not an agent's row")
        bundles[row].append(item)
    loads = np.zeros(items)
    owner = np.full(items, -1)
    for row, bundle in enumerate(bundles):
        book.check_bundle(row, bundle, "pairs")
        loads[bundle] += 1
        owner[bundle] = row
    book.check_loads(loads, "pairs")
    book.check_quotas([(row, bundle, 1.0) for row, bundle in enumerate(bundles)], "pairs")
    require(claims["owner"] == (None if book.rules.shares_items else owner.tolist()), "owner does not agree with pairs")
    return bundles
