"""A search for a bundle whose surplus exceeds a ceiling, by branching on its count among the most valuable items.

For any level h, `ln v(S) <= ln h - 1 + sum_S phi(v_j / h)`, where `phi(r)` is r up to 1 and `1 + ln r` above. That
makes the surplus a sum over items, whose maximum within limits on counts is found greedily. A node is closed once some
level brings that maximum down to the ceiling.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.primitives import sort_by

NONE_ABOVE, FOUND, UNDECIDED, STUCK = range(4)  # what a search knows

_MOST_LEVELS = 120  # at one node: enough to bisect any range of floats
_FIRST_STRIDE = 0.05  # of the log-level, until the best one is bracketed
_NEARLY_LOWEST = 0.05  # of what a node's bound is too high by: a better level is then not worth the search
_SPARE_DEPTH = 64  # beyond the number of items

_RICH, _POOR, _LATEST = range(3)  # rows of `Tree.taken`: bundles that are worth more than their level, or less
_STOP, _COUNT, _OLD_LIMIT, _IS_SECOND = range(4)  # columns of `Tree.path`
LOG_LEVEL, SURPLUS, _DEPTH = range(3)  # places in `Tree.state`


class Choice(NamedTuple):
    """An agent holds `worth` already, and adds `least` to `most` of these items."""

    weight: float
    worth: float
    values: Floats
    prices: Floats
    least: int
    most: int


class Tree(NamedTuple):
    choice: Choice
    ceiling: float
    least: Ints  # by stop: the node's limits on how many of the items before it are taken
    most: Ints
    path: Ints  # by depth: a branching into at most `_COUNT` items before `_STOP`, and then more
    state: Floats  # the latest log-level; the surplus of the bundle found; and the depth
    taken: Ints
    losses: Floats  # two rows of scratch, for sorting
    items: Ints  # likewise


class _Tangent(NamedTuple):
    log_level: float
    bound: float
    slope: float
    log_value: float  # of the bundle that reaches the bound
    surplus: float


def tree_for(choice: Choice, ceiling: float, log_level: float) -> Tree:
    """Return a search at its root. To go deeper, the most valuable items must come first."""
    count = len(choice.values)
    least = np.zeros(count + 1, np.int64)
    most = np.full(count + 1, count)
    least[count], most[count] = choice.least, choice.most
    path = np.empty((count + _SPARE_DEPTH, 4), np.int64)
    state = np.array([log_level, 0.0, 0.0])
    scratch = np.empty((3, count), np.int64), np.empty((2, count)), np.empty((2, count), np.int64)
    return Tree(choice, ceiling, least, most, path, state, *scratch)


@kernel
def search(tree: Tree, nodes: int, may_branch: bool) -> int:
    """Visit up to this many nodes, depth first. Another call goes on from there, if the result is `UNDECIDED`."""
    for _ in range(nodes):
        result = _bound_node(tree)
        if result == FOUND or (result == UNDECIDED and not may_branch):
            return result
        if result == UNDECIDED:
            if not _branch(tree):
                return STUCK
        elif not _backtrack(tree):
            return NONE_ABOVE
    return UNDECIDED


@kernel
def _bound_node(tree: Tree) -> int:
    """Look for a level that closes the node. The bound is convex in the level's logarithm."""
    log_level = tree.state[LOG_LEVEL]
    stride = _FIRST_STRIDE
    has_minimum = False
    rich = poor = _Tangent(math.nan, math.nan, math.nan, math.nan, math.nan)
    for least in tree.least:
        has_minimum |= least > 0
    for step in range(_MOST_LEVELS):
        latest = _tangent_at(tree, log_level, has_minimum)
        if latest.bound <= tree.ceiling:
            return NONE_ABOVE
        tree.state[LOG_LEVEL], tree.state[SURPLUS] = log_level, latest.surplus
        if latest.surplus > tree.ceiling:
            return FOUND
        rich, poor = (latest, poor) if latest.slope <= 0 else (rich, latest)
        for item, taken in enumerate(tree.taken[_LATEST]):
            tree.taken[_RICH if latest.slope <= 0 else _POOR, item] = taken
        if not rich.slope <= 0 < poor.slope:
            log_level += stride if latest.slope <= 0 else -stride
            stride *= 4
            continue
        # The two tangents cross below the bound at any level.
        width = poor.log_level - rich.log_level
        advance = (poor.bound - rich.bound - poor.slope * width) / (rich.slope - poor.slope)
        floor = rich.bound + rich.slope * advance
        lowest = min(rich.bound, poor.bound)
        if lowest - floor <= _NEARLY_LOWEST * min(floor - tree.ceiling, tree.choice.weight / 100):
            break
        log_level = min(max(rich.log_level + advance, poor.log_value), rich.log_value)
        if step % 4 == 3 or not rich.log_level < log_level < poor.log_level:
            log_level = rich.log_level + width / 2
        if not rich.log_level < log_level < poor.log_level:
            break
    return UNDECIDED


@kernel
def _bid(weight: float, value: float, log_level: float, inverse: float) -> float:
    """Return `w phi(v / h)`, given the level's `inverse`."""
    return weight * (value * inverse if value * inverse <= 1 else 1 + math.log(value) - log_level)


@kernel
def _tangent_at(tree: Tree, log_level: float, has_minimum: bool) -> _Tangent:
    """Return the bound at a level: minus infinity if no bundle meets the limits."""
    choice = tree.choice
    inverse = math.exp(min(-log_level, 700.0))
    if not _take_greedily(tree, log_level, inverse, has_minimum):
        return _Tangent(log_level, -math.inf, 0.0, 0.0, -math.inf)
    weight = choice.weight
    value = choice.worth
    cost = 0.0
    bids = _bid(weight, value, log_level, inverse)
    covered = min(value * inverse, 1.0)
    for item, taken in enumerate(tree.taken[_LATEST]):
        if taken:
            value += choice.values[item]
            cost += choice.prices[item]
            bids += _bid(weight, choice.values[item], log_level, inverse)
            covered += min(choice.values[item] * inverse, 1.0)
    bound = weight * (log_level - 1) + bids - cost
    log_value = math.log(value)
    return _Tangent(log_level, bound, weight * (1 - covered), log_value, weight * log_value - cost)


@kernel
def _take_greedily(tree: Tree, log_level: float, inverse: float, has_minimum: bool) -> bool:
    """Mark the items whose bids exceed their prices by most, within the limits. Returns whether those can be met.

    Items wait until a limit decides: a maximum sends the worst of them away, and a minimum takes the best.
    """
    choice = tree.choice
    taken = tree.taken[_LATEST]
    losses = tree.losses[0]
    items = tree.items[0]
    size = waiting = as_int(0)
    for stop in range(len(taken) + 1):
        if stop > 0:
            item = stop - 1
            taken[item], items[waiting] = 0, item
            losses[waiting] = choice.prices[item] - _bid(choice.weight, choice.values[item], log_level, inverse)
            waiting += has_minimum or losses[waiting] < 0
        room = tree.most[stop] - size
        needed = max(tree.least[stop] - size, 0)
        if needed > min(room, waiting):
            return False
        if waiting > room or needed > 0:
            sort_by(losses, items, waiting, tree.losses[1], tree.items[1])
            for item in items[:needed]:
                taken[item] = 1
            size = size + needed
            waiting = min(waiting, room) - needed
            for place in range(waiting):
                losses[place], items[place] = losses[needed + place], items[needed + place]
    for place in range(waiting):
        taken[items[place]] = losses[place] < 0
    return True


@kernel
def _branch(tree: Tree) -> bool:
    """Step down to a child that lacks the rich bundle or the poor one. Returns false if there is none, or no room.

    Any count splits the node validly. This one is taken where half of the two bundles' difference in value has arisen.
    """
    values = tree.choice.values
    rich = tree.taken[_RICH]
    poor = tree.taken[_POOR]
    depth = int(tree.state[_DEPTH])
    half = math.inf
    for _ in range(2):
        area, in_rich, in_poor = 0.0, 0, 0
        for stop in range(1, len(values) + 1):
            in_rich += rich[stop - 1]
            in_poor += poor[stop - 1]
            area += abs(in_rich - in_poor) * (values[stop - 1] - (values[stop] if stop < len(values) else 0.0))
            if area > half and depth < len(tree.path):
                count = (in_rich + in_poor - 1) // 2
                step = tree.path[depth]
                step[_STOP], step[_COUNT], step[_OLD_LIMIT], step[_IS_SECOND] = stop, count, tree.most[stop], 0
                tree.most[stop], tree.state[_DEPTH] = min(tree.most[stop], count), depth + 1
                return True
        half = area / 2
    return False


@kernel
def _backtrack(tree: Tree) -> bool:
    """Go to the next node that is still open. Returns false if there is none."""
    for depth in range(int(tree.state[_DEPTH]) - 1, -1, -1):
        step = tree.path[depth]
        stop = step[_STOP]
        if step[_IS_SECOND]:
            tree.least[stop] = step[_OLD_LIMIT]
            continue
        tree.most[stop], step[_OLD_LIMIT], step[_IS_SECOND] = step[_OLD_LIMIT], tree.least[stop], 1
        tree.least[stop], tree.state[_DEPTH] = max(tree.least[stop], step[_COUNT] + 1), depth + 1
        return True
    return False
