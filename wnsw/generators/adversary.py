"""A search for the instances that guarantees are about. On random ones, every method looks good."""

import math
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.errors import InputError, NotApplicableError
from wnsw.generators.arguments import check_counts, check_size, stream
from wnsw.generators.losses import Loss, Solver, loss_of
from wnsw.instance import Instance
from wnsw.methods.registry import METHODS, record_of

_MAX_CELLS = 1000  # every step proves an optimum
_RANGE = 1e4  # of the positive values, and of the weights: enough to come within 0.1% of the `tight` family's limit
# Under 1% of random starts have any integrality gap to climb from, so half of the steps draw starts.
_STAGES = 4  # they share the other half; each climbs from the best third of those before
_THINNING = 3  # so the last stage has a 27th of the climbs, each 27 times as long
_STEPS_PER_CLIMB = 60  # in the first stage
_FEW = 0.7  # the chance of stopping at two bidders for an item, and at one change in a step
_DISAGREEMENT = 0.3  # at most, in the logarithms of a start's values for one item
_STRIDES = (-2.0, 0.5)  # powers of ten: a change scales by about 1% to e^3, to refine as well as to leap
_GOING_ON = 0.2  # the share of steps that extrapolate the path
_MEMORY = 30  # of the path's points, enough to average out its zigzag
_NOISE = 1e-12  # a loss that differs by less is the same but for rounding
_VALUE_MOVES = ("scale", "scale the item", "scale the greater", "scale the agent's greater", "drop", "copy")
_WEIGHT_MOVES = ("weigh", "weigh the heavier")


class _Candidate(NamedTuple):
    loss: float
    values: Floats
    weights: Floats


def adversarial(
    agents: int = 4,
    items: int = 5,
    against: str | Solver = "greedy",
    steps: int = 2000,
    equal_weights: bool = False,
    seed: int = 0,
    *,
    improve: bool | None = None,
) -> Instance:
    """The worst instance, with its weights, among `steps` that a search tries. All its agents can be served.

    `against` is a method's name, a user's solver or its dotted name, for the greatest ratio of the optimum to its
    result. Or it is "lp", for the greatest ratio of the configuration LP to the optimum. `improve` sets that option
    of a built-in method.
    """
    check_size(agents, items)
    check_counts(steps=steps)
    if not agents <= items <= _MAX_CELLS / agents:
        raise InputError(
            f"adversarial needs an item for each agent, and {_MAX_CELLS:,} values at most, not {agents} by {items}"
        )
    if against in METHODS and record_of(str(against)).needs_equal_weights and not equal_weights:
        raise InputError(f"{against} applies only where all weights are equal: set equal_weights")
    loss = loss_of(against, improve, seed)
    worst = _Search(loss, stream(seed), (agents, items), equal_weights).run(steps)
    if worst.loss == -math.inf:
        raise NotApplicableError(f"{against} applied to none of the {steps:,} instances tried")
    return Instance(worst.values, worst.weights)


class _Search:
    """Successive halving over hill climbs: many short climbs find the basins, and the best get the most steps."""

    def __init__(self, loss: Loss, random: np.random.Generator, shape: tuple[int, int], equal_weights: bool) -> None:
        self._loss = loss
        self._random = random
        self._shape = shape
        self._equal_weights = equal_weights

    def run(self, steps: int) -> _Candidate:
        per_stage = steps // 2 // _STAGES
        pool = [self._start() for _ in range(steps - _STAGES * per_stage)]
        climbs = max(per_stage // _STEPS_PER_CLIMB, 1)
        for _ in range(_STAGES):
            best = sorted(pool, key=lambda each: -each.loss)[:climbs]
            pool = [self._climb(each, len(range(rank, per_stage, climbs))) for rank, each in enumerate(best)]
            climbs = max(climbs // _THINNING, 1)
        return max(pool, key=lambda each: each.loss)

    def _scored(self, values: Floats, weights: Floats) -> _Candidate:
        values = np.where(values > 0, np.clip(values, 1, _RANGE), 0.0)
        weights = np.clip(weights, 1, _RANGE)
        return _Candidate(self._loss(Instance(values, weights)), values, weights)

    def _start(self) -> _Candidate:
        """Return items with few bidders, who nearly agree on their values: there agents get in each other's way."""
        random = self._random
        agents, items = self._shape
        common = _two_levels(random, items)
        values = common * np.exp(_DISAGREEMENT * random.random(self._shape))
        bidders = min(1 + random.geometric(_FEW), agents)
        # Items are dealt out evenly, once for each bidder. The first deal lets every agent be served.
        dealt = random.permuted(np.resize(np.arange(agents), (bidders, items)), axis=1)
        queue = random.random(self._shape)  # an item dealt twice to one agent takes the next in its column instead
        queue[dealt, np.arange(items)] = -1
        wanted = queue <= np.sort(queue, axis=0)[bidders - 1]
        return self._scored(values * wanted, np.ones(agents) if self._equal_weights else _two_levels(random, agents))

    def _climb(self, start: _Candidate, steps: int) -> _Candidate:
        """Return where a hill climb ends. It keeps each change that is no worse, so as to cross plateaus."""
        path = [start]
        for _ in range(steps if start.loss < math.inf else 0):
            tried = self._scored(*self._next_after(path))
            if tried.loss >= path[-1].loss - _NOISE:
                path = [*path[-_MEMORY:], tried]
        return path[-1]

    def _next_after(self, path: list[_Candidate]) -> tuple[Floats, Floats]:
        """Return values and weights to try: a small change, or a step along the path, which follows narrow ridges."""
        latest = path[-1]
        earlier = path[self._random.integers(len(path))]
        values = latest.values.copy()
        weights = latest.weights.copy()
        if latest.loss > earlier.loss + _NOISE and self._random.random() < _GOING_ON:
            stride = self._random.random()
            both = (values > 0) & (earlier.values > 0)
            values[both] *= (values[both] / earlier.values[both]) ** stride
            return values, weights * (weights / earlier.weights) ** stride
        for _ in range(self._random.geometric(_FEW)):
            self._change(values, weights)
        return values, weights

    def _change(self, values: Floats, weights: Floats) -> None:
        """Make one random change in place. Scaling several numbers at once keeps the ties that bad instances have."""
        random = self._random
        agents, items = self._shape
        factor = math.exp(random.standard_normal() * 10 ** random.uniform(*_STRIDES))
        positive = np.argwhere(values)
        agent, item = positive[random.integers(len(positive))]
        value = values[agent, item]
        match random.choice(_VALUE_MOVES if self._equal_weights else _VALUE_MOVES + _WEIGHT_MOVES):
            case "scale":
                values[agent, item] *= factor
            case "scale the item":
                values[:, item] *= factor
            case "scale the greater":
                values[values >= value] *= factor
            case "scale the agent's greater":
                values[agent, values[agent] >= value] *= factor
            case "drop" if len(positive) > 1:
                values[agent, item] = 0
            case "copy":
                values[random.integers(agents), random.integers(items)] = value
            case "weigh":
                weights[agent] *= factor
            case "weigh the heavier":
                weights[weights >= weights[agent]] *= factor


def _two_levels(random: np.random.Generator, count: int) -> Floats:
    """Numbers that are each either 1 or one larger number."""
    return (_RANGE ** random.random()) ** random.integers(2, size=count)
