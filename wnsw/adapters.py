"""Our solver in the shape that other libraries call. None of them is imported."""

from contextlib import suppress
from typing import Any

from wnsw.errors import InputError
from wnsw.instance import Instance
from wnsw.quotas import Quota
from wnsw.solution import Solution
from wnsw.solve import solve


def fairpyx_algorithm(alloc: Any, method: str = "feng_li", explanation_logger: Any = None, **options: Any) -> None:
    """Give out the items for `fairpyx.divide(wnsw.fairpyx_algorithm, ...)`. Weights are the agents' entitlements.

    Capacities, both kinds of conflict and caps on categories become rules. Items' weights are not modelled: rather than
    give an agent too much, it raises a `ValueError`, and gives out nothing.
    """
    source = alloc.instance
    agents = list(source.agents)
    items = list(alloc.remaining_items())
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
    looser = [instance] if single_copies else []
    quotas = _category_quotas(source, agents, items)
    clashes = _clashes(source, items)
    if quotas or clashes:
        looser.append(ruled)
        ruled = ruled.with_constraints(quotas=quotas, clashes=clashes)
    solution = _solve(ruled, looser, method, options)
    for agent, bundle in solution.bundles.items():
        _check_item_weights(source, agent, bundle)
    for agent, bundle in solution.bundles.items():
        for item in bundle:
            alloc.give(agent, item)
    if explanation_logger is not None:
        explanation_logger.info("%s", solution)


def _clashes(source: Any, items: list[Any]) -> list[tuple[Any, Any]]:
    known = set(items)
    return [(item, other) for item in items for other in source.item_conflicts(item) if other in known]


def _category_quotas(source: Any, agents: list[Any], items: list[Any]) -> list[Quota]:
    """Return a quota for each category and cap, on the agents that have that cap."""
    caps = getattr(source, "agents_category_capacities", None) or {}
    capped: dict[tuple[Any, int], list[Any]] = {}
    for agent in agents:
        for category, cap in caps.get(agent, {}).items():
            capped.setdefault((category, cap), []).append(agent)
    members: dict[Any, list[Any]] = {}
    for item in items if capped else ():
        members.setdefault(source.item_categories.get(item), []).append(item)
    return [
        Quota(members[category], group, at_most=cap, name=category)
        for (category, cap), group in capped.items()
        if category in members
    ]


def _solve(ruled: Instance, looser: list[Instance], method: str, options: dict[str, Any]) -> Solution:
    """Return the first answer that obeys all the rules. Often they do not bind, and then more methods apply."""
    for instance in looser:
        solution = solve(instance, method, **options)
        with suppress(InputError):
            Solution(ruled, pairs=solution.pairs)
            return solution
    return solve(ruled, method, **options)


def _check_item_weights(source: Any, agent: Any, bundle: list[Any]) -> None:
    if hasattr(source, "item_weight"):
        load = sum(map(source.item_weight, bundle))
        target = source.agent_target_weight(agent)
        if load > target:
            raise InputError(f"agent {agent!r} would get a weight of {load}, over {target}: weights are not modelled")
