"""What a file says, before its sides are swapped and the options that all formats share are applied."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Floats, Ints
from wnsw.core.tabulate import Names, tabulate
from wnsw.errors import InputError
from wnsw.formats.cells.numbers import is_rank
from wnsw.formats.cells.scales import Scale, Scores, rank_scale
from wnsw.formats.remarks import Remark, warning
from wnsw.formats.sizes import check_shape


@dataclass(frozen=True)
class Draft:
    """Values by row and column, which may still be negative. Pairs are k x 2 arrays of rows and columns."""

    values: csr_array
    rows: Names
    columns: Names
    stated: Ints | None = None  # the pairs that are not empty, where `forbid` asks; `None` is all of them
    marked: Mapping[str, Ints] = field(default_factory=dict)  # by `bid_key`: the pairs with that word
    labels: tuple[str, str] = ("", "")  # what the file calls its rows and its columns
    bidders: str | None = None  # "rows" or "columns", if the file shows who gave the values
    # The file's weights and rules, by keyword. They speak of the agents and items after any swap, unless they follow
    # the rows. Names may still be in another spelling.
    settings: Mapping[str, Any] = field(default_factory=dict)
    settings_follow_rows: bool = False
    asked: Mapping[tuple[str, str], Any] = field(default_factory=dict)  # by keyword and text: lines that options name
    weights_from: str = "the file's 'weights'"
    uses_scores: bool = False
    remarks: Sequence[Remark] = ()

    @classmethod
    def of(cls, values: Any, rows: Any = None, columns: Any = None, **more: Any) -> "Draft":
        """Return the draft of values in any form that `Instance` takes."""
        return cls(*tabulate(values, rows, columns), **more)

    def noting(self, *remarks: Remark) -> "Draft":
        """Return the draft with these remarks before its own."""
        return replace(self, remarks=(*remarks, *self.remarks))

    def under(self, scale: Scale) -> "Draft":
        """Return the draft, which has its values from this scale, with what the scale has to say."""
        return replace(self, uses_scores=self.uses_scores or scale.uses_scores, remarks=(*self.remarks, *scale.remarks))

    def named(self, pairs: Ints) -> list[tuple[Hashable, Hashable]]:
        return [(self.rows[row], self.columns[column]) for row, column in zip(*pairs.T.tolist(), strict=True)]


def draft_of_choices(
    pairs: Ints, ranks: Floats, rows: Sequence[Hashable], columns: Sequence[Hashable], scale: Scale
) -> Draft:
    """Return the draft in which each (row, column) pair has its rank. A pair that is repeated keeps its best."""
    check_shape(len(rows), len(columns), len(pairs))
    best_first = np.argsort(ranks, kind="stable")
    cells = pairs[best_first, 0] * len(columns) + pairs[best_first, 1]
    kept = best_first[np.unique(cells, return_index=True)[1]]
    values = csr_array((scale.worth(ranks[kept]), pairs[kept].T), shape=(len(rows), len(columns)))
    remarks = []
    if len(kept) < len(pairs):
        row, column = np.delete(pairs, kept, axis=0)[0]
        remarks.append(warning(f"{rows[row]!r} chose {columns[column]!r} more than once: the best rank counts"))
    return Draft.of(values, rows, columns, stated=pairs[kept], remarks=remarks)


def with_ranks_scored(draft: Draft, scores: Scores | None) -> Draft:
    """Return the draft, whose numbers are ranks, with their worth in their place."""
    values = draft.values.copy()
    if not is_rank(values.data).all():
        raise InputError(f"{values.data[~is_rank(values.data)][0]:g} is not a rank: ranks are whole numbers from 1")
    scale = rank_scale(values.data, scores)
    values.data = scale.worth(values.data)
    return replace(draft, values=values).under(scale)
