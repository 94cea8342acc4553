"""Which stored rows no longer say what the user's code and files would, and why.

The rule never sees single rows. It judges *origins*: the distinct combinations of `COLUMNS`, of which even a sweep of
millions of rows has few.
"""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from runner.planning.code.functions import BY_VALUE
from runner.planning.code.modules import locate
from runner.planning.code.user_code import UserCode
from runner.planning.plan import Plan
from runner.planning.specs import InputFile, Setup
from runner.store.columns import FINGERPRINTS, GROUPS, SOLVED, Row
from runner.store.text import counted

COLUMNS = ["status", *FINGERPRINTS, *(f"{group}.{name}" for group in GROUPS for name in ("path", "sha256"))]
_ROLES = {"instance": "generator", "weights": "weights function", "constraints": "constraints function"}
_TRACE = "trace"


def metrics_fingerprint(setup: Setup) -> str:
    """All that a row measures beyond the usual. It is never null, so that a row with none differs from an old one."""
    return json.dumps([*sorted(str(metric.fingerprint) for metric in setup.metrics), *([_TRACE] * setup.trace)])


class Staleness:
    """Judges origins against a plan. An origin has each of `COLUMNS`, with `None` where its rows have no value."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._code = {group: _by_target([each.fingerprint for each in plan.components(group)]) for group in GROUPS}
        self._metrics = _by_target([metric.fingerprint for metric in plan.setup.metrics])
        files = {group: [each.file for each in plan.components(group) if each.file] for group in GROUPS}
        self._files = {group: {_place(file.path): file for file in files[group]} for group in GROUPS}
        self._contents = {group: {(file.name, file.sha256) for file in files[group]} for group in GROUPS}

    def why_stale(self, origin: Row) -> str | None:
        """Why these rows are wrong now, in the grid or not; `None` if they are not."""
        for group in GROUPS:
            stored = origin[f"fingerprint_{group}"]
            if stored is not None and self._code[group].get(_target(stored), stored) != stored:
                return f"the {_ROLES.get(group, group)} {_shown(stored)} has changed"
            if file := self.edited_file(origin, group):
                return f"the file {file.path} has changed"
        for stored in _measured(origin) or []:
            if self._metrics.get(_target(stored), stored) != stored:
                return f"the metric {_shown(stored)} has changed"
        return None

    def why_incomplete(self, origin: Row) -> str | None:
        """Which measurement these rows lack, which matters only inside the grid; `None` if they lack none."""
        if (measured := _measured(origin)) is None:
            return None
        if self._plan.setup.trace and _TRACE not in measured:
            return "they have no trace"
        missing = [each for each in self._metrics.values() if each not in measured]
        return f"they lack the metric {_shown(missing[0])}" if missing else None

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
        code = UserCode()
        for group in GROUPS:
            for each in dict.fromkeys(origin[f"fingerprint_{group}"] for origin in origins):
                if each is None or _target(each) in self._code[group] or each.startswith(BY_VALUE):
                    continue
                with code.loading(self._plan.folders):
                    is_edited = locate(re.split("[.:]", each)[0]) and code.fingerprint(_target(each)) != each
                if is_edited:
                    yield f"warning: {_shown(each)} has changed too. Its rows stay until a sweep names it again."


def _measured(origin: Row) -> list[str] | None:
    """The fingerprints of its metrics. `None` if that is unknown, or if there was no result to measure."""
    stored = origin["fingerprint_metrics"]
    return json.loads(stored) if stored is not None and origin["status"] in SOLVED else None


def _by_target(fingerprints: list[str | None]) -> dict[str, str]:
    return {_target(each): each for each in fingerprints if each is not None}


def _target(fingerprint: str) -> str:
    return fingerprint.rpartition(":")[0]


def _shown(fingerprint: str) -> str:
    return _target(fingerprint).removeprefix(BY_VALUE)


def _place(path: str) -> Path:
    return Path(path).parent.resolve() / Path(path).name
