"""The configuration LP of a tiny instance, written out in full: four times as fast there as column generation."""

import numpy as np

from wnsw.core.arrays import offsets
from wnsw.core.highs import INFINITY, add_columns, new_model, solve_lp
from wnsw.core.run import Run
from wnsw.instance import Instance

_NOISE = 1e-6  # above HiGHS's tolerance


def with_all_bundles(instance: Instance) -> tuple[float, bool]:
    """Return the configuration LP's value, and whether its solution is integral. All agents must be servable."""
    agents, items = instance.shape
    values = instance.values.toarray()
    subsets = np.arange(1, 2**items)[:, None] >> np.arange(items) & 1
    whose, which = np.nonzero((values == 0) @ subsets.T == 0)  # the bundles with no item of value 0
    gains = instance.weights[whose] * np.log((values[whose] * subsets[which]).sum(axis=1))
    columns, rows = np.nonzero(np.hstack([np.eye(agents)[whose], subsets[which]]))
    model = new_model(np.repeat([1.0, 0.0], [agents, items]), np.ones(agents + items), presolve="off")
    add_columns(model, gains, INFINITY, offsets(np.bincount(columns)), rows, np.ones(len(rows)))
    solve_lp(model, Run())
    shares = np.array(model.getSolution().col_value)
    return float(gains @ shares), bool(np.abs(shares - np.rint(shares)).max() < _NOISE)
