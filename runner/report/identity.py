"""Which rows are about the same instance, and which are the same trial."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from runner.report.labels import SOLVER_CODE, SUPERSEDED, column, label_columns
from runner.store.columns import SOLVED
from runner.store.manifest import Run

# Their draws belong to the format, so that one `instance_id` is one instance in every release.
_FIXED_TARGETS = ("wnsw.generators.", "runner.weights.")


def instance_keys(rows: pd.DataFrame) -> pd.Series:
    """Equal for rows that may be compared: the instance's hash. Null where no instance could be made.

    Rows from before hashes were stored go by `instance_id`. They join hashed rows only if they are `reproducible`.
    """
    hashes = column(rows, "instance_hash").astype("str")
    ids = rows["instance_id"]
    never_made = hashes.isna() & rows["agents"].isna() & ~rows["status"].isin(SOLVED)
    reproducible = column(rows, "reproducible").eq(True)
    keys = hashes.fillna(_the_only(hashes.where(reproducible), ids).where(reproducible)).fillna(ids).mask(never_made)
    # A trial that died with its worker could not tell which instance it had, but its rivals can.
    died = never_made & rows["status"].isin(["crashed", "timeout", "out_of_memory"])
    return keys.mask(died, _the_only(keys, ids))


def _the_only(values: pd.Series, groups: pd.Series) -> pd.Series:
    """For each row, the one value that its group has; null if it has several, or none."""
    grouped = values.groupby(groups)
    return grouped.transform("first").where(grouped.transform("nunique") == 1)


def marked_reproducible(rows: pd.DataFrame, runs: Mapping[Path, list[Run]]) -> pd.DataFrame:
    """Add `reproducible`: the instance is the work of built-in generators alone, with no file read."""
    marks = column(rows, "instance.sha256").isna()
    for folder, its_runs in runs.items():
        for group in "instance", "weights":
            marks &= (rows["sweep"] != str(folder)) | rows[group].isin(_built_in_options(its_runs, group))
    return rows.assign(reproducible=marks)


def _built_in_options(runs: list[Run], group: str) -> set[str]:
    grids = [grid for run in runs for grid in run.get("config", {}).get("grids", [])]
    targets = {(option["name"], option["_target_"]) for grid in grids for option in grid.get(group, [])}
    own = {name for name, target in targets if target is not None and not target.startswith(_FIXED_TARGETS)}
    return {name for name, _ in targets} - own


def without_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with each trial once.

    Of one trial in several folders, with one instance, one solver's code and the same labels, keep the latest.
    """
    if rows["sweep"].nunique() == 1:
        return rows
    same = rows[["trial_id", *label_columns(rows)]].assign(key=instance_keys(rows), code=column(rows, SOLVER_CODE))
    same[SUPERSEDED] = column(rows, SUPERSEDED)
    repeated = same.loc[rows["started"].sort_values(kind="stable").index].duplicated(keep="last")
    return rows[~repeated.reindex(rows.index)]
