"""What a sweep has to do, given what its folder holds: the trials to run, and the rows to supersede."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from runner.planning import staleness
from runner.planning.config.axes import Stepped, parsed
from runner.planning.config.library import unknown
from runner.planning.plan import Plan
from runner.planning.specs import Cell, InputFile, Trial, trial_id
from runner.store.columns import FAILED, GROUPS, LISTS, METRIC
from runner.store.files import is_sweep
from runner.store.loading import load_table
from runner.store.tables import union
from runner.store.text import counted, text_of
from wnsw import InputError

_REASONS_SHOWN = 8


@dataclass(frozen=True)
class RerunChoices:
    """The flags that decide what runs again."""

    retry_failed: bool = False
    keep_stale: bool = False
    rerun: Sequence[str] = ()  # as KEY=VALUE,VALUE


class Pending:
    def __init__(self, plan: Plan, choices: RerunChoices) -> None:
        self._plan, self._choices = plan, choices
        wanted = _rerun_values(choices.rerun, plan)
        self.rows = _stored(plan, ["trial_id", "status", "code_version", *staleness.COLUMNS, *wanted])
        self._status = dict(zip(self.rows["trial_id"].to_pylist(), self.rows["status"].to_pylist(), strict=True))
        self._staleness, self._chosen = staleness.Staleness(plan), _matching(self.rows, wanted)
        self._origins = [{name: row.get(name) for name in staleness.COLUMNS} for row in self.rows.to_pylist()]
        by_id = dict(zip(self._status, self._origins, strict=True))
        self._stale = {key: why for key, each in by_id.items() if (why := self._staleness.why_stale(each))}
        self._incomplete = {key: why for key, each in by_id.items() if (why := self._staleness.why_incomplete(each))}
        self._earlier_contents: dict[InputFile, set[str]] = {}
        for origin, group in itertools.product(self._origins, GROUPS):
            if file := self._staleness.edited_file(origin, group):
                self._earlier_contents.setdefault(file, set()).add(origin[f"{group}.sha256"])
        self._stand_ins: dict[str, str] = {}  # rows that are kept for a trial, under another id
        self._stale_inside: Counter[str] = Counter()
        self._redone = 0
        self.retired = set() if choices.keep_stale else set(self._stale)
        self._earlier = {cell.key: self._earlier_keys(cell) for block in plan.blocks for cell in block.cells}
        self._to_run = bytes(map(self._must_run, plan.trials()))
        self.planned, self.count = len(self._to_run), sum(self._to_run)

    def trials(self) -> Iterator[Trial]:
        return itertools.compress(self._plan.trials(), self._to_run)

    def row_ids(self) -> list[str]:
        """Of this grid's rows, once it has run."""
        return [self._stand_ins.get(each, each) for each in (trial.id for trial in self._plan.trials())]

    @property
    def rows_when_done(self) -> int:
        kept = self._status.keys() - self.retired
        return len(kept) + (sum(trial.id not in kept for trial in self.trials()) if kept else self.count)

    def remarks(self) -> Iterator[str]:
        """Which rows are stale, why, and what becomes of them."""
        inside = self._stale_inside
        outside = Counter(self._stale.values()) - inside
        fate = "--keep-stale keeps them" if self._choices.keep_stale else "They are superseded, and run again"
        lines = [f"{counted(count, 'stale row')}: {why}. {fate}." for why, count in inside.most_common()]
        fate = "--keep-stale keeps them" if self._choices.keep_stale else "They are superseded, and not run again"
        lines += [f"{counted(count, 'stale row')} outside this grid: {why}. {fate}." for why, count in outside.items()]
        yield from lines[:_REASONS_SHOWN]
        if len(lines) > _REASONS_SHOWN:
            yield f"... and stale rows for {len(lines) - _REASONS_SHOWN:,} more reasons"
        yield from self._staleness.remarks(self._origins, [1] * len(self._origins))
        if self._choices.rerun:
            yield f"--rerun {' '.join(self._choices.rerun)} matches {counted(self._redone, 'row')} of this grid"

    def _must_run(self, trial: Trial) -> bool:
        if not self._status:
            return True
        own = trial.id
        stored = own if own in self._status else self._earlier_row(trial)
        if stored is None:
            return True
        why = self._stale.get(stored) or self._incomplete.get(stored)
        if why is not None:
            self._stale_inside[why] += 1
        self._redone += stored in self._chosen
        if stored in self._chosen or (why is not None and not self._choices.keep_stale):
            self.retired.add(stored)
            return True
        must_run = self._choices.retry_failed and self._status[stored] in FAILED
        if stored != own and must_run:
            self.retired.add(stored)
        elif stored != own:
            self._stand_ins[own] = stored
        return must_run

    def _earlier_row(self, trial: Trial) -> str | None:
        ids = (trial_id(key, trial.seed) for key in self._earlier[trial.cell.key])
        return next((each for each in ids if each in self._status), None)

    def _earlier_keys(self, cell: Cell) -> list[str]:
        """The keys that this cell had before a file was edited, or with the values that format 1 gave its ranges."""
        keys = []
        for version in filter(None, [cell, self._plan.drifted.get(cell.key)]):
            options = []
            for each in version.components:
                hashes = self._earlier_contents.get(each.file, ()) if each.file else ()
                options.append(
                    [each, *(replace(each, file=each.file._replace(sha256=old)) for old in hashes if each.file)]
                )
            keys += [Cell(*components).key for components in itertools.product(*options)]  # type: ignore[arg-type]
        return keys[1:]


def _stored(plan: Plan, columns: list[str]) -> pa.Table:
    columns = list(dict.fromkeys(columns))
    return load_table(plan.output, lambda _: None, columns) if is_sweep(plan.output) else union([]).empty_table()


def _rerun_values(words: Sequence[str], plan: Plan) -> dict[str, list[object]]:
    planned = {name for block in plan.blocks for cell in block.cells for name in cell.columns}
    stored = (
        load_table(plan.output, lambda _: None, trial_ids=[]).column_names if words and is_sweep(plan.output) else []
    )
    valid = [name for name in dict.fromkeys([*union([]).names, *sorted(planned), *stored]) if name not in LISTS]
    wanted: dict[str, list[object]] = {}
    for key, equals, text in (word.partition("=") for word in words):
        if not equals:
            raise InputError(f"--rerun takes KEY=VALUE, as in --rerun solver=feng_li, not {key!r}")
        if key not in valid and not key.startswith(METRIC):
            raise unknown("column for --rerun", key, valid)
        values = [float(each) if isinstance(each, Stepped) else each for each in parsed(key, text, None)]
        wanted.setdefault(key, []).extend([*values, *text.split(",")])  # an id may look like a number
    return wanted


def _matching(rows: pa.Table, wanted: dict[str, list[object]]) -> set[str]:
    """The rows that have one of the values for every key."""
    ids = rows["trial_id"].to_pylist() if wanted else []
    chosen = set(ids)
    for key, values in wanted.items():
        accepted = {text_of(each) if isinstance(each, list | dict) else each for each in values}
        stored = rows[key].to_pylist() if key in rows.column_names else [None] * len(ids)
        chosen &= {each for each, value in zip(ids, stored, strict=True) if _unspaced(value) in accepted}
    return chosen


def _unspaced(value: object) -> object:
    """A list is stored as JSON text."""
    return value.replace(", ", ",").replace('"', "") if isinstance(value, str) and value.startswith("[") else value
