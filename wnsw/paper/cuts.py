"""The steps of the ellipsoid method, in the space of (prices, surpluses)."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import allocating_kernel, kernel
from wnsw.core.arrays import Floats
from wnsw.core.columns import Columns

# Why `shrink` stopped: the centre meets every known cut, no room is left, or its steps are used up.
ASK_ORACLE, TOO_SMALL, PAUSED = range(3)


class Ellipsoid(NamedTuple):
    """The points `centre + factor @ u` with `|u| <= 1`. A factor, unlike its square, cannot turn indefinite."""

    centre: Floats
    factor: Floats
    log_volume: Floats  # one number


def around_cuboid(lower: Floats, upper: Floats) -> Ellipsoid:
    """Return the smallest ellipsoid that contains the cuboid."""
    dimension = len(lower)
    axes = math.sqrt(dimension) * (upper - lower) / 2
    log_ball = dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2 + 1)
    return Ellipsoid((lower + upper) / 2, np.diag(axes), np.array([log_ball + np.log(axes).sum()]))


@allocating_kernel
def cut(ellipsoid: Ellipsoid, normal: Floats, excess: float) -> None:
    """Shrink to the least ellipsoid around the part where `normal @ (x - centre) <= -excess`, for `excess >= 0`."""
    centre = ellipsoid.centre
    factor = ellipsoid.factor
    size = len(normal)
    direction = np.zeros(size)
    for row in range(size):
        if normal[row] != 0:
            for column in range(size):
                direction[column] += normal[row] * factor[row, column]
    length = 0.0
    for column in range(size):
        length += direction[column] * direction[column]
    length = math.sqrt(length)
    depth = excess / length
    if not depth < 1:  # the cut leaves nothing
        ellipsoid.log_volume[0] = -math.inf
        return
    advance = (1 + size * depth) / (size + 1)
    # The factors by which the axes change, across the cut's direction and along it.
    across = size * math.sqrt((1 - depth * depth) / (size * size - 1))
    along = size * (1 - depth) / (size + 1)
    for row in range(size):
        axis = 0.0
        for column in range(size):
            axis += factor[row, column] * direction[column]
        centre[row] -= advance * axis / length
        axis *= (along - across) / (length * length)
        for column in range(size):
            factor[row, column] = across * factor[row, column] + axis * direction[column]
    ellipsoid.log_volume[0] += (size - 1) * math.log(across) + math.log(along)


class KnownCuts(NamedTuple):
    """The dual constraints that are known, on a point made of the prices and then the surpluses.

    A price is not negative, unless its item has a minimum of owners. The bound that the point would prove is
    `objective` at most. And for each of the `columns`, `prices(S) + surplus >= w ln v(S) + slack`.
    """

    min_owners: Floats
    max_owners: Floats
    objective: float
    columns: Columns
    slack: Floats  # by agent


@kernel
def _separate(point: Floats, known: KnownCuts, normal: Floats) -> float:
    """Write the normal of a constraint that `point` violates, and return by how much: 0 if it violates none."""
    items = len(known.min_owners)
    total = 0.0  # the bound that the point would prove
    lowest, excess = 0, 0.0  # the price that is furthest below 0 where it may not be
    for index in range(len(point)):
        normal[index] = 1.0
        if index < items:
            normal[index] = known.max_owners[index] if point[index] >= 0 else known.min_owners[index]
            if known.min_owners[index] == 0 and -point[index] > excess:
                lowest, excess = index, -point[index]
        total += normal[index] * point[index]
    if excess == 0 and total > known.objective:
        return total - known.objective
    for index in range(len(point)):
        normal[index] = 0.0
    if excess > 0:
        normal[lowest] = -1.0
        return excess
    return _separate_by_column(point, known, normal)


@kernel
def _separate_by_column(point: Floats, known: KnownCuts, normal: Floats) -> float:
    """The same for the most violated of the columns' constraints."""
    columns = known.columns
    items = len(known.min_owners)
    worst, excess = -1, 0.0
    for column, agent in enumerate(columns.agents):
        violation = columns.gains[column] + known.slack[agent] - point[items + agent]
        for place in range(columns.starts[column], columns.starts[column + 1]):
            violation -= point[columns.items[place]]
        if violation > excess:
            worst, excess = column, violation
    if worst >= 0:
        normal[items + columns.agents[worst]] = -1.0
        for place in range(columns.starts[worst], columns.starts[worst + 1]):
            normal[columns.items[place]] = -1.0
    return excess


@allocating_kernel
def shrink(ellipsoid: Ellipsoid, known: KnownCuts, least_volume: float, steps: int) -> tuple[int, int]:
    """Cut with the constraints that are known, at most `steps` times. Returns why it stopped, and the steps made."""
    normal = np.empty(len(ellipsoid.centre))
    for step in range(steps):
        if ellipsoid.log_volume[0] < least_volume:
            return TOO_SMALL, step
        excess = _separate(ellipsoid.centre, known, normal)
        if excess == 0:
            return ASK_ORACLE, step
        cut(ellipsoid, normal, excess)
    return PAUSED, steps
