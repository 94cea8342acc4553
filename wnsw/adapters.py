"""Our solver in the shape that other libraries call. None of them is imported."""

from typing import Any

from wnsw.errors import InputError
from wnsw.instance import Instance
from wnsw.solve import solve


def fairpyx_algorithm(alloc: Any, method: str = "feng_li", explanation_logger: Any = None, **options: Any) -> None:
    """For `fairpyx.divide(wnsw.fairpyx_algorithm, ...)`. Weights are the agents' entitlements.

    Capacities and conflicts are not modelled. Rather than break one, it raises a `ValueError`.
    """
    source = alloc.instance
    agents, items = list(source.agents), list(alloc.remaining_items())
    for item in items:
        if (copies := alloc.remaining_item_capacities[item]) != 1:
            raise InputError(f"item {item!r} has a capacity of {copies}: wnsw divides single items, so list each copy")
    if any(alloc.bundles.values()):
        raise InputError("some items are already given out: wnsw starts from an empty allocation")
    values = [[source.agent_item_value(agent, item) for item in items] for agent in agents]
    weights = [source.agent_entitlement(agent) for agent in agents]
    solution = solve(Instance(values, weights, agents=agents, items=items), method, **options)
    for agent, bundle in solution.bundles.items():
        if len(bundle) > source.agent_capacity(agent):
            raise InputError(f"agent {agent!r} would get {len(bundle)} items, and wnsw does not model its capacity")
        barred = set(source.agent_conflicts(agent)).union(*map(source.item_conflicts, bundle))
        for item in barred.intersection(bundle):
            raise InputError(f"agent {agent!r} would get item {item!r}, and wnsw does not model its conflicts")
    for agent, bundle in solution.bundles.items():
        for item in bundle:
            alloc.give(agent, item)
    if explanation_logger is not None:
        explanation_logger.info("%s", solution)
