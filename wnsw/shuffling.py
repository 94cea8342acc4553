"""Ties decided by lot: the instance is solved in an order that a seed draws, and the answer is put back in its own."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.core.outcome import Lottery
from wnsw.core.tabulate import Names
from wnsw.errors import InputError
from wnsw.instance import Instance
from wnsw.solution import LPSolution, Solution


class _Order(NamedTuple):
    """For each row and column of the shuffled instance, the one that it has in the given instance."""

    rows: Ints
    columns: Ints

    def pairs(self, shuffled: Ints) -> Ints:
        rows = self.rows[shuffled[:, 0]]
        columns = self.columns[shuffled[:, 1]]
        return np.column_stack([rows, columns])[np.lexsort((columns, rows))]

    def bundle(self, row: int, columns: Iterable[int]) -> tuple[int, tuple[int, ...]]:
        return int(self.rows[row]), tuple(sorted(self.columns[list(columns)].tolist()))


def by_lot(instance: Instance, seed: Any, solve: Callable[[Instance], Solution]) -> Solution:
    """Return the solution that `solve` finds when the agents and the items stand in the order that `seed` draws."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"shuffle must be an integer, 0 or more, not {seed!r}")
    order = _Order(_drawn(f"{seed} agent", instance.agents), _drawn(f"{seed} item", instance.items))
    found = solve(_shuffled(instance, order))
    pairs = order.pairs(found.pairs)
    # Values are now added in another order. The bounds move with the objective's last digit, so no gap turns negative.
    drift = Solution(instance, pairs=pairs).objective - found.objective
    changes = found.changes
    if changes is not None:
        added = set(changes.added)
        changes = changes._replace(added=[pair for pair in instance.names_of(pairs) if pair in added])
    return replace(
        found,
        instance=instance,
        pairs=pairs,
        bound=None if found.bound is None else found.bound + drift,
        rounded_objective=None if found.rounded_objective is None else found.rounded_objective + drift,
        lp=found.lp and _lp(instance, order, found.lp, drift),
        _lottery=found._lottery and partial(_lottery, instance, order, found),
        kept=None if found.kept is None else order.pairs(found.kept),
        changes=changes,
        search=found.search and [_step(instance, order, step) for step in found.search],
        shuffle=int(seed),
    )


def _drawn(lot: str, names: Names) -> Ints:
    """Return the order of the names' hashes, which depends on neither the file's order nor a library's version."""
    tickets = [hashlib.sha256(f"{lot} {name}".encode(errors="backslashreplace")).digest() for name in names]
    return np.array(sorted(range(len(names)), key=tickets.__getitem__), np.int64)


def _shuffled(instance: Instance, order: _Order) -> Instance:
    rows, columns = order
    agents = [instance.agents[row] for row in rows]
    items = [instance.items[column] for column in columns]
    shuffled = Instance(instance.values[rows][:, columns], agents=agents, items=items)
    shuffled.weights = instance.weights[rows]
    shuffled.weights.flags.writeable = False
    if (rules := instance.constraints) is None:
        return shuffled
    return shuffled.with_constraints(
        min_items=rules.min_items[rows],
        max_items=rules.max_items[rows],
        min_owners=rules.min_owners[columns],
        max_owners=rules.max_owners[columns],
        forbidden=["zeros"] * rules.zeros_forbidden + [*instance.names_of(rules.forbidden)],
        forced=instance.names_of(rules.forced),
        quotas=rules.quotas,
        clashes=[[instance.items[column] for column in clash] for clash in rules.clashes],
    )


def _lp(instance: Instance, order: _Order, lp: LPSolution, drift: float) -> LPSolution:
    quotas = () if instance.constraints is None else instance.constraints.quotas
    members: dict[str | None, Any] = {"agent": order.rows, "item": order.columns, None: [0]}
    return replace(
        lp,
        bound=lp.bound + max(drift, 0.0),
        prices=lp.prices[np.argsort(order.columns)],
        surpluses=lp.surpluses[np.argsort(order.rows)],
        columns=[(*order.bundle(row, items), share) for row, items, share in lp.columns],
        quota_prices=[(number, int(members[quotas[number].per][at]), price) for number, at, price in lp.quota_prices],
        clash_prices=[(*order.bundle(row, items), price) for row, items, price in lp.clash_prices],
    )


def _step(instance: Instance, order: _Order, step: dict[str, Any]) -> dict[str, Any]:
    """Return a step of a search's proof in the given order."""
    if "pair" in step:
        return {"pair": order.pairs(np.array([step["pair"]]))[0].tolist()}
    if "prices" not in step:
        return step
    fields: dict[str, Any] = step | {name: np.array(step[name]) for name in ("prices", "surpluses")}
    return _lp(instance, order, LPSolution(value=0.0, columns=(), **fields), 0.0).dual_to_dict()


def _lottery(instance: Instance, order: _Order, found: Solution) -> Lottery:
    if found.shares_items:
        return [(chance, order.pairs(pairs)) for chance, pairs in found.lottery()]
    outcomes = ((chance, Solution(found.instance, owner).pairs) for chance, owner in found.lottery())
    return [(chance, Solution(instance, pairs=order.pairs(pairs)).owner) for chance, pairs in outcomes]
