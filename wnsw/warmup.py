"""Compilation ahead of time, so that it stays out of measurements."""

from typing import Any

import numpy as np

from wnsw.core.matchings import one_item_each
from wnsw.core.run import Run
from wnsw.fairness import audit
from wnsw.generators import tight
from wnsw.methods.registry import NEED_EQUAL_WEIGHTS, check_options
from wnsw.reduction.serving import reduce
from wnsw.solve import solve


def warm_up(method: str = "feng_li", /, **options: Any) -> None:
    """Compile, or load from the disk cache, every kernel that `method` can reach with these options."""
    resolved = check_options(method, **options)
    kept = {name: resolved[name] for name in ("oracle", "improve") if name in resolved}
    # Its LP is far from integral, so no method gets by without its later phases.
    instance = tight(groups=2)
    instance = instance.with_weights(None) if method in NEED_EQUAL_WEIGHTS else instance
    audit(instance, solve(instance, method, **kept))

    # What only some inputs need: repairs, the matching of items in short supply, and enumeration.
    from wnsw.core.completion import completed

    problem = reduce(instance).problem
    completed(problem, np.full(problem.item_count, -1))
    one_item_each(problem)
    if method == "exact":
        from wnsw.lp.symmetry import Symmetry
        from wnsw.methods.exact.enumeration import cheap_bundles
        from wnsw.pricing.dual import free_of_charge

        cheap_bundles(problem, Run(), free_of_charge(problem), Symmetry.none(problem), 0.0, 10)
