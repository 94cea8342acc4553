"""Which rows came out differently the second time."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow as pa
from pyarrow import compute

from runner.store.columns import FLAGS, METRIC, Row

# Times, memory and counts of work depend on the machine. Of two allocations with the same utilities, either will do.
_COMPARED = ["status", "instance_hash", "unserved", "objective", "nsw", "bound", "gap", "lp_value", "lp_bound"]
_COMPARED += ["rounded_objective", "utilities", *FLAGS]
_CONTEXT = ("trial_id", "instance", "solver", "seed", "error", "format_version", "fingerprint_solver")
_TIMES = ("seconds", "limits.seconds", "solver.time_limit")
_TOLERANCE = 1e-9  # another CPU may add in another order
# A solver of the user's need not say that it stopped for time. One that searches until then uses most of it.
_SHARE_OF_THE_LIMIT = 0.5


class Difference(NamedTuple):
    stored: Row
    new: Row
    columns: list[str]  # those that differ
    is_timed: bool  # the result depended on a time limit, then or now


def differences(stored: pa.Table, new: pa.Table) -> Iterator[Difference]:
    """One for each stored row that was not reproduced. A trial that has no new row differs in `status`."""
    metrics = [name for name in dict.fromkeys([*stored.column_names, *new.column_names]) if name.startswith(METRIC)]
    compared = [*_COMPARED, *metrics]
    places = compute.index_in(stored["trial_id"].cast(pa.string()), new["trial_id"].combine_chunks())
    for old, now in zip(_rows(stored, compared), _rows(new.take(places), compared), strict=True):
        known = [name for name in compared if old.get(name) is not None or old.get("format_version") != 1]
        if columns := [name for name in known if not _agree(name, old.get(name), now.get(name))]:
            same_instance = "instance_hash" not in columns or None in (old["instance_hash"], now["instance_hash"])
            is_timed = now["status"] is not None and same_instance and (_met_its_limit(old) or _met_its_limit(now))
            yield Difference(old, now, columns, is_timed)


def _rows(table: pa.Table, compared: list[str]) -> Iterator[Row]:
    names = [name for name in (*_CONTEXT, *_TIMES, *compared) if name in table.column_names]
    return (row for batch in table.select(names).to_batches(10_000) for row in batch.to_pylist())


def _agree(column: str, old: Any, new: Any) -> bool:
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(_agree(column, *pair) for pair in zip(old, new, strict=True))
    if isinstance(old, float) and isinstance(new, float):
        # Logarithms and gaps are near 0 by cancellation. Values and metrics may be in any unit, however small.
        has_a_unit = column in ("nsw", "utilities") or column.startswith(METRIC)
        is_close = math.isclose(old, new, rel_tol=_TOLERANCE, abs_tol=0 if has_a_unit else _TOLERANCE)
        return is_close or (math.isnan(old) and math.isnan(new))
    return old == new


def _met_its_limit(row: Row) -> bool:
    limits = [limit for name in _TIMES[1:] if isinstance(limit := row.get(name), int | float)]
    is_users = row.get("fingerprint_solver") is not None
    used_it_up = is_users and bool(limits) and (row.get("seconds") or 0) >= _SHARE_OF_THE_LIMIT * min(limits)
    return row["status"] in ("time_limit", "timeout") or used_it_up
