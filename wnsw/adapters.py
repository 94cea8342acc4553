"""Our solver in the shape that other libraries call. None of them is imported."""

from typing import Any

from wnsw.errors import InputError
from wnsw.instance import Instance
from wnsw.solve import solve


def fairpyx_algorithm(alloc: Any, method: str = "feng_li", explanation_logger: Any = None, **options: Any) -> None:
    """For `fairpyx.divide(wnsw.fairpyx_algorithm, ...)`. Weights are the agents' entitlements.

    Capacities and agents' conflicts become rules. A clash between two items is not modelled, nor are items that count
    for more than one place: rather than break such a rule, it raises a `ValueError`, and gives out nothing.
    """
    source = alloc.instance
    agents, items = list(source.agents), list(alloc.remaining_items())
    if any(alloc.bundles.values()):
        raise InputError("some items are already given out: wnsw starts from an empty allocation")
    for item in items if hasattr(source, "item_weight") else ():
        if source.item_weight(item) != 1:
            raise InputError(
                f"item {item!r} counts {source.item_weight(item)} against a capacity: wnsw counts each as 1"
            )
    values = [[source.agent_item_value(agent, item) for item in items] for agent in agents]
    instance = Instance(values, [source.agent_entitlement(agent) for agent in agents], agents=agents, items=items)
    max_items = [source.agent_capacity(agent) for agent in agents]
    max_owners = [alloc.remaining_item_capacities[item] for item in items]
    forbidden = [(agent, item) for agent in agents for item in set(source.agent_conflicts(agent)).intersection(items)]
    if forbidden or min(max_items) < len(items) or set(max_owners) != {1}:
        instance = instance.with_constraints(max_items=max_items, max_owners=max_owners, forbidden=forbidden)
    solution = solve(instance, method, **options)
    for agent, bundle in solution.bundles.items():
        for item in bundle:
            for other in set(source.item_conflicts(item)).intersection(bundle):
                raise InputError(
                    f"agent {agent!r} would get both {item!r} and {other!r}: conflicts of items are not modelled"
                )
    for agent, bundle in solution.bundles.items():
        for item in bundle:
            alloc.give(agent, item)
    if explanation_logger is not None:
        explanation_logger.info("%s", solution)
