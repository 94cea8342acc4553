"""What the options `negative` and `forbid` make of a draft's values."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Ints
from wnsw.errors import InputError
from wnsw.formats.cells.words import CONFLICT, bid_key
from wnsw.formats.files.draft import Draft
from wnsw.formats.options import NEGATIVE_ADVICE, Options
from wnsw.formats.remarks import Remark, option, warning
from wnsw.formats.sizes import MAX_CELLS, check_shape
from wnsw.instance import Instance

_MOST_LEVELS = 1000  # a float can be halved little more often than this
_NO_PAIRS = np.zeros((0, 2), np.int64)


def without_negatives(draft: Draft, options: Options) -> tuple[csr_array, Ints, list[Remark]]:
    """Return the values with none negative, and the pairs that are to be forbidden for having been so."""
    if options.negative == "order":
        whose = "item" if draft.bidders == "columns" else "agent"
        remark = Remark(f"each {whose}'s numbers became 1, 1/2, 1/4, ... from the best down, with an empty cell as 0")
        return _by_order(draft, options), _NO_PAIRS, [remark]
    values = draft.values
    entries = np.flatnonzero(values.data < 0)
    if not len(entries):
        return values, _NO_PAIRS, []
    pairs = np.column_stack([np.searchsorted(values.indptr, entries, side="right") - 1, values.indices[entries]])
    if options.negative in (None, "error"):
        agent, item = draft.named(pairs[:1])[0]
        raise InputError(
            f"agent {agent!r} values item {item!r} at {values.data[entries[0]]}: values must be finite and not "
            f"negative. {NEGATIVE_ADVICE}"
        )
    values = values.copy()
    values.data[entries] = 0
    pairs, treatment = (_NO_PAIRS, "count as 0") if options.negative == "zero" else (pairs, "are forbidden")
    return values, pairs, [Remark(f"negative values {treatment}: {len(entries):,} of them")]


def _by_order(draft: Draft, options: Options) -> csr_array:
    """Return each bidder's different numbers as 1, 1/2, 1/4, ... A conflict, or a 0 that is forbidden, stays 0."""
    check_shape(*draft.values.shape)
    numbers = draft.values.toarray()
    counts = np.ones(numbers.shape, np.bool_)
    if "empty" in options.forbid and draft.stated is not None:
        counts[:] = False
        counts[*draft.stated.T] = True
    counts[*np.vstack([_NO_PAIRS, *draft.marked.values()]).T] = False
    counts = (numbers != 0) | (counts & ("zero" not in options.forbid))
    by_columns = draft.bidders == "columns"
    bids = (
        zip(draft.columns, numbers.T, counts.T, strict=True)
        if by_columns
        else zip(draft.rows, numbers, counts, strict=True)
    )
    for name, own, is_counted in bids:
        levels, places = np.unique(-own[is_counted], return_inverse=True)
        if len(levels) > _MOST_LEVELS or not np.isfinite(levels).all():
            raise InputError(
                f"{name!r} must have at most {_MOST_LEVELS:,} different numbers, all finite, to keep their order"
            )
        own[is_counted] = 0.5**places
    return csr_array(numbers)


def forbidden_pairs(draft: Draft, instance: Instance, options: Options) -> tuple[list[Any], list[Remark]]:
    """Return the pairs that `forbid` names, perhaps with the word "zeros"."""
    keys = dict.fromkeys(bid_key(word) for word in options.forbid if word not in ("zero", "empty"))
    zeros = "zero" in options.forbid
    remarks = [
        warning(f"forbid names {key!r}, which no pair in the file has") for key in keys if key not in draft.marked
    ]
    conflicts = draft.marked.get(CONFLICT, _NO_PAIRS)
    if len(conflicts) and CONFLICT not in keys and not (zeros and not instance.values_at(conflicts).any()):
        doubt = f"the file marks conflicts ({len(conflicts):,}), but these pairs may still be assigned"
        remarks.append(warning(f"{doubt}: set {option('forbid', CONFLICT)} to rule them out"))
    pairs = np.vstack([_NO_PAIRS, *(draft.marked[key] for key in keys if key in draft.marked)])
    if "empty" in options.forbid and draft.stated is not None and not zeros:
        stated_zeros = draft.stated[instance.values_at(draft.stated) == 0]
        zeros = bool(np.isin(instance.cells(stated_zeros), instance.cells(pairs)).all())
        if not zeros:
            pairs = np.vstack([pairs, _all_but(draft.stated, instance.shape)])
    if zeros:
        pairs = pairs[instance.values_at(pairs) > 0]
    return (["zeros"] if zeros else []) + draft.named(pairs), remarks


def _all_but(pairs: Ints, shape: tuple[int, int]) -> Ints:
    if shape[0] * shape[1] - len(pairs) > MAX_CELLS // 10:  # a listed pair takes the memory of ten cells
        raise InputError(
            f"there are too many empty pairs to list: {option('forbid', 'zero')} forbids them with those of value 0"
        )
    others = np.ones(shape, np.bool_)
    others[pairs[:, 0], pairs[:, 1]] = False
    return np.argwhere(others)
