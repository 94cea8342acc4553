"""Each row's positive values, centred on 1 with a power of two, which loses no bit."""

import math

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints
from wnsw.core.run import Run


def rescaled(starts: Ints, values: Floats, run: Run) -> tuple[Floats, Ints]:
    """Return the new values, and the exponent of the power by which each row was divided."""
    scaled, exponents = np.empty(len(values)), np.empty(len(starts) - 1, np.int64)
    frozen = values.view()
    frozen.flags.writeable = False  # as an instance's own values are, so that one compiled version serves all
    run.in_ranges(len(exponents), len(values), _rescale, starts, frozen, scaled, exponents)
    return scaled, exponents


@kernel
def _rescale(starts: Ints, values: Floats, scaled: Floats, exponents: Ints, first: int, stop: int) -> None:
    for agent in range(first, stop):
        row = values[starts[agent] : starts[agent + 1]]
        scaled_row = scaled[starts[agent] : starts[agent + 1]]
        least, most = math.inf, 0.0
        for value in row:
            least = value if 0 < value < least else least
            most = value if value > most else most
        exponent = (math.frexp(least)[1] + math.frexp(most)[1]) // 2
        exponents[agent] = exponent
        # In two factors, as one could overflow.
        half = math.ldexp(1.0, -(exponent // 2))
        rest = math.ldexp(1.0, exponent // 2 - exponent)
        for place in range(len(row)):
            scaled_row[place] = row[place] * half * rest
