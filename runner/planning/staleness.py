"""Which stored rows no longer say what the user's code and files would, and why.

The rule never sees single rows. It judges *origins*: the distinct combinations of `COLUMNS`, of which even a sweep of
millions of rows has few.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from runner.planning.code.user_code import PROGRAM, is_by_earlier_rule, name_in, target_in
from runner.planning.edits import COLUMNS as COLUMNS
from runner.planning.edits import Edits, fingerprints_in, measured
from runner.planning.plan import Plan
from runner.planning.specs import InputFile, Setup
from runner.store.columns import GROUPS, Row
from runner.store.text import counted

_ROLES = {"instance": "generator", "weights": "weights function", "constraints": "constraints function"}
_TRACE = "trace"


def metrics_fingerprint(setup: Setup) -> str:
    """All that a row measures beyond the usual. It is never null, so that a row with none differs from an old one."""
    return json.dumps(
        [*sorted(str(metric.fingerprint) for metric in setup.metrics), *([_TRACE] if setup.trace else [])]
    )


class Staleness:
    """Judges origins against a plan. An origin has each of `COLUMNS`, with `None` where its rows have no value."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._code = {group: _by_target([each.fingerprint for each in plan.components(group)]) for group in GROUPS}
        self._metrics = _by_target([metric.fingerprint for metric in plan.setup.metrics])
        self._named = {target for targets in (*self._code.values(), self._metrics) for target in targets}
        files = {group: [each.file for each in plan.components(group) if each.file] for group in GROUPS}
        self._files = {group: {_place(file.path): file for file in files[group]} for group in GROUPS}
        self._contents = {group: {(file.name, file.sha256) for file in files[group]} for group in GROUPS}

    def why_stale(self, origin: Row) -> str | None:
        """Why these rows are wrong now, in the grid or not; `None` if they are not."""
        for group in GROUPS:
            stored = origin[f"fingerprint_{group}"]
            if stored is not None and _is_edited(stored, self._code[group]):
                role = "program" if stored.startswith(PROGRAM) else _ROLES.get(group, group)
                return f"the {role} {name_in(stored)} has changed"
            if file := self.edited_file(origin, group):
                return f"the file {file.path} has changed"
        for stored in measured(origin) or []:
            if _is_edited(stored, self._metrics):
                return f"the metric {name_in(stored)} has changed"
        return None

    def why_incomplete(self, origin: Row) -> str | None:
        """Why these rows run again if they are in the grid, though they may stay if not; `None` if they need not."""
        for stored in filter(is_by_earlier_rule, fingerprints_in(origin)):
            if target_in(stored) in self._named:
                return f"an earlier wnsw made them, whose fingerprint could miss an edit to {name_in(stored)}"
        if (present := measured(origin)) is None:
            return None
        if self._plan.setup.trace and _TRACE not in present:
            return "they have no trace"
        missing = [each for each in self._metrics.values() if each not in present]
        return f"they lack the metric {name_in(missing[0])}" if missing else None

    def edited_file(self, origin: Row, group: str) -> InputFile | None:
        """The plan's file of which these rows used an earlier content. It is known by its place."""
        sha256 = origin[f"{group}.sha256"]
        if sha256 is None or not self._files[group]:
            return None
        file = self._files[group].get(_place(origin[f"{group}.path"]))
        return file if file is not None and (file.name, sha256) not in self._contents[group] else None

    def remarks(self, origins: Sequence[Row], counts: Sequence[int]) -> Iterator[str]:
        """Lines about rows that stay, although they may be stale. `counts` has the number of rows of each origin."""
        yield from self._edited_elsewhere(origins)
        unchecked = sum(count for each, count in zip(origins, counts, strict=True) if not each["fingerprint_metrics"])
        if unchecked and (any(self._code.values()) or self._plan.setup.metrics or self._plan.setup.trace):
            yield f"note: {counted(unchecked, 'row')} without fingerprints stay as they are, unless --rerun names them"

    def _edited_elsewhere(self, origins: Sequence[Row]) -> Iterator[str]:
        """Warnings about functions that this grid does not name. It is not for this sweep to supersede their rows."""
        stored = {each for origin in origins if not self.why_stale(origin) for each in fingerprints_in(origin)}
        if others := sorted(each for each in stored if target_in(each) not in self._named):
            for each in filter(Edits(self._plan.output).has_changed, others):
                yield f"warning: {name_in(each)} has changed too. Its rows stay until a sweep names it again."


def _is_edited(stored: str, current: dict[str, str]) -> bool:
    return current.get(target_in(stored), stored) != stored and not is_by_earlier_rule(stored)


def _by_target(fingerprints: list[str | None]) -> dict[str, str]:
    return {target_in(each): each for each in fingerprints if each is not None}


def _place(path: str) -> Path:
    return Path(path).parent.resolve() / Path(path).name
