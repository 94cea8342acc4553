"""Spliddit's `.instance` and mapof's `.alt`: `n m`, the matrix, then perhaps a quantity for each item."""

from collections.abc import Hashable
from pathlib import Path

import numpy as np

from wnsw.core.arrays import Floats
from wnsw.errors import InputError
from wnsw.formats.files.draft import Draft
from wnsw.formats.files.grid import EMPTY, Grid, grid_of
from wnsw.formats.files.text import text_of
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark
from wnsw.formats.sizes import check_shape

_MOST_COPIES = 1e15  # a float counts exactly up to here


def read_spliddit(path: Path, options: Options) -> Draft:
    text, remarks = text_of(path, options.encoding)
    grid = grid_of((line.partition("#")[0].split() for line in text.split("\n")), usual_decimal=".")
    agents, items = _announced_size(grid)
    body = grid.part(slice(1, None))
    if len(body.codes) not in (agents, agents + 1):
        raise InputError(f"the first line announces {agents} agents, but {len(body.codes)} lines of numbers follow")
    counts = (body.codes != EMPTY).sum(axis=1)
    if (counts != items).any():
        row = np.argmax(counts != items)
        raise InputError(f"line {body.rows[row] + 1} has {counts[row]} numbers, but there are {items} items")
    mark, on_mark = body.decimal_mark(options.decimal)
    body.refuse(list(body.words().values()), " is not a number")
    values = body.numbers(mark)[body.codes][:, :items]
    has_copies = len(values) > agents and (values[-1] != 1).any()
    draft = _with_copies(values, body) if has_copies else Draft.of(values[:agents])
    return draft.noting(*remarks, *on_mark)


def _announced_size(grid: Grid) -> tuple[int, int]:
    size = [text for text in grid.texts(grid.codes[0]) if text]
    if len(size) != 2 or not all(text.isdecimal() and len(text) < 30 for text in size):
        raise InputError(
            f"line {grid.rows[0] + 1} must hold the numbers of agents and of items, not {' '.join(size)[:60]!r}"
        )
    agents, items = map(int, size)
    check_shape(agents, items)
    return agents, items


def _with_copies(values: Floats, body: Grid) -> Draft:
    """Return the draft that has each item as many times as the last row of `values` says."""
    agents = len(values) - 1
    if (is_bad := (values[-1] % 1 != 0) | (values[-1] < 0) | (values[-1] > _MOST_COPIES)).any():
        raise InputError(f"the quantity {body.show(agents, int(is_bad.argmax()))} is not a whole number of copies")
    quantities = values[-1].astype(np.int64)
    check_shape(agents, sum(quantities.tolist()))
    remark = Remark("an item with a quantity became that many copies, named like 3#1 and 3#2")
    names: list[Hashable] = [
        item if count == 1 else f"{item}#{copy + 1}" for item, count in enumerate(quantities) for copy in range(count)
    ]
    return Draft.of(np.repeat(values[:agents], quantities, axis=1), columns=names).noting(remark)
