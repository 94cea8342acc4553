"""Drafts from ranks: lists of items, best first, or a rank for each item."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Floats, Ints
from wnsw.errors import InputError
from wnsw.formats.draft import Draft, wants_empty
from wnsw.formats.scales import rank_scores
from wnsw.formats.source import Source, check_shape

ZERO_IS_UNRANKED = "a rank of 0 was taken for an item that is not ranked, since 1 is the best"
RANKS_OR_VALUES = ("ranks, where 1 is the best", {"ranks": True}), ("values, where more is better", {"ranks": False})


def draft_of_choices(
    pairs: Ints, ranks: Floats, agents: Sequence[Hashable], items: Sequence[Hashable], source: Source
) -> Draft:
    """Return the draft in which each (row, column) pair has its rank. A pair that is repeated keeps its best."""
    check_shape(len(agents), len(items), len(pairs))
    best_first = np.argsort(ranks, kind="stable")
    cells = pairs[best_first, 0] * len(items) + pairs[best_first, 1]
    kept = best_first[np.unique(cells, return_index=True)[1]]
    for row, column in np.delete(pairs, kept, axis=0)[:1]:
        source.cautions.append(f"{agents[row]!r} chose {items[column]!r} more than once: the best rank counts")
    values = rank_scores(ranks, source)[kept]
    draft = Draft.of(csr_array((values, pairs[kept].T), shape=(len(agents), len(items))), agents, items)
    draft.stated = pairs[kept] if wants_empty(source) else None
    return draft


def with_ranks_scored(draft: Draft, source: Source) -> Draft:
    """Return the draft, whose numbers are ranks, with their scores in their place."""
    ranks = draft.values.data
    for rank in ranks[~is_rank(ranks)][:1]:
        raise InputError(f"{rank:g} is not a rank: ranks are whole numbers from 1")
    draft.values.data = rank_scores(ranks, source)
    return draft


def is_rank(numbers: Floats) -> np.ndarray:
    return (numbers >= 1) & (numbers < 2**53) & (numbers == np.floor(numbers))


def look_like_ranks(values: csr_array, least: int) -> bool:
    """Does each of several agents give 1, 2, ... once each, and some agent at least `least` of them?"""
    counts = np.diff(values.indptr)
    if np.count_nonzero(counts) < 2 or counts.max() < least or values.data.max() != counts.max():
        return False
    rows = np.repeat(np.arange(len(counts)), counts)
    in_order = values.data[np.lexsort((values.data, rows))]
    return bool((in_order == np.arange(len(rows)) - values.indptr[rows] + 1).all())
