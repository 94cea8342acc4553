"""Small pieces that kernels share. numba's own versions take seconds to compile."""

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints, as_int

_RUN = 8  # so few keys are sorted by insertion


@kernel
def sort_by(keys: Floats, payload: Ints, count: int, spare_keys: Floats, spare_payload: Ints) -> None:
    """Stable merge sort of the first `count` keys, ascending. `payload` moves with them."""
    for unsorted in range(1, count):
        key = keys[unsorted]
        carried = payload[unsorted]
        place = unsorted
        while place % _RUN > 0 and keys[place - 1] > key:
            keys[place], payload[place] = keys[place - 1], payload[place - 1]
            place -= 1
        keys[place], payload[place] = key, carried
    width = as_int(_RUN)
    while width < count:
        _merge_runs(keys, payload, count, width, spare_keys, spare_payload)
        _merge_runs(spare_keys, spare_payload, count, 2 * width, keys, payload)
        width *= 4


@kernel
def _merge_runs(keys: Floats, payload: Ints, count: int, width: int, new_keys: Floats, new_payload: Ints) -> None:
    """Merge neighbouring runs of `width` keys. The inner loop has no branch for the processor to guess wrong."""
    for start in range(0, count, 2 * width):
        middle, end = min(start + width, count), min(start + 2 * width, count)
        left, right, place = start, middle, start
        while left < middle and right < end:
            takes_right = as_int(keys[np.uint64(right)] < keys[np.uint64(left)])
            source = np.uint64(left + takes_right * (right - left))
            new_keys[np.uint64(place)], new_payload[np.uint64(place)] = keys[source], payload[source]
            left = left + 1 - takes_right
            right = right + takes_right
            place = place + 1
        rest = left if left < middle else right
        for offset in range(end - place):
            new_keys[place + offset], new_payload[place + offset] = keys[rest + offset], payload[rest + offset]


@kernel
def noise(index: int, salt: int) -> float:
    """Return a number in [0, 1) that looks random and depends on the arguments alone."""
    bits = np.uint64(index) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(salt) * np.uint64(0xD1B54A32D192ED03)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11)) * 2.0**-53)
