"""Our solver in the shape that other libraries call. None of them is imported."""

from collections import Counter
from contextlib import suppress
from typing import Any

from wnsw.errors import InputError
from wnsw.instance import Instance
from wnsw.solution import Solution
from wnsw.solve import solve


def fairpyx_algorithm(alloc: Any, method: str = "feng_li", explanation_logger: Any = None, **options: Any) -> None:
    """For `fairpyx.divide(wnsw.fairpyx_algorithm, ...)`. Weights are the agents' entitlements.

    Capacities and agents' conflicts become rules. Conflicts between items, items' weights and caps on categories are
    not modelled: rather than break one, it raises a `ValueError`, and gives out nothing.
    """
    source = alloc.instance
    agents, items = list(source.agents), list(alloc.remaining_items())
    if any(alloc.bundles.values()):
        raise InputError("some items are already given out: wnsw starts from an empty allocation")
    values = [[source.agent_item_value(agent, item) for item in items] for agent in agents]
    instance = Instance(values, [source.agent_entitlement(agent) for agent in agents], agents=agents, items=items)
    ruled = instance.with_constraints(
        max_items=[source.agent_capacity(agent) for agent in agents],
        max_owners=[alloc.remaining_item_capacities[item] for item in items],
        forbidden={agent: set(source.agent_conflicts(agent)).intersection(items) for agent in agents},
    )
    single_copies = all(alloc.remaining_item_capacities[item] == 1 for item in items)
    solution = _solve_without_rules(instance, ruled, method, options) if single_copies else None
    solution = solution or solve(ruled, method, **options)
    for agent, bundle in solution.bundles.items():
        _check_unmodelled_rules(source, agent, bundle)
    for agent, bundle in solution.bundles.items():
        for item in bundle:
            alloc.give(agent, item)
    if explanation_logger is not None:
        explanation_logger.info("%s", solution)


def _solve_without_rules(instance: Instance, ruled: Instance, method: str, options: dict[str, Any]) -> Solution | None:
    """Return the answer without rules, if it obeys them. fairpyx always has capacities, and mostly they do not bind."""
    solution = solve(instance, method, **options)
    with suppress(InputError):
        Solution(ruled, pairs=solution.pairs)
        return solution
    return None


def _check_unmodelled_rules(source: Any, agent: Any, bundle: list[Any]) -> None:
    for item in bundle:
        for other in set(source.item_conflicts(item)).intersection(bundle):
            raise InputError(f"agent {agent!r} would get both {item!r} and {other!r}: such conflicts are not modelled")
    if hasattr(source, "item_weight"):
        load, target = sum(map(source.item_weight, bundle)), source.agent_target_weight(agent)
        if load > target:
            raise InputError(f"agent {agent!r} would get a weight of {load}, over {target}: weights are not modelled")
    caps = (getattr(source, "agents_category_capacities", None) or {}).get(agent, {})
    for category, count in Counter(source.item_categories.get(item) for item in bundle if caps).items():
        if count > caps.get(category, count):
            raise InputError(f"agent {agent!r} would get {count} items of {category!r}: categories are not modelled")
