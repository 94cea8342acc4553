"""Which stored rows no longer say what the user's code and files would, and why."""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import compute

from runner.code.functions import BY_VALUE
from runner.code.modules import locate
from runner.code.user_code import UserCode
from runner.plan import Plan
from runner.rows import FINGERPRINTS, SOLVED
from runner.specs import GROUPS, InputFile, Setup

COLUMNS = [*FINGERPRINTS, *(f"{group}.{name}" for group in GROUPS for name in ("path", "sha256"))]
_ROLES = {"instance": "generator", "weights": "weights function", "constraints": "constraints function"}
_TRACE = "trace"


def metrics_fingerprint(setup: Setup) -> str:
    """All that a row measures beyond the usual. It is never null, so that a row with none differs from an old one."""
    return json.dumps([*sorted(str(metric.fingerprint) for metric in setup.metrics), *([_TRACE] * setup.trace)])


class Staleness:
    """`stale` rows are wrong now, in the grid or not. `incomplete` ones lack a measurement. Both give reasons by id."""

    def __init__(self, plan: Plan, rows: pa.Table) -> None:
        self._rows = rows
        self.stale: dict[str, str] = {}
        self.incomplete: dict[str, str] = {}
        self.earlier_contents: dict[InputFile, set[str]] = {}  # the hashes that each edited file once had
        for group in GROUPS:
            self._check_code(group, plan)
            self._check_files(group, plan)
        self._check_metrics(plan.setup)

    def edited_elsewhere(self, plan: Plan) -> Iterator[str]:
        """Warnings about functions that this grid does not name. It is not for this sweep to supersede their rows."""
        code = UserCode()
        for group in GROUPS:
            named = _by_target([each.fingerprint for each in plan.components(group)])
            stored = self._rows[f"fingerprint_{group}"].drop_null().unique().to_pylist()
            for each in (each for each in stored if _target(each) not in named and not each.startswith(BY_VALUE)):
                with code.loading(plan.folders):
                    is_edited = locate(re.split("[.:]", each)[0]) and code.fingerprint(_target(each)) != each
                if is_edited:
                    yield f"warning: {_shown(each)} has changed too. Its rows stay until a sweep names it again."

    def _check_code(self, group: str, plan: Plan) -> None:
        current = _by_target([each.fingerprint for each in plan.components(group)])

        def reason(stored: str) -> str | None:
            is_edited = current.get(_target(stored), stored) != stored
            return f"the {_ROLES.get(group, group)} {_shown(stored)} has changed" if is_edited else None

        self._mark(self.stale, f"fingerprint_{group}", reason)

    def _check_metrics(self, setup: Setup) -> None:
        current = _by_target([metric.fingerprint for metric in setup.metrics])

        def edited(stored: str) -> str | None:
            changed = [each for each in json.loads(stored) if current.get(_target(each), each) != each]
            return f"the metric {_shown(changed[0])} has changed" if changed else None

        def lacking(stored: str) -> str | None:
            if setup.trace and _TRACE not in json.loads(stored):
                return "they have no trace"
            missing = [each for each in current.values() if each not in json.loads(stored)]
            return f"they lack the metric {_shown(missing[0])}" if missing else None

        is_solved = compute.is_in(self._rows["status"], pa.array(SOLVED))  # only those were measured
        self._mark(self.stale, "fingerprint_metrics", edited, is_solved)
        self._mark(self.incomplete, "fingerprint_metrics", lacking, is_solved)

    def _check_files(self, group: str, plan: Plan) -> None:
        """An edited file makes new trials. The rows from its earlier content are known by its place."""
        files = {_place(each.file.path): each.file for each in plan.components(group) if each.file}
        if not files or f"{group}.sha256" not in self._rows.column_names:
            return
        wanted = {(file.name, file.sha256) for file in files.values()}
        places: dict[str, Path] = {}
        for trial_id, path, sha256 in self._values("trial_id", f"{group}.path", f"{group}.sha256"):
            if sha256 is not None:
                file = files.get(places.get(path) or places.setdefault(path, _place(path)))
                if file is not None and (file.name, sha256) not in wanted:
                    self.stale.setdefault(trial_id, f"the file {file.path} has changed")
                    self.earlier_contents.setdefault(file, set()).add(sha256)

    def _mark(self, marks: dict[str, str], column: str, reason: Callable[[str], str | None], among: Any = None) -> None:
        rows = self._rows.select(["trial_id", column])
        rows = rows if among is None else rows.filter(among)
        for stored in rows[column].drop_null().unique().to_pylist():
            if (why := reason(stored)) is not None:
                for trial_id in rows.filter(compute.equal(rows[column], stored))["trial_id"].to_pylist():
                    marks.setdefault(trial_id, why)

    def _values(self, *columns: str) -> Iterator[tuple[Any, ...]]:
        return zip(*(self._rows[name].to_pylist() for name in columns), strict=True)


def _by_target(fingerprints: list[str | None]) -> dict[str, str]:
    return {_target(each): each for each in fingerprints if each is not None}


def _target(fingerprint: str) -> str:
    return fingerprint.rpartition(":")[0]


def _shown(fingerprint: str) -> str:
    return _target(fingerprint).removeprefix(BY_VALUE)


def _place(path: str) -> Path:
    return Path(path).parent.resolve() / Path(path).name
