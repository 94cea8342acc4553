"""The report's tables. Every one counts the trials that gave no result."""

from collections.abc import Sequence

import pandas as pd

from runner.rows import FLAGS, PHASES, STATUSES

_TITLES = {"series": "solver", "setting": "instance"}


def _counts(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    groups = rows.assign(skipped=rows["status"] == "skipped").groupby(list(by))
    counts = groups.agg(trials=("seed", "size"), failed=("failed", "sum"), skipped=("skipped", "sum"))
    return counts if counts["skipped"].any() else counts.drop(columns="skipped")


def _finished(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index().rename(columns=_TITLES)


def outcomes(rows: pd.DataFrame) -> pd.DataFrame:
    table = pd.crosstab(rows["series"], rows["status"]).rename_axis(columns=None)
    table = table[[status for status in STATUSES if status in table]]
    table.insert(0, "trials", table.sum(axis=1))
    table["with unserved agents"] = (rows["unserved"].astype(float) > 0).groupby(rows["series"]).sum()
    return _finished(table)


def quality(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    table, groups = _counts(rows, by), rows[rows["solved"]].groupby(list(by))
    unbounded = (rows["solved"] & rows["ratio"].isna()).groupby([rows[name] for name in by]).sum()
    if unbounded.any():
        table["no bound"] = unbounded
    for title, statistic in ("best", "min"), ("median", "median"), ("worst", "max"):
        table[f"{title} ratio"] = groups["ratio"].agg(statistic)
    table["median seconds"], table["most seconds"] = groups["seconds"].median(), groups["seconds"].max()
    return _finished(table)


def phases(rows: pd.DataFrame) -> pd.DataFrame:
    """Mean seconds, over the trials with a result."""
    solved = rows[rows["solved"]]
    seconds = pd.DataFrame({phase: solved[f"seconds_{phase}"].fillna(0.0) for phase in PHASES})
    seconds["other"] = (solved["seconds"] - seconds.sum(axis=1)).clip(lower=0)
    means = seconds.groupby(solved["series"]).mean()
    return _finished(_counts(rows, ["series"]).join(means.loc[:, means.any()]))


def rounding(rows: pd.DataFrame) -> pd.DataFrame:
    by = ["instance", "series"]
    rows = rows[rows["series"].isin(rows.loc[rows["lp_value"].notna(), "series"])]
    table, groups = _counts(rows, by), rows.assign(integral=rows["lp_integral"].astype(float)).groupby(by)
    table["integral %"] = 100 * groups["integral"].mean()
    table["median LP / rounded"] = groups["lp_over_rounded"].median()
    table["worst LP / rounded"] = groups["lp_over_rounded"].max()
    table["worst LP / improved"] = groups["lp_over_result"].max()
    return _finished(table)


def fairness(rows: pd.DataFrame) -> pd.DataFrame:
    """Percentages of the trials that were not skipped: a failed one has none of the properties."""
    ran = rows[rows["status"] != "skipped"]
    rates = 100 * ran[list(FLAGS)].astype(float).fillna(0.0).groupby(ran["series"]).mean()
    return _finished(_counts(rows, ["series"]).join(rates.rename(columns=lambda flag: f"{flag.upper()} %")))


def failures(rows: pd.DataFrame) -> pd.DataFrame:
    failed = rows.loc[rows["failed"], ["setting", "series", "seed", "status", "error", "node", "trial_id"]]
    return failed.sort_values(["setting", "series", "seed"]).rename(columns=_TITLES)


def skips(rows: pd.DataFrame) -> pd.DataFrame:
    skipped = rows[rows["status"] == "skipped"].rename(columns={"error": "reason"})
    return _finished(skipped.groupby(["series", "reason"]).size().to_frame("trials"))
