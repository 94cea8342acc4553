"""The columns of a result row, and the ways in which a trial can end."""

from typing import Any, NamedTuple

Row = dict[str, Any]

FORMAT_VERSION = 3
GROUPS = ("instance", "weights", "constraints", "solver")  # of a config; each names a column

SOLVED = ("ok", "time_limit")
FAILED = ("timeout", "out_of_memory", "crashed", "error")
STATUSES = (*SOLVED, "skipped", "infeasible", *FAILED)

PHASES = ("matching", "prices", "lp", "rounding", "improvement", "search")
COUNTERS = ("oracle_calls", "oracle_tasks", "lp_rounds", "ellipsoid_steps", "nodes")
FLAGS = ("ef", "ef1", "efx", "wef", "wef1", "wwef1", "wprop", "wprop1")
FINGERPRINTS = tuple(f"fingerprint_{part}" for part in (*GROUPS, "metrics"))
METRIC = "metric."
METRIC_FAILED = "could not measure"  # how such a line of `warnings` starts

# Every file has these, with Arrow's names for their types. The parameters stand between the two.
LEADING = {
    **dict.fromkeys(["trial_id", "instance_id", "instance_hash"], "string"),
    **dict.fromkeys(GROUPS, "string"),
    "seed": "int64",
}
TRAILING = {
    **dict.fromkeys(["status", "error"], "string"),
    **dict.fromkeys(["agents", "items", "nonzeros", "unserved"], "int64"),
    **dict.fromkeys(["objective", "nsw", "bound", "gap", "lp_value", "lp_bound", "rounded_objective"], "double"),
    "lp_integral": "bool",
    "lp_source": "string",
    **dict.fromkeys(["owner", "pairs", "utilities", "trace"], "list"),
    **dict.fromkeys(["seconds", *(f"seconds_{phase}" for phase in PHASES), "peak_memory_mb"], "double"),
    **dict.fromkeys([*COUNTERS, "oracle_workers"], "int64"),
    **dict.fromkeys(FLAGS, "bool"),
    **dict.fromkeys(["output", "traceback", "warnings"], "string"),
    **dict.fromkeys(["limits.seconds", "limits.memory_mb"], "double"),
    "attempts": "int64",
    **dict.fromkeys(["node", "cpu_model", "code_version", *FINGERPRINTS], "string"),
    "started": "timestamp",
    **dict.fromkeys(["revision", "format_version"], "int64"),
}
# On its way to the store, a list is the bytes of an array. These are its type, and the numbers in one element.
LISTS = {"owner": ("int32", 1), "pairs": ("int32", 2), "utilities": ("float64", 1), "trace": ("float64", 3)}

TEXTS = ("output", "traceback", "warnings")
MAX_CHARACTERS = 8000  # of each: a long traceback fits, and a talkative solver fills no disk
_MAX_REASON = 4000  # characters of `error`


class PackedRows(NamedTuple):
    """Rows as an Arrow batch, with all that the driver needs to know of them."""

    schema: bytes
    content: bytes
    rows: int
    failed: int


def storable(text: str) -> str:
    """The text as valid UTF-8, which is all that Parquet holds."""
    return text.encode(errors="backslashreplace").decode()


def cut(text: str) -> str:
    """The text, or its start and its end if it is too long for a row."""
    text = storable(text)
    gap = "\n[... cut ...]\n"
    half = (MAX_CHARACTERS - len(gap)) // 2
    return text if len(text) <= MAX_CHARACTERS else text[:half] + gap + text[-half:]


def add_text(row: Row, column: str, text: str) -> None:
    if text:
        row[column] = row.get(column, "") + text


def failure(status: str, reason: str) -> Row:
    return {"status": status, "error": storable(reason)[:_MAX_REASON]}


def out_of_memory(peak_mb: float, limit_mb: float) -> Row:
    reason = f"it took {peak_mb:.0f} MB, and limits.memory_mb is {limit_mb:g}"
    return failure("out_of_memory", reason) | {"peak_memory_mb": peak_mb}
