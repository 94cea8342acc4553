"""L-BFGS with a backtracking line search, for a convex function that the caller evaluates.

The caller fills in the derivatives at `trial`, and passes the value there to `next_trial`, until that says no.
"""

import math
from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints

_MEMORY = 8  # moves remembered
_MOST_BACKTRACKS = 11  # the step has shrunk 100,000 times by then
_BACKTRACK = 0.35  # the factor on a step that was too long
_ARMIJO = 1e-4  # the part of the promised decrease that a step must deliver
_KEPT_CURVATURE = 0.7  # in the average, which then spans about three steps
_TRUSTED_COUPLING = 0.99  # all of it could make a pair's block singular
_VALUE, _SLOPE, _LENGTH = range(3)
_OLDEST, _NEWEST, _BACKTRACKS, _STEPS_LEFT = range(4)


class Minimiser(NamedTuple):
    point: Floats  # the best so far
    trial: Floats
    gradient: Floats  # at `trial`
    curvature: Floats  # at `trial`: the Hessian's diagonal
    coupling: Floats  # at `trial`: the Hessian's entry for variable k and its partner, `len(coupling) + k`
    reach: Floats  # at `trial`: about how far each variable may move in one step
    former_gradient: Floats  # at `point`
    diagonal: Floats  # what stands for the Hessian before any move is remembered
    off_diagonal: Floats  # likewise, for the partners
    step: Floats
    scaled: Floats  # scratch
    moves: Floats  # the remembered moves of the point, in a ring
    changes: Floats  # and what each did to the gradient
    factors: Floats
    line: Floats  # the line search's value and slope at `point`, and its length
    counts: Ints
    curvature_jumps: bool  # if so, it is averaged over the steps, and scaled to the last move


def minimiser_for(point: Floats, steps: int, curvature_jumps: bool = False, coupled: int = 0) -> Minimiser:
    """Start at `point`, which is changed in place, and allow this many steps. `coupled` variables have a partner."""
    size = len(point)
    return Minimiser(
        point=point,
        trial=point.copy(),
        gradient=np.zeros(size),
        curvature=np.zeros(size),
        coupling=np.zeros(coupled),
        reach=np.zeros(size),
        former_gradient=np.zeros(size),
        diagonal=np.zeros(size),
        off_diagonal=np.zeros(coupled),
        step=np.zeros(size),
        scaled=np.zeros(size),
        moves=np.empty((_MEMORY, size)),
        changes=np.empty((_MEMORY, size)),
        factors=np.empty(_MEMORY),
        line=np.array([math.inf, 0.0, 0.0]),
        counts=np.array([0, 0, 0, steps]),
        curvature_jumps=curvature_jumps,
    )


def has_moved(search: Minimiser) -> bool:
    return bool(search.counts[_NEWEST])


@kernel
def next_trial(search: Minimiser, value: float, enough: float) -> bool:
    """Choose the next point to evaluate. Returns false once no step promises a decrease of `enough`."""
    line, counts = search.line, search.counts
    if line[_LENGTH] > 0:
        sufficient = value <= line[_VALUE] + _ARMIJO * line[_LENGTH] * line[_SLOPE]
        if not sufficient and counts[_BACKTRACKS] < _MOST_BACKTRACKS:
            counts[_BACKTRACKS] += 1
            line[_LENGTH] *= _BACKTRACK
            _combine(search.trial, search.point, line[_LENGTH], search.step)
            return True
        if not value < line[_VALUE]:
            return False
        _accept(search)
    line[_VALUE] = value
    while counts[_STEPS_LEFT] > 0:
        counts[_STEPS_LEFT] -= 1
        _find_step(search)
        line[_SLOPE] = _dot(search.gradient, search.step)
        if line[_SLOPE] < -enough:
            line[_LENGTH], counts[_BACKTRACKS] = 1.0, 0
            _combine(search.former_gradient, search.gradient, 0.0, search.gradient)
            _combine(search.trial, search.point, 1.0, search.step)
            return True
        if counts[_OLDEST] == counts[_NEWEST] or line[_SLOPE] < 0:
            break
        counts[_OLDEST] = counts[_NEWEST]  # the memory points uphill: forget it
    return False


@kernel
def _accept(search: Minimiser) -> None:
    """Move to the trial point, and remember the move. One that met no curvature clears the memory instead."""
    counts = search.counts
    move = search.moves[counts[_NEWEST] % _MEMORY]
    change = search.changes[counts[_NEWEST] % _MEMORY]
    _combine(move, search.trial, -1.0, search.point)
    _combine(change, search.gradient, -1.0, search.former_gradient)
    _combine(search.point, search.trial, 0.0, search.trial)
    counts[_NEWEST] += 1
    curved = _dot(move, change) > -1e-6 * search.line[_LENGTH] * search.line[_SLOPE]
    counts[_OLDEST] = max(counts[_OLDEST], counts[_NEWEST] - _MEMORY) if curved else counts[_NEWEST]


@kernel
def _find_step(search: Minimiser) -> None:
    """Fill in `step` by the two-loop recursion, scaled by the Hessian's diagonal and held within reach."""
    step = search.step
    oldest = search.counts[_OLDEST]
    newest = search.counts[_NEWEST]
    _combine(step, search.gradient, -2.0, search.gradient)
    for age in range(newest - 1, oldest - 1, -1):
        move = search.moves[age % _MEMORY]
        change = search.changes[age % _MEMORY]
        search.factors[age % _MEMORY] = _dot(move, step) / _dot(move, change)
        _combine(step, step, -search.factors[age % _MEMORY], change)
    scale = _update_diagonal(search)
    _divide(search, step)
    _combine(step, search.scaled, scale - 1, search.scaled)
    for age in range(oldest, newest):
        move = search.moves[age % _MEMORY]
        change = search.changes[age % _MEMORY]
        _combine(step, step, search.factors[age % _MEMORY] - _dot(change, step) / _dot(move, change), move)
    for index in range(len(step)):
        step[index] = max(-2 * search.reach[index], min(step[index], 2 * search.reach[index]))


@kernel
def _update_diagonal(search: Minimiser) -> float:
    """Return the factor for the diagonal's inverse. Where there is no curvature, a variable moves by its reach."""
    newest = search.counts[_NEWEST]
    diagonal = search.diagonal
    kept = _KEPT_CURVATURE if search.curvature_jumps and newest > 0 else 0.0
    for index in range(len(diagonal)):
        latest = search.curvature[index] + abs(search.gradient[index]) / search.reach[index] + 1e-300
        diagonal[index] = kept * diagonal[index] + (1 - kept) * latest
    for index, coupling in enumerate(search.coupling):
        search.off_diagonal[index] = kept * search.off_diagonal[index] + (1 - kept) * coupling
    if not search.curvature_jumps or newest == search.counts[_OLDEST]:
        return 0.5 if search.curvature_jumps else 1.0
    move = search.moves[(newest - 1) % _MEMORY]
    change = search.changes[(newest - 1) % _MEMORY]
    _divide(search, change)
    return _dot(move, change) / _dot(change, search.scaled)


@kernel
def _divide(search: Minimiser, vector: Floats) -> None:
    """Fill in `scaled`: the vector, divided by what stands for the Hessian."""
    diagonal = search.diagonal
    scaled = search.scaled
    coupled = len(search.coupling)
    for index in range(len(vector)):
        scaled[index] = vector[index] / diagonal[index]
    for index, entry in enumerate(search.off_diagonal):
        partner = coupled + index
        pull = _TRUSTED_COUPLING * entry / diagonal[index]
        partners_pull = _TRUSTED_COUPLING * entry / diagonal[partner]
        scaled[index] = (scaled[index] - pull * scaled[partner]) / (1 - pull * partners_pull)
        scaled[partner] -= partners_pull * scaled[index]


@kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@kernel
def _combine(result: Floats, base: Floats, factor: float, other: Floats) -> None:
    for index in range(len(result)):
        result[index] = base[index] + factor * other[index]
