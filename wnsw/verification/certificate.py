"""What `solution.lp` claims: prices that prove a bound, and columns that reach a value."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching

from wnsw.core.arrays import Flags, Floats
from wnsw.core.matchings import best_matching
from wnsw.errors import VerificationError
from wnsw.instance import Instance
from wnsw.verification.bundles import surplus_above
from wnsw.verification.count_tree import Choice

TOLERANCE = 1e-9  # of the objective: the LP's own, and far above the rounding errors
MAX_MAGNITUDE = 1e6  # of all prices and surpluses: beyond it, rounding errors could pass the tolerance


class Shortage(NamedTuple):
    """Any allocation that serves as many as possible gives each of `items` alone to one of `agents`."""

    unserved: int
    agents: Flags
    items: Flags


class Branch(NamedTuple):
    """The part of all allocations that one leaf of a search is about."""

    holding: dict[int, list[int]]  # by agent: the items that it holds
    lacking: dict[int, list[int]]
    full: Flags  # by item: has it all the owners that it may have?

    def allowed(self, agent: int) -> Flags:
        allowed = ~self.full
        allowed[self.lacking.get(agent, [])] = False
        allowed[self.holding.get(agent, [])] = True
        return allowed


def require(holds: Any, message: str) -> None:
    if not holds:
        raise VerificationError(message)


def close(claimed: Any, actual: float, tolerance: float = TOLERANCE) -> bool:
    return isinstance(claimed, int | float) and math.isclose(claimed, actual, rel_tol=1e-12, abs_tol=tolerance)


def shortage_of(instance: Instance) -> Shortage:
    """Return the agents that a largest matching can leave out, and all the items that they value."""
    entitled = np.flatnonzero(instance.weights > 0)
    values = instance.values[entitled]
    count = len(entitled)
    holder = maximum_bipartite_matching(values, perm_type="row")
    left_out = np.setdiff1d(np.arange(count), holder)
    # From each agent to the holders of the items that it values, and from a start to those left out.
    targets = np.append(np.where(holder < 0, count, holder)[values.indices], left_out)
    graph = csr_array((np.ones(len(targets)), targets, np.append(values.indptr, len(targets))), (count + 1, count + 1))
    agents = np.zeros(instance.shape[0], np.bool_)
    items = np.zeros(instance.shape[1], np.bool_)
    agents[entitled[breadth_first_order(graph, count, return_predecessors=False)[1:]]] = True
    items[instance.values[np.flatnonzero(agents)].indices] = True
    return Shortage(len(left_out), agents, items)


def read_prices(instance: Instance, lp: Mapping[str, Any]) -> tuple[Floats, Floats]:
    prices = np.array(lp["prices"], np.float64)
    surpluses = np.array(lp["surpluses"], np.float64)
    fits = surpluses.shape + prices.shape == instance.shape
    require(fits, "lp: there must be a price per item and a surplus per agent")
    magnitude = abs(prices).sum() + abs(surpluses).sum()
    require(magnitude <= MAX_MAGNITUDE, f"lp.prices and lp.surpluses are too large to prove anything: {magnitude:g}")
    return prices, surpluses


def check_total(lp: Mapping[str, Any], terms: Floats) -> None:
    total = math.fsum(terms)
    require(close(lp["bound"], total), f"lp.bound is {lp['bound']}, but lp.prices and lp.surpluses add up to {total}")


def surplus_ceiling(instance: Instance, row: int, surpluses: Floats) -> float:
    """Return an agent's claimed surplus, with its part of the tolerance."""
    return surpluses[row] + TOLERANCE * (instance.weights[row] + 1 / len(surpluses)) / 2


def unproved(instance: Instance, row: int, found: float, surpluses: Floats) -> VerificationError:
    return VerificationError(
        f"lp.prices do not prove lp.bound: agent {instance.agents[row]!r} can get a surplus of {found}, "
        f"more than the {surpluses[row]} claimed"
    )


def check_prices(
    instance: Instance, shortage: Shortage, utilities: Floats, lp: Mapping[str, Any], branch: Branch | None = None
) -> None:
    """Check that no agent can gain more than its surplus at these prices. Then no allocation beats their total."""
    prices, surpluses = read_prices(instance, lp)
    require((prices >= 0).all(), "lp.prices: a price is negative")
    check_total(lp, np.concatenate([prices, surpluses]))
    values = instance.values
    weights = instance.weights
    require(not surpluses[weights == 0].any(), "lp.surpluses: an agent of weight 0 has a surplus")
    for row in np.flatnonzero((weights > 0) & ~shortage.agents).tolist():
        span = slice(values.indptr[row], values.indptr[row + 1])
        items = values.indices[span]
        free = ~shortage.items[items]
        ceiling = surplus_ceiling(instance, row, surpluses)
        if branch is not None:
            free &= branch.allowed(row)[items]
        # Rescaled, so that no product of a value and a price overflows.
        scale = math.sqrt(values.data[span].min()) * math.sqrt(values.data[span].max())
        shift = weights[row] * math.log(scale)
        choice = Choice(weights[row], 0.0, values.data[span][free] / scale, prices[items[free]], 0, len(items))
        found = surplus_above(choice, ceiling - shift, utilities[row] / scale)
        if found is not None:
            raise unproved(instance, row, found + shift, surpluses)
    if shortage.items.any():
        bids = csr_array(values[np.flatnonzero(shortage.agents)][:, np.flatnonzero(shortage.items)].T)
        rivals = weights[shortage.agents]
        winners = best_matching(bids.indptr, bids.indices, rivals[bids.indices] * np.log(bids.data), len(rivals))
        best = math.fsum(rivals[winners] * np.log(bids[np.arange(len(winners)), winners]))
    else:
        best = 0.0
    allowed = math.fsum(surpluses[shortage.agents]) + math.fsum(prices[shortage.items])
    require(
        best <= allowed + TOLERANCE, f"lp.bound allows {allowed} for the items in short supply, but {best} is possible"
    )


def check_columns(instance: Instance, shortage: Shortage, lp: Mapping[str, Any]) -> None:
    agents, items = instance.shape
    taken = np.zeros(agents)
    used = np.zeros(items)
    value = 0.0
    for row, bundle, share in lp["columns"]:
        valid = 0 <= row < agents and 0 <= min(bundle) <= max(bundle) < items and len(set(bundle)) == len(bundle)
        require(valid and share >= 0, f"lp.columns: {(row, bundle, share)} is not an agent, a set of items and a share")
        span = slice(*instance.values.indptr[row : row + 2])
        worth = instance.values.data[span][np.isin(instance.values.indices[span], bundle)].sum()
        require(worth > 0, f"lp.columns: agent {instance.agents[row]!r} has a bundle of no value")
        taken[row] += share
        used[list(bundle)] += share
        value += share * instance.weights[row] * math.log(worth)
    served = np.count_nonzero(instance.weights) - shortage.unserved
    require(max(used.max(), taken.max()) <= 1 + 1e-7, "lp.columns use more than all of some item or agent")
    require(taken[instance.weights > 0].sum() >= served - 1e-7 * agents, "lp.columns leave some agent short")
    require(close(lp["value"], value, 1e-6), f"lp.value is {lp['value']}, but lp.columns are worth {value}")
