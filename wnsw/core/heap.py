"""A binary heap in preallocated arrays, with the least key on top."""

from typing import NamedTuple

import numpy as np

from wnsw.compilation.kernels import kernel
from wnsw.core.arrays import Floats, Ints


class Heap(NamedTuple):
    keys: Floats
    payloads: Ints
    size: Ints  # one number


def heap_for(capacity: int) -> Heap:
    return Heap(np.empty(capacity), np.empty(capacity, np.int64), np.zeros(1, np.int64))


@kernel
def push(heap: Heap, key: float, payload: int) -> None:
    place = heap.size[0]
    heap.size[0] += 1
    while place > 0 and heap.keys[(place - 1) // 2] > key:
        parent = (place - 1) // 2
        heap.keys[place], heap.payloads[place] = heap.keys[parent], heap.payloads[parent]
        place = parent
    heap.keys[place], heap.payloads[place] = key, payload


@kernel
def pop(heap: Heap) -> int:
    """Remove the least key, and return its payload."""
    top = heap.payloads[0]
    heap.size[0] -= 1
    last, place = heap.size[0], 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        if child + 1 < last and heap.keys[child + 1] < heap.keys[child]:
            child += 1
        if heap.keys[child] >= heap.keys[last]:
            break
        heap.keys[place], heap.payloads[place] = heap.keys[child], heap.payloads[child]
        place = child
    heap.keys[place], heap.payloads[place] = heap.keys[last], heap.payloads[last]
    return top
