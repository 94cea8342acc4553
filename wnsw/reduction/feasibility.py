"""Under rules: the pairs that an allocation may need, how many agents can be served, and why none may exist."""

import numpy as np
from scipy.sparse import csr_array

from wnsw.constraints import Constraints
from wnsw.core.arrays import Flags, Floats, Ints, run_of
from wnsw.core.assignment import BottleneckError, Pairs, best_assignment
from wnsw.core.ruled_completion import first_come, room_left
from wnsw.core.rules import Limits
from wnsw.core.run import Run
from wnsw.errors import NotApplicableError
from wnsw.instance import Instance
from wnsw.reduction.infeasibility import check_forced, explained

MAX_PAIRS_OF_VALUE_0 = 30_000_000  # each takes about 200 bytes


def _constraints_of(instance: Instance) -> Constraints:
    if instance.constraints is None:
        raise ValueError("the instance has no rules")
    return instance.constraints


def allowed_values(instance: Instance) -> csr_array:
    """Return the instance's values, without those of forbidden pairs."""
    if instance.constraints is None or len(instance.constraints.forbidden) == 0:
        return instance.values
    values = instance.values.copy()
    values.data[instance.forbids(np.column_stack([run_of(values.indptr), values.indices]))] = 0
    values.eliminate_zeros()
    return values


def allowed_pairs(instance: Instance, counted: Flags) -> tuple[Pairs, Floats]:
    """Return the pairs that can be of use, and their values. Those of an agent that is not `counted` are 0.

    A pair of value 0 is of use only if it is forced, or can help to meet a minimum. Each maximum is cut down to the
    number of pairs there are for it.
    """
    rules, values, width = _constraints_of(instance), instance.values, instance.shape[1]
    check_forced(instance, rules)
    rows = run_of(values.indptr)
    cells, worth = rows * width + values.indices, values.data * counted[rows]
    useful = (worth > 0) | (rules.min_items[rows] > 0) | (rules.min_owners[values.indices] > 0)
    forced = instance.cells(rules.forced)
    zeros = _needed_zeros(rules)
    zeros = np.append(zeros, forced[~np.isin(forced, zeros)])
    zeros = zeros[~np.isin(zeros, cells[useful], assume_unique=True)] if len(zeros) else zeros
    cells, worth = np.append(cells[useful], zeros), np.append(worth[useful], np.zeros(len(zeros)))
    order = np.argsort(cells, kind="stable")
    agents, items = np.divmod(cells[order], width)
    keep = (rules.max_items[agents] > 0) & (rules.max_owners[items] > 0)
    keep &= ~np.isin(cells[order], instance.cells(rules.forbidden))
    agents, items, order = agents[keep], items[keep], order[keep]
    max_items = np.clip(np.bincount(agents, minlength=len(counted)), rules.min_items, rules.max_items)
    max_owners = np.clip(np.bincount(items, minlength=width), rules.min_owners, rules.max_owners)
    limits = Limits(rules.min_items.copy(), max_items, rules.min_owners.copy(), max_owners)
    nobody = np.zeros(len(counted), np.bool_)
    return Pairs(agents, items, worth[order] > 0, np.isin(cells[order], forced), limits, nobody), worth[order]


def _needed_zeros(rules: Constraints) -> Ints:
    """Return the cells of all agents and items that have a minimum, unless pairs of value 0 are forbidden."""
    if rules.zeros_forbidden:
        return np.zeros(0, np.int64)
    rows, columns = rules.min_items > 0, rules.min_owners > 0
    count = rows.sum() * len(columns) + (~rows).sum() * columns.sum()
    if count > MAX_PAIRS_OF_VALUE_0:
        raise NotApplicableError(
            f"the minimums could be met by any of {count:,} pairs, those of value 0 included, and the solver takes "
            f'{MAX_PAIRS_OF_VALUE_0:,}: forbid those of value 0, with forbidden="zeros"'
        )
    whole_rows = np.flatnonzero(rows)[:, None] * len(columns) + np.arange(len(columns))
    return np.append(whole_rows, np.flatnonzero(~rows)[:, None] * len(columns) + np.flatnonzero(columns))


def most_serving(instance: Instance, pairs: Pairs) -> Flags:
    """Return a feasible allocation that serves as many agents as possible, or raise `InfeasibleError`.

    No time limit stops it, since there would be nothing to return.
    """
    try:
        return best_assignment(pairs, np.zeros(len(pairs.agents)), 1.0, Run())[0]
    except BottleneckError as bottleneck:
        raise explained(instance, pairs, bottleneck) from None


def with_leftovers(instance: Instance, held: Ints) -> Ints:
    """Return these (row, column) pairs, and seats that are left for agents of weight 0 who value them."""
    if instance.weights.all():
        return held
    rules, rows = _constraints_of(instance), np.flatnonzero(instance.weights == 0)
    bids = instance.values[rows].tocoo()
    wanted = np.column_stack([rows[bids.row], bids.col])[np.argsort(-bids.data, kind="stable")]
    wanted = wanted[~instance.forbids(wanted) & ~np.isin(instance.cells(wanted), instance.cells(held))]
    limits = Limits(rules.min_items, rules.max_items, rules.min_owners, rules.max_owners)
    return np.concatenate([held, wanted[first_come(wanted, *room_left(limits, *held.T))]])


def without_needless(instance: Instance, held: Ints) -> Ints:
    """Return these (row, column) pairs, less those of value 0 that no minimum needs and that are not forced."""
    rules = _constraints_of(instance)
    worthless = np.flatnonzero((instance.values_at(held) == 0) | instance.forbids(held))
    worthless = worthless[~np.isin(instance.cells(held[worthless]), instance.cells(rules.forced))]
    if len(worthless) == 0:
        return held
    spare_items = np.bincount(held[:, 0], minlength=instance.shape[0]) - rules.min_items
    spare_owners = np.bincount(held[:, 1], minlength=instance.shape[1]) - rules.min_owners
    return np.delete(held, worthless[first_come(held[worthless], spare_items, spare_owners)], axis=0)
