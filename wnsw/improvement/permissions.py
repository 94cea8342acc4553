"""Which transfers the rules permit. Without rules each answer is a constant, which the compiler folds away."""

from wnsw.compilation.kernels import inlined_kernel
from wnsw.core.problem import Problem, entry_of
from wnsw.core.rules import NOBODY, Rules
from wnsw.improvement.holdings import NO_SEAT, Holdings


@inlined_kernel
def holds(rules: Rules | None, holdings: Holdings, agent: int, item: int) -> bool:
    if rules is None:
        return holdings.owner[item] == agent
    seat = holdings.first[agent]
    while seat != NO_SEAT and rules.seat_items[seat] != item:
        seat = holdings.following[seat]
    return seat != NO_SEAT


@inlined_kernel
def may_grow(rules: Rules | None, holdings: Holdings, agent: int) -> bool:
    if rules is None:
        return True
    return holdings.sizes[agent] < rules.limits.max_items[agent]


@inlined_kernel
def may_shrink(rules: Rules | None, holdings: Holdings, agent: int) -> bool:
    if rules is None:
        return True
    return holdings.sizes[agent] > rules.limits.min_items[agent]


@inlined_kernel
def may_receive(rules: Rules | None, problem: Problem, holdings: Holdings, agent: int, item: int) -> bool:
    """May one of the item's seats pass from its owner to `agent`, which can be `NOBODY`? Sizes are not looked at."""
    if rules is None:
        return agent != NOBODY
    if agent != NOBODY:
        return entry_of(problem, agent, item) >= 0 and not holds(rules, holdings, agent, item)
    return holdings.loads[item] > rules.limits.min_owners[item]
