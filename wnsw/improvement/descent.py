"""Up to a local optimum by exchange chains, and out of it by kicks."""

import math

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import as_int
from wnsw.core.primitives import noise
from wnsw.core.problem import Problem, value_of
from wnsw.core.rules import NOBODY, first_seat, item_of
from wnsw.improvement.chains import MAX_LINKS, STEPS, Chains, Neighbourhood, improve_from
from wnsw.improvement.holdings import JOURNAL, JOURNAL_SIZE, NO_SEAT, QUEUE, Holdings, recount, take_back, transfer
from wnsw.improvement.permissions import holds, may_grow, may_receive, may_shrink
from wnsw.improvement.quota_counts import PENALTY

_ROOM_FOR_A_CHAIN = 2 * (MAX_LINKS + 1)  # in the journal


@kernel
def descend(
    problem: Problem,
    holdings: Holdings,
    around: Neighbourhood,
    chains: Chains,
    until: int,
    enough: float,
    undoable: bool,
) -> float:
    """Search from the queued agents until none is left, and return the gain.

    It stops early when the count of steps reaches `until`, when the gain is `enough`, or, if it must stay `undoable`,
    when the journal is nearly full.
    """
    total = 0.0
    while holdings.lengths[QUEUE] > 0 and chains.counts[STEPS] < until and total < enough:
        holdings.lengths[QUEUE] -= 1
        root = holdings.queue[holdings.lengths[QUEUE]]
        holdings.queued[root] = False
        given = as_int(NO_SEAT)
        while True:
            if undoable and holdings.lengths[JOURNAL] > JOURNAL_SIZE - _ROOM_FOR_A_CHAIN:
                return total
            following = holdings.first[root] if given == NO_SEAT else holdings.following[given]
            may_start = may_grow(problem.rules, holdings, root) if given == NO_SEAT else not holdings.pinned[given]
            if may_start:
                total += improve_from(problem, holdings, around, chains, root, given)
            if following == NO_SEAT or holdings.owner[following] != root:
                break
            given = following
    return total


@kernel
def kick(
    problem: Problem, holdings: Holdings, around: Neighbourhood, chains: Chains, until: int, enough: float, salt: int
) -> float:
    """Force an item on an agent, let the others adjust, and keep the result unless it is worse; repeatedly.

    Stops when the count of steps reaches `until` or the gain, which it returns, is `enough`.
    """
    total = 0.0
    while chains.counts[STEPS] < until and total < enough:
        chains.counts[STEPS] += 1
        agent, seat = _random_pair(around.candidates, chains.counts[STEPS], salt)
        holdings.lengths[JOURNAL] = 0
        loser = holdings.owner[seat] if seat != NO_SEAT else NOBODY
        breach = holdings.counts[-1]
        if seat == NO_SEAT or not _force(problem, holdings, agent, seat):
            continue
        change = recount(problem, holdings, agent) + recount(problem, holdings, loser)
        change += PENALTY * (breach - holdings.counts[-1])
        holdings.pinned[seat] = True
        change += descend(problem, holdings, around, chains, until, math.inf, True)
        holdings.pinned[seat] = False
        if change < -1e-15 or holdings.counts[-1] > breach:
            take_back(problem, holdings)
        else:
            total += change
    return total


@kernel
def _random_pair(candidates: Problem, steps: int, salt: int) -> tuple[int, int]:
    """Return an agent, and a seat of one of its candidates, or `NO_SEAT` if that item has none."""
    agent = int(noise(steps, salt) * len(candidates.weights))
    start, end = candidates.starts[agent], candidates.starts[agent + 1]
    item = as_int(candidates.items[start + int(noise(steps, salt + 1) * (end - start))])
    first = first_seat(candidates.rules, item)
    stop = first_seat(candidates.rules, item + 1)
    return agent, first + int(noise(-steps, salt) * (stop - first)) if first < stop else NO_SEAT


@kernel
def _force(problem: Problem, holdings: Holdings, agent: int, seat: int) -> bool:
    """Give `agent` the seat: outright if both bundles stay valid, else in a swap. Returns whether it could."""
    rules = problem.rules
    loser = holdings.owner[seat]
    item = item_of(problem.rules, seat)
    if holdings.pinned[seat] or holds(rules, holdings, agent, item):
        return False
    can_spare = loser == NOBODY or (holdings.rest[seat] > 0 and may_shrink(rules, holdings, loser))
    if not (can_spare and may_grow(rules, holdings, agent)):
        returned = holdings.first[agent]
        while returned != NO_SEAT and holdings.pinned[returned]:
            returned = holdings.following[returned]
        if returned == NO_SEAT or not may_receive(rules, problem, holdings, loser, item_of(rules, returned)):
            return False
        if holdings.rest[returned] + value_of(problem, agent, item) == 0:
            return False
        if loser != NOBODY and holdings.rest[seat] + value_of(problem, loser, item_of(rules, returned)) == 0:
            return False
        transfer(problem, holdings, returned, loser)
    transfer(problem, holdings, seat, agent)
    return True
