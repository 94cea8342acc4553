"""The best allocation made of given bundles: a set-packing MIP."""

import numpy as np

from wnsw.core.columns import Columns
from wnsw.core.highs import MipSearch, add_columns, new_model
from wnsw.core.outcome import Certificate
from wnsw.core.run import Run
from wnsw.lp.master import coefficients
from wnsw.lp.symmetry import Symmetry

# The LP is all but integral, so HiGHS's own preparations and heuristics cost more than they save.
_OPTIONS = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_feasibility_tolerance": 1e-8,
    "mip_max_nodes": 2000,
    "mip_rel_gap": 0.0,
}


def pack(
    run: Run,
    certificate: Certificate,
    symmetry: Symmetry,
    columns: Columns,
    most: float,
    slack: float,
) -> tuple[Columns | None, float]:
    """Look for an allocation of `columns` within `most` of the certificate's bound.

    Returns the columns of the best found, and a bound on all of them, tight to half of `slack` if the search finished.
    The MIP minimises the distance to the bound in units of `most`, which keeps HiGHS's tolerances harmless.
    """
    items = symmetry.items
    agents = symmetry.agents
    costs = certificate.surpluses[columns.agents] + columns.totals(certificate.prices) - columns.gains
    supply = np.concatenate([items.sizes, agents.sizes]).astype(float)
    scale = 100 / most
    model = new_model(supply, supply, mip_abs_gap=scale * slack / 4, **_OPTIONS)
    add_columns(model, -scale * costs, agents.sizes[agents.of[columns.agents]], *coefficients(columns, symmetry))
    # An item may be left over, at the cost of its price, unless that alone is too much.
    prices = certificate.prices[items.firsts]
    cheap = np.flatnonzero(prices <= most)
    add_columns(model, -scale * prices[cheap], items.sizes[cheap], np.arange(len(cheap)), cheap, np.ones(len(cheap)))
    search = MipSearch(model, np.arange(columns.size))
    search.run(run)
    bound = certificate.bound + max(min(search.bound / scale + slack / 100, 0.0), -most)
    if search.solution is None:
        return None, bound
    taken = np.repeat(np.arange(columns.size), np.rint(search.solution[: columns.size]).astype(np.int64))
    return columns.take(taken), bound
