"""Unequal entitlements."""

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.generators.arguments import WEIGHTS, check_counts, check_number, stream

# Very skewed draws underflow, and a weight of 0 would take an agent out of the problem.
_LEAST = 1e-100


def dirichlet_weights(agents: int, concentration: float = 2.0, seed: int = 0) -> Floats:
    """A draw from the symmetric Dirichlet distribution: the lower the concentration, the more unequal."""
    check_counts(agents=agents)
    check_number("concentration", concentration, 0)
    return np.maximum(stream(seed, WEIGHTS).dirichlet(np.full(agents, concentration)), _LEAST)


def zipf_weights(agents: int, exponent: float = 1.0) -> Floats:
    """The agent in row i has a weight proportional to `1 / (i + 1)^exponent`."""
    check_counts(agents=agents)
    check_number("exponent", exponent, 0, inclusive=True)
    weights = np.maximum(np.arange(1.0, agents + 1) ** -exponent, _LEAST)
    return weights / weights.sum()
