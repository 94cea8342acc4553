"""Comparing millions of trial ids. Sorting their first characters takes far less room than a hash table."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

NOWHERE = -1
_PREFIX_BYTES = 8  # of two million ids, about a thousand share these with another


def repeated(ids: pa.ChunkedArray) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The ascending indices of all ids that may occur twice, and for each a number that only equal ones share."""
    indices = np.sort(_sorted_prefixes(ids)[2])
    return indices, compute.dictionary_encode(ids.take(indices).combine_chunks()).indices.to_numpy()


def places(wanted: pa.ChunkedArray, ids: pa.ChunkedArray) -> NDArray[np.int64]:
    """For each of `wanted`, its index among the distinct `ids`, or `NOWHERE`."""
    found = np.full(len(wanted), NOWHERE)
    if len(ids) == 0 or len(wanted) == 0:
        return found
    prefixes, order, alike = _sorted_prefixes(ids)
    wanted_prefixes, wanted_order, _ = _sorted_prefixes(wanted)
    found[wanted_order] = order[np.minimum(np.searchsorted(prefixes, wanted_prefixes), len(ids) - 1)]
    missed = np.flatnonzero(~compute.equal(ids.take(found), wanted).to_numpy())
    among_alike = compute.index_in(wanted.take(missed), ids.take(alike)).fill_null(len(alike)).to_numpy()
    found[missed] = np.append(alike, NOWHERE)[among_alike]
    return found


def _sorted_prefixes(ids: pa.ChunkedArray) -> tuple[NDArray[np.uint64], NDArray[np.int64], NDArray[np.int64]]:
    """The prefixes as sorted numbers; the index of each; and the indices of the ids that share theirs with another."""
    pieces = [np.zeros(0, np.uint64)]
    for chunk in (each for each in ids.chunks if len(each)):
        cut = compute.binary_slice(compute.ascii_rpad(chunk, _PREFIX_BYTES).view(pa.binary()), 0, _PREFIX_BYTES)
        pieces.append(np.frombuffer(cut.buffers()[2], np.uint64, len(cut)))
    prefixes = np.concatenate(pieces)
    order = np.argsort(prefixes)
    prefixes = prefixes[order]
    is_shared = np.zeros(len(order), bool)
    is_shared[1:] = prefixes[1:] == prefixes[:-1]
    is_shared[:-1] |= is_shared[1:]
    return prefixes, order, order[is_shared]
