"""The greatest total value under the rules, which is how most conferences assign reviewers."""

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.core.assignment import best_assignment
from wnsw.core.run import Run
from wnsw.instance import Instance
from wnsw.reduction.feasibility import allowed_pairs, most_serving, without_needless

_PRECISE = 1e-3  # of the largest value: a total of this much is right to about 1e-12


def max_sum(instance: Instance, run: Run) -> Ints:
    """Return (row, column) pairs. It ignores the weights, and may leave agents unserved who need not be.

    So, unlike the other methods, it works on the instance itself.
    """
    with run.phase("search"):
        if instance.constraints is None:
            return np.column_stack([instance.values.argmax(axis=0), np.arange(instance.shape[1])])
        pairs, values = allowed_pairs(instance, np.ones(instance.shape[0], np.bool_))
        taken = most_serving(instance, pairs)
        with run.until_time_is_up():
            while (top := values.max(initial=0.0)) > 0:
                taken, _ = best_assignment(pairs, values / top, 0.0, run)
                if values[taken].sum() >= _PRECISE * top:
                    break
                # No allocation has the largest values, and beside them the others were lost in rounding.
                values = np.where(values > 2 * _PRECISE * top, 0.0, values)
        return without_needless(instance, np.column_stack([pairs.agents[taken], pairs.items[taken]]))
