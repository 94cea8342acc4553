"""Under rules: the pairs that an allocation may need, how many agents can be served, and why none may exist."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wnsw.constraints import Constraints
from wnsw.core.arrays import Flags, Floats, Ints, row_of_each
from wnsw.core.assignment import BottleneckError, Pairs, best_assignment
from wnsw.core.first_come import first_come, room_left
from wnsw.core.forest import with_forest
from wnsw.core.rules import Limits
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError
from wnsw.instance import Instance
from wnsw.quota_table import QuotaTable, quota_table
from wnsw.reduction.infeasibility import check_forced

MAX_PAIRS_OF_VALUE_0 = 30_000_000  # each takes about 200 bytes
_NO_CELLS = np.zeros(0, np.int64)
_MANY_PAIRS = 50_000  # a flow over fewer takes milliseconds
_SAMPLED = 5  # pairs for each one that is needed


def constraints_of(instance: Instance) -> Constraints:
    if instance.constraints is None:
        raise ValueError("the instance has no rules")
    return instance.constraints


def allowed_values(instance: Instance) -> csr_array:
    """Return the instance's values, without those of forbidden pairs."""
    if instance.constraints is None or len(instance.constraints.forbidden) == 0:
        return instance.values
    values = instance.values.copy()
    values.data[instance.forbids(np.column_stack([row_of_each(values.indptr), values.indices]))] = 0
    values.eliminate_zeros()
    return values


class Allowed(NamedTuple):
    pairs: Pairs
    values: Floats
    table: QuotaTable  # what the rows of `pairs.quotas` stand for


def allowed_pairs(instance: Instance, counted: Flags, wanted: Ints = _NO_CELLS) -> Allowed:
    """Return the pairs that can be of use, and their values. Those of an agent that is not `counted` are 0.

    A pair of value 0 is of use only if it is forced, is among the `wanted` cells, or can help to meet a minimum.
    Each maximum is cut down to the number of pairs there are for it.
    """
    rules = constraints_of(instance)
    values = instance.values
    width = instance.shape[1]
    check_forced(instance, rules)
    agents = row_of_each(values.indptr)
    items = values.indices.astype(np.int64)
    worth = values.data if counted.all() else values.data * counted[agents]
    forced = instance.cells(rules.forced)
    zeros = _needed_zeros(instance, rules)
    if len(named := np.append(forced, wanted)):
        zeros = np.union1d(zeros, named[instance.values_at(np.column_stack(np.divmod(named, width))) == 0])
    if len(zeros):
        places = np.searchsorted(agents * width + items, zeros)
        agents = np.insert(agents, places, zeros // width)
        items = np.insert(items, places, zeros % width)
        worth = np.insert(worth, places, 0.0)
    is_forced = _among(agents, items, width, forced)
    keep = (worth > 0) | is_forced | _among(agents, items, width, wanted)
    if not keep.all():
        rows, columns = _with_minimums(rules)
        keep |= rows[agents] | columns[items]
    if not (rules.max_items.all() and rules.max_owners.all()):
        keep &= (rules.max_items[agents] > 0) & (rules.max_owners[items] > 0)
    keep &= ~_among(agents, items, width, instance.cells(rules.forbidden))
    if not keep.all():
        agents = agents[keep]
        items = items[keep]
        worth = worth[keep]
        is_forced = is_forced[keep]
    max_items = np.clip(np.bincount(agents, minlength=len(counted)), rules.min_items, rules.max_items)
    max_owners = np.clip(np.bincount(items, minlength=width), rules.min_owners, rules.max_owners)
    limits = Limits(rules.min_items.copy(), max_items, rules.min_owners.copy(), max_owners)
    nobody = np.zeros(len(counted), np.bool_)
    table = quota_table(rules, agents, items)
    quotas = with_forest(table.rows, items, width)
    return Allowed(Pairs(agents, items, worth > 0, is_forced, limits, nobody, quotas), worth, table)


def _with_minimums(rules: Constraints) -> tuple[Flags, Flags]:
    """Return agents and items such that each pair which counts towards some minimum has one of them."""
    rows = rules.min_items > 0
    columns = rules.min_owners > 0
    for quota, its_rows, its_columns in rules.indexed_quotas:
        if quota.at_least > 0 and its_columns is not None:
            columns[its_columns] = True
        elif quota.at_least > 0:
            rows[slice(None) if its_rows is None else its_rows] = True
    return rows, columns


def _among(agents: Ints, items: Ints, width: int, cells: Ints) -> Flags:
    return np.isin(agents * width + items, cells) if len(cells) else np.zeros(len(agents), np.bool_)


def _needed_zeros(instance: Instance, rules: Constraints) -> Ints:
    """Return, in order, the cells of value 0 of agents and items that have a minimum, unless those are forbidden."""
    agent_count, width = instance.shape
    if rules.zeros_forbidden or instance.values.nnz == agent_count * width:
        return np.zeros(0, np.int64)
    rows, columns = _with_minimums(rules)
    count = rows.sum() * len(columns) + (~rows).sum() * columns.sum()
    if count > MAX_PAIRS_OF_VALUE_0:
        raise NotApplicableError(
            f"the minimums could be met by any of {count:,} pairs, those of value 0 included, and the solver takes "
            f'{MAX_PAIRS_OF_VALUE_0:,}: forbid those of value 0, with forbidden="zeros"'
        )
    whole_rows = np.flatnonzero(rows)[:, None] * width + np.arange(width)
    cells = np.append(whole_rows, np.flatnonzero(~rows)[:, None] * width + np.flatnonzero(columns))
    cells.sort(kind="stable")  # it merges the two parts
    valued = row_of_each(instance.values.indptr) * width + instance.values.indices
    places = np.searchsorted(cells, valued[rows[valued // width] | columns[valued % width]])
    return np.delete(cells, places)


def most_serving(pairs: Pairs, preferences: Floats | None = None) -> Flags:
    """Return a flow that serves as many agents as possible, and within that has the most `preferences`, each up to 2.

    Raises `BottleneckError` if there is none. No time limit stops it, since there would be nothing to return.
    """
    if preferences is not None:
        above_any_path = 4.0 * (len(pairs.needy) + len(pairs.limits.min_owners))
        return best_assignment(pairs, preferences, above_any_path, Run())[0]
    if len(pairs.agents) >= _MANY_PAIRS and (taken := _all_served_by_sample(pairs)) is not None:
        return taken
    return best_assignment(pairs, np.zeros(len(pairs.agents)), 1.0, Run())[0]


def _all_served_by_sample(pairs: Pairs) -> Flags | None:
    """Return a feasible allocation that serves everyone who values something, if a sample of the pairs holds one.

    Each agent's pairs of positive value, its other pairs, and each item's are sampled in proportion to their minimums.
    """
    limits = pairs.limits
    kinds = 2 * pairs.agents + pairs.positive
    counts = np.bincount(kinds, minlength=2 * len(limits.min_items))
    chances = np.repeat(_SAMPLED * (limits.min_items + 1), 2) / np.maximum(counts, 1)
    draws = np.random.default_rng(0).random(len(kinds), np.float32)
    sampled = (draws < chances.astype(np.float32)[kinds]) | pairs.forced
    if limits.min_owners.any():
        bidders = np.bincount(pairs.items, minlength=len(limits.min_owners))
        sampled |= draws < (_SAMPLED * limits.min_owners / np.maximum(bidders, 1))[pairs.items]
    places = np.flatnonzero(sampled)
    if 2 * len(places) > len(kinds):
        return None
    sample = pairs.take(places)._replace(needy=counts[1::2] > 0)
    taken = np.zeros(len(kinds), np.bool_)
    try:
        taken[places] = best_assignment(sample, np.zeros(len(places)), 0.0, Run())[0]
    except BottleneckError:
        return None
    return taken


def with_leftovers(instance: Instance, held: Ints) -> Ints:
    """Return these (row, column) pairs, and seats that are left for agents of weight 0 who value them."""
    rules = constraints_of(instance)
    rows = np.flatnonzero(instance.weights == 0)
    bids = instance.values[rows].tocoo()
    wanted = np.column_stack([rows[bids.row], bids.col])[np.argsort(-bids.data, kind="stable")]
    wanted = wanted[~instance.forbids(wanted) & ~np.isin(instance.cells(wanted), instance.cells(held))]
    limits = Limits(rules.min_items, rules.max_items, rules.min_owners, rules.max_owners)
    quotas = quota_table(rules, *np.concatenate([held, wanted]).T).rows
    places = np.arange(len(held) + len(wanted))
    quota_room = quotas.most - quotas.counts(places[: len(held)])
    granted = first_come(wanted, *room_left(limits, *held.T), quotas.take(places[len(held) :]), quota_room)
    return np.concatenate([held, wanted[granted]])


def without_needless(instance: Instance, held: Ints) -> Ints:
    """Return these (row, column) pairs, less those of value 0 that no minimum needs and that are not forced."""
    rules = constraints_of(instance)
    worthless = np.flatnonzero((instance.values_at(held) == 0) | instance.forbids(held))
    worthless = worthless[~np.isin(instance.cells(held[worthless]), instance.cells(rules.forced))]
    if len(worthless) == 0:
        return held
    spare_items = np.bincount(held[:, 0], minlength=instance.shape[0]) - rules.min_items
    spare_owners = np.bincount(held[:, 1], minlength=instance.shape[1]) - rules.min_owners
    quotas = quota_table(rules, *held.T).rows
    spare_counts = quotas.counts(np.arange(len(held))) - quotas.least
    needless = first_come(held[worthless], spare_items, spare_owners, quotas.take(worthless), spare_counts)
    return np.delete(held, worthless[needless], axis=0)
