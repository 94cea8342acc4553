"""The rows that the user asks to run again."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from runner.planning.config.axes import Stepped, parsed
from runner.planning.config.library import unknown_name_error
from runner.planning.plan import Plan
from runner.store.columns import LISTS, METRIC
from runner.store.combinations import Combinations
from runner.store.text import as_typed, text_of
from wnsw import InputError

Wanted = dict[str, set[object]]  # by column


@dataclass(frozen=True)
class RerunChoices:
    """The flags that decide what runs again."""

    retry_failed: bool = False
    keep_stale: bool = False
    rerun: Sequence[str] = ()  # as KEY=VALUE,VALUE


def wanted_values(words: Sequence[str], plan: Plan, stored_columns: Sequence[str]) -> Wanted:
    """The values that the words of `--rerun` ask for, by column."""
    wanted: Wanted = {}
    planned = {name for block in plan.blocks for cell in block.cells for name in cell.columns} if words else set()
    valid = [name for name in dict.fromkeys([*stored_columns, *sorted(planned)]) if name not in LISTS]
    for key, equals, text in (word.partition("=") for word in words):
        if not equals:
            raise InputError(f"--rerun takes KEY=VALUE, as in --rerun solver=feng_li, not {key!r}")
        if key not in valid and not key.startswith(METRIC):
            raise unknown_name_error("column for --rerun", key, valid)
        values = [float(each) if isinstance(each, Stepped) else each for each in parsed(key, text, None)]
        values = [text_of(each) if isinstance(each, list | dict) else each for each in values]
        wanted.setdefault(key, set()).update(values, text.split(","))  # an id may look like a number
    return wanted


def matching(piece: pa.Table, wanted: Wanted) -> NDArray[np.bool_]:
    """For each row, whether it has one of the values for every key. Without a key, none matches."""
    matches = np.full(len(piece), bool(wanted))
    for key, values in wanted.items():
        met = Combinations([key])
        numbers = met.number(piece)
        matches &= np.array([as_typed(each[key]) in values for each in met.values])[numbers]
    return matches
