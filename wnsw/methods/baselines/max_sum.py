"""The greatest total value under the rules, which is how most conferences assign reviewers."""

import numpy as np

from wnsw.core.arrays import Flags, Floats, Ints
from wnsw.core.assignment import Pairs, best_assignment
from wnsw.core.highs import check_time_for_model
from wnsw.core.run import Run
from wnsw.instance import Instance
from wnsw.reduction.feasibility import allowed_pairs, without_needless
from wnsw.reduction.integer_program import best_by_search
from wnsw.reduction.ruled import feasible_pairs

_OBJECTIVE_SCALE = 1e5  # HiGHS's tolerances are absolute
_PRECISE = 1e-3  # of the largest value: a total of this much is right to about 1e-12


def max_sum(instance: Instance, run: Run) -> Ints:
    """Return the (row, column) pairs of greatest total value.

    That ignores the weights, and may leave agents unserved who need not be.
    So, unlike the other methods, it works on the instance itself.
    """
    with run.phase("search"):
        if instance.constraints is None:
            return np.column_stack([instance.values.argmax(axis=0), np.arange(instance.shape[1])])
        allowed = allowed_pairs(instance, np.ones(instance.shape[0], np.bool_))
        pairs, values, _ = allowed
        taken = feasible_pairs(instance, allowed, run)
        with run.until_time_is_up():
            while (top := values.max(initial=0.0)) > 0:
                taken = _best(pairs, values / top, taken, run)
                if values[taken].sum() >= _PRECISE * top or run.cut_short:
                    break
                # No allocation has the largest values, and beside them the others were lost in rounding.
                values = np.where(values > 2 * _PRECISE * top, 0.0, values)
        return without_needless(instance, np.column_stack([pairs.agents[taken], pairs.items[taken]]))


def _best(pairs: Pairs, gains: Floats, feasible: Flags, run: Run) -> Flags:
    """Return the best flow, if it obeys the quotas; or else what HiGHS finds in time, if that beats `feasible`."""
    taken, _ = best_assignment(pairs, gains, 0.0, run)
    if pairs.quotas.hold_for(np.flatnonzero(taken)):
        return taken
    check_time_for_model(len(gains), run)
    found, finished = best_by_search(pairs, _OBJECTIVE_SCALE * gains, 0.0, run)
    run.cut_short = not finished
    return feasible if found is None or gains @ found < gains @ feasible else found
