"""Names for the array types that the package passes around."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# In a kernel, it gives a literal or a narrow integer the usual type, so that the kernels it is passed to compile once.
as_int = cast(Callable[[Any], int], np.int64)


def offsets(sizes: Ints) -> Ints:
    """Return where each row starts when rows of these sizes lie end to end, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.add.accumulate(sizes, dtype=np.int64, out=starts[1:])
    return starts


def row_of_each(starts: Ints) -> Ints:
    """Return the row that each position lies in."""
    return np.arange(len(starts) - 1).repeat(starts[1:] - starts[:-1])


def positions(starts: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Return the starts of these rows when laid end to end, and the old position of each of their elements."""
    sizes = starts[rows + 1] - starts[rows]
    picked = offsets(sizes)
    return picked, np.repeat(starts[rows] - picked[:-1], sizes) + np.arange(picked[-1])
