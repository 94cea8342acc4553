"""Small pieces that kernels share. numba's own versions take seconds to compile."""

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.core.jit import kernel


@kernel
def sort_by(keys: Floats, payload: Ints, count: int) -> None:
    """Shell sort of the first `count` keys, ascending. `payload` moves with them."""
    step = 1
    while step * 5 < count:
        step = step * 9 // 4 + 2
    while step > 0:
        for unsorted in range(step, count):
            key, carried, place = keys[unsorted], payload[unsorted], unsorted
            while place >= step and keys[place - step] > key:
                keys[place], payload[place] = keys[place - step], payload[place - step]
                place -= step
            keys[place], payload[place] = key, carried
        step = 0 if step == 1 else max((step - 1) * 4 // 9, 1)


@kernel
def noise(index: int, salt: int) -> float:
    """A number in [0, 1) that looks random and depends on the arguments alone."""
    bits = np.uint64(index) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(salt) * np.uint64(0xD1B54A32D192ED03)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11)) * 2.0**-53)
