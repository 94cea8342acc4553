"""Rows and columns that add up the others."""

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.errors import InputError
from wnsw.formats.source import Source
from wnsw.formats.tables.labels import basic_role, may_be_total

ROUNDING = 0.01  # a total may be off by this part, since the numbers that are shown are often rounded


def without_total(values: Floats, rows: Ints, columns: Ints, names: list[str] | None, source: Source) -> Ints:
    """Return `rows` without the last, if that is called a total and is the sum of the others over `columns`."""
    if names is None or len(rows) < 2:
        return rows
    name = names[rows[-1]]
    stated = values[rows[-1], columns]
    others = np.isin(np.arange(len(values)), rows[:-1])
    sums = values.sum(axis=0, where=others[:, None])[columns]  # without a copy of the table
    adds_up = np.allclose(stated[stated > 0], sums[stated > 0], rtol=ROUNDING, atol=0)
    if basic_role(name) == "total" and not adds_up:
        raise InputError(f"{name!r} is not the sum of the others: delete it if it is a total, and rename it if not")
    if adds_up and may_be_total(name) and (stated.any() or basic_role(name) == "total"):
        source.notes.append(f"{name!r} holds totals, and was left out")
        return rows[:-1]
    if len(rows) > 2 and np.count_nonzero(stated) > 1 and np.allclose(stated, sums, rtol=1e-9, atol=0):
        source.cautions.append(f"{name!r} is the sum of the others, but was kept: if it is a total, call it Total")
    return rows
