"""What a method returns: an allocation, and where it has them, a bound, its certificate and an LP solution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.columns import Fractional
from wnsw.core.problem import Problem

Lottery = list[tuple[float, Ints]]


class Certificate(NamedTuple):
    """A feasible dual solution: no bundle S gives agent i more than `surpluses[i]` in `w_i ln v_i(S) - prices(S)`.

    No allocation's objective exceeds `bound`: the surpluses, and the most that the items can be sold for.
    """

    prices: Floats
    surpluses: Floats
    bound: float


def certificate_of(problem: Problem, prices: Floats, surpluses: Floats) -> Certificate:
    if problem.rules is None:
        revenue = prices.sum()
    else:
        least, most = problem.price_limits
        revenue = np.where(prices > 0, most, least) @ prices
    return Certificate(prices, surpluses, float(revenue + surpluses.sum()))


# A search, from its root down. A pair (agent, item) is a branching, and is followed by the part in which the agent
# holds the item, and then by that in which it does not. A leaf is a certificate, or `None` if it has no allocation.
SearchProof = list[tuple[int, int] | Certificate | None]


@dataclass
class Outcome:
    """A method's answer, in the problem's own units. `owner` has an agent for each seat."""

    owner: Ints
    bound: float | None = None
    fractional: Fractional | None = None
    certificate: Certificate | None = None
    rounded_objective: float | None = None
    lottery: Callable[[], Lottery] | None = None
    search: SearchProof | None = None
