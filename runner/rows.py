"""The columns of a result row, and the ways in which a trial can end."""

from typing import Any

Row = dict[str, Any]

SOLVED = ("ok", "time_limit")
FAILED = ("timeout", "out_of_memory", "crashed", "error")
STATUSES = (*SOLVED, "skipped", *FAILED)

PHASES = ("matching", "prices", "lp", "rounding", "improvement", "search")
COUNTERS = ("oracle_calls", "oracle_tasks", "lp_rounds", "ellipsoid_steps", "nodes")
FLAGS = ("ef", "ef1", "efx", "wef", "wef1", "wwef1", "wprop", "wprop1")

# Every file has these, with Arrow's names for their types. The parameters stand between the two.
LEADING = dict.fromkeys(["trial_id", "instance_id", "instance", "weights", "solver"], "string") | {"seed": "int64"}
TRAILING = {
    **dict.fromkeys(["status", "error"], "string"),
    **dict.fromkeys(["agents", "items", "nonzeros", "unserved"], "int64"),
    **dict.fromkeys(["objective", "nsw", "bound", "gap", "lp_value", "lp_bound", "rounded_objective"], "double"),
    "lp_integral": "bool",
    "owner": "list",
    **dict.fromkeys(["seconds", *(f"seconds_{phase}" for phase in PHASES), "peak_memory_mb"], "double"),
    **dict.fromkeys([*COUNTERS, "oracle_workers"], "int64"),
    **dict.fromkeys(FLAGS, "bool"),
    **dict.fromkeys(["limits.seconds", "limits.memory_mb"], "double"),
    "attempts": "int64",
    **dict.fromkeys(["node", "code_version"], "string"),
    "started": "timestamp",
    "format_version": "int64",
}


def failure(status: str, reason: str) -> Row:
    return {"status": status, "error": reason.encode(errors="backslashreplace").decode()[:4000]}


def out_of_memory(peak_mb: float, limit_mb: float) -> Row:
    reason = f"it took {peak_mb:.0f} MB, and limits.memory_mb is {limit_mb:g}"
    return failure("out_of_memory", reason) | {"peak_memory_mb": peak_mb}
