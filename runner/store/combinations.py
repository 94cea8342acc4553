"""The few distinct combinations of values that millions of rows have in some columns."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from runner.store.columns import Row


class Combinations:
    """Numbers the combinations as they are met, piece by piece. A column that a piece lacks counts as null."""

    def __init__(self, columns: Sequence[str]) -> None:
        self._columns = list(dict.fromkeys(columns))
        self._numbers: dict[tuple[object, ...], int] = {}

    @property
    def values(self) -> list[Row]:
        """Each combination, at its number."""
        return [dict(zip(self._columns, each, strict=True)) for each in self._numbers]

    def number(self, piece: pa.Table) -> NDArray[np.int32]:
        """The number of each row's combination."""
        present = set(piece.column_names)
        columns = [piece[name] if name in present else pa.nulls(len(piece)) for name in self._columns]
        first_rows = np.zeros(min(len(piece), 1), np.int64)
        kinds = np.zeros(len(piece), np.int64)
        for column in (each for each in columns if each.null_count < len(piece)):
            encoded = compute.dictionary_encode(column.combine_chunks(), null_encoding="encode")
            if len(encoded.dictionary) > 1:
                refined = kinds * len(encoded.dictionary) + encoded.indices.to_numpy()
                _, first_rows, kinds = np.unique(refined, return_index=True, return_inverse=True)
        met = zip(*(column.take(first_rows).to_pylist() for column in columns), strict=True)
        numbers = [self._numbers.setdefault(each, len(self._numbers)) for each in met]
        return np.array(numbers, np.int32)[kinds]


def joined(pieces: Sequence[NDArray[np.int32]]) -> NDArray[np.int32]:
    return np.concatenate([np.zeros(0, np.int32), *pieces])
