"""What a summary needs of a sweep's rows, read a piece at a time: 28 bytes for each row, and the commonest texts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from runner.store.columns import FAILED, GROUPS, METRIC_FAILED, STATUSES, Row
from runner.store.combinations import Combinations, joined
from runner.store.loading import read_folder
from runner.store.view import FolderView, Ids

SIZES = ("agents", "items")
MEASURES = ("nsw", "gap", "seconds")
_CHARACTERS_KEPT = 400  # of a reason or a warning: a few lines
_MAX_TEXTS = 10_000  # each row may have a text of its own


@dataclass
class Occurrences:
    count: int
    example: str  # the least trial id


@dataclass
class Texts:
    """How often each text occurs, with what it is filed under. Once they are too many, new ones are only counted."""

    met: dict[tuple[object, ...], Occurrences] = field(default_factory=dict)
    others: int = 0

    def add(self, piece: pa.Table, columns: list[str], key: Callable[[Row], tuple[object, ...]]) -> None:
        """Add the rows that have the last of `columns`."""
        if piece[columns[-1]].null_count == len(piece):
            return
        rows = piece.select(["trial_id", *columns]).filter(piece[columns[-1]].is_valid()).sort_by("trial_id")
        combinations = Combinations(columns)
        _, first_rows, counts = np.unique(combinations.number(rows), return_index=True, return_counts=True)
        examples = rows["trial_id"].take(first_rows).to_pylist()
        for values, count, example in zip(combinations.values, counts.tolist(), examples, strict=True):
            if (known := self.met.get(filed := key(values))) is not None:
                known.count += count
                known.example = min(known.example, example)
            elif len(self.met) < _MAX_TEXTS:
                self.met[filed] = Occurrences(count, example)
            else:
                self.others += 1


@dataclass
class Tally:
    settings: pa.Table  # each combination of options, parameters, sizes and status, once
    setting_of: NDArray[np.int32]  # for each row
    measures: dict[str, NDArray[np.float64]]  # for each row; NaN for none
    reasons: Texts  # by status, solver and error
    warnings: Texts  # by whether a metric failed, and the text

    def __len__(self) -> int:
        return len(self.setting_of)

    @property
    def status_of(self) -> NDArray[np.int8]:
        """For each row, an index into `STATUSES`."""
        by_setting = np.array([STATUSES.index(each) for each in self.settings["status"].to_pylist()], np.int8)
        return by_setting[self.setting_of]

    @property
    def failures(self) -> int:
        return int(np.isin(self.status_of, [STATUSES.index(each) for each in FAILED]).sum())


def tally_of(folder: Path, warn: Callable[[str], None], without: Ids = (), thorough: bool = True) -> Tally:
    """The tally of the current rows, but for those of the trials `without`."""
    return read_folder(folder, warn, lambda view: _tally(view, without), thorough=thorough)


def _tally(view: FolderView, without: Ids) -> Tally:
    parameters = [name for name in view.schema.names if name.partition(".")[0] in GROUPS]
    setting_schema = view.schema_with([*parameters, *SIZES, "status"])
    schema = view.schema_with([*setting_schema.names, *MEASURES, "trial_id", "error", "warnings"])
    wanted = view.states.current & ~view.rows_of(without)
    settings = Combinations(setting_schema.names)
    numbers = []
    reasons = Texts()
    warnings = Texts()
    measures = {name: np.empty(wanted.sum()) for name in MEASURES}
    start = 0
    for piece in view.pieces(wanted, schema):
        numbers.append(settings.number(piece))
        for name, values in measures.items():
            values[start : start + len(piece)] = piece[name].to_numpy()
        start += len(piece)
        reasons.add(piece, ["status", "solver", "error"], _reason)
        warnings.add(piece, ["warnings"], _warning)
    return Tally(pa.Table.from_pylist(settings.values, setting_schema), joined(numbers), measures, reasons, warnings)


def _reason(row: Row) -> tuple[object, ...]:
    return row["status"], row["solver"], row["error"][:_CHARACTERS_KEPT]


def _warning(row: Row) -> tuple[object, ...]:
    lines = row["warnings"].splitlines()
    return any(line.startswith(METRIC_FAILED) for line in lines), "; ".join(lines)[:_CHARACTERS_KEPT]
