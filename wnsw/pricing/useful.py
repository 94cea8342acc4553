"""Without rules, two cheap tests rule most items out of an agent's best bundle before any search."""

import math

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints, as_int
from wnsw.core.problem import Problem

_THRESHOLDS = 5  # tried for each agent
_FIRST_THRESHOLD = 0.85  # of the hinted value: a threshold a little too low still rules out most items
_LOWEST_STEP = 0.3  # of the bracket's top: what stands for its bottom while that is lower, or 0
_CLOSE_BRACKET, _FEW_ENTRIES = 1.05, 8  # either makes another threshold pointless
_LARGEST_LOG = 600.0  # keeps the exponential finite


@kernel
def useful_entries(problem: Problem, agent: int, prices: Floats, hint: float, entries: Ints) -> int:
    """List the entries that can be in an optimal bundle, and return their number.

    Take an item of value v and price p, and a bundle worth V. Two bounds on the logarithm do all the work:

    - `ln(1 + v / V) >= v / (V + v / 2)`, so a bundle gains by adding the item if `v w >= p (V + v / 2)`;
    - `ln(V / (V - v)) <= v / (V - v)`, so a bundle gains by dropping it if `v w < p (V - v)`.

    Try a threshold. An optimal bundle that is worth less holds every item that the first test passes there. So it is
    worth at least the threshold, or those items' sum. With that as V, the second test rules items out.
    """
    weight = problem.weights[agent]
    items = problem.items
    values = problem.values
    count = problem.starts[agent + 1] - problem.starts[agent]
    for place in range(count):
        entries[place] = problem.starts[agent] + place
    low, high = 0.0, math.inf  # the best threshold lies between them
    threshold = _FIRST_THRESHOLD * math.exp(max(-_LARGEST_LOG, min(hint, _LARGEST_LOG)))
    for _ in range(_THRESHOLDS):
        held = 0.0
        for entry in entries[:count]:
            worth_adding = values[entry] * weight >= prices[items[entry]] * (threshold + 0.5 * values[entry])
            held += values[entry] if worth_adding else 0.0
        low = max(low, min(threshold, held))
        high = min(high, max(threshold, held))
        listed, count = count, as_int(0)
        for place in range(listed):
            entry = entries[place]
            entries[count] = entry  # it stays if the count advances
            count += values[entry] * weight * (1 + 1e-12) >= prices[items[entry]] * (low - values[entry])
        if count <= _FEW_ENTRIES or high < _CLOSE_BRACKET * low:
            break
        threshold = math.sqrt(max(low, _LOWEST_STEP * high)) * math.sqrt(high)
    return count
