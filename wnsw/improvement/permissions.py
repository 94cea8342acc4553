"""Which transfers the rules permit. Without rules each answer is a constant, which the compiler folds away."""

from wnsw.core.arrays import Ints
from wnsw.core.jit import inlined_kernel
from wnsw.core.problem import Problem, entry_of
from wnsw.core.rules import NOBODY, Rules, first_seat
from wnsw.improvement.holdings import Holdings


@inlined_kernel
def holds(rules: Rules | None, owner: Ints, agent: int, item: int) -> bool:
    found = False
    for seat in range(first_seat(rules, item), first_seat(rules, item + 1)):
        found |= owner[seat] == agent
    return found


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
        return entry_of(problem, agent, item) >= 0 and not holds(rules, holdings.owner, agent, item)
    load = 0
    for seat in range(rules.seat_starts[item], rules.seat_starts[item + 1]):
        load += holdings.owner[seat] != NOBODY
    return load > rules.limits.min_owners[item]
