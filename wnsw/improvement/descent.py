"""Down to a local optimum by exchange chains, and out of it by kicks."""

from wnsw.core.arrays import as_int
from wnsw.core.jit import kernel
from wnsw.core.primitives import noise
from wnsw.core.problem import Problem, value_of
from wnsw.improvement.chains import Neighbourhood, Tree, improve_from
from wnsw.improvement.holdings import JOURNAL, JOURNAL_SIZE, QUEUE, Holdings, recount, take_back, transfer

_ROOM_FOR_A_CHAIN = 1100


@kernel
def descend(problem: Problem, holdings: Holdings, around: Neighbourhood, tree: Tree, frozen: int, until: int) -> float:
    """Search from the queued agents until none is left, or the tree's clock shows `until`. Returns the gain."""
    total = 0.0
    while holdings.sizes[QUEUE] > 0 and tree.clock[0] < until:
        if frozen >= 0 and holdings.sizes[JOURNAL] > JOURNAL_SIZE - _ROOM_FOR_A_CHAIN:
            break
        holdings.sizes[QUEUE] -= 1
        root = holdings.queue[holdings.sizes[QUEUE]]
        holdings.queued[root] = False
        given = as_int(-1)
        while True:
            following = holdings.first[root] if given < 0 else holdings.following[given]
            if given < 0 or given != frozen:
                total += improve_from(problem, holdings, around, tree, root, given, frozen)
            if following < 0 or holdings.owner[following] != root:
                break
            given = following
    return total


@kernel
def kick(
    problem: Problem, holdings: Holdings, around: Neighbourhood, tree: Tree, until: int, enough: float, salt: int
) -> float:
    """Force an item on an agent, let the others adjust, and keep the result unless it is worse; repeatedly.

    Stops when the tree's clock shows `until` or the gain, which it returns, is `enough`.
    """
    wishes, total = around.wishes, 0.0
    while tree.clock[0] < until and total < enough:
        tree.clock[0] += 1
        agent = int(noise(tree.clock[0], salt) * len(problem.weights))
        start, count = wishes.starts[agent], wishes.starts[agent + 1] - wishes.starts[agent]
        item = as_int(wishes.items[start + int(noise(tree.clock[0], salt + 1) * count)])
        robbed, returned = holdings.owner[item], holdings.first[agent]
        if robbed == agent or (holdings.rest[item] == 0 and value_of(problem, robbed, returned) == 0):
            continue
        holdings.sizes[JOURNAL] = 0
        if holdings.rest[item] == 0:
            transfer(problem, holdings, returned, robbed)
        transfer(problem, holdings, item, agent)
        change = recount(problem, holdings, agent) + recount(problem, holdings, robbed)
        change += descend(problem, holdings, around, tree, item, until)
        if change < -1e-15:
            take_back(problem, holdings)
        else:
            total += change
    return total
