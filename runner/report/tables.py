"""The report's tables. Every one counts the trials that gave no result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from runner.store.columns import FLAGS, PHASES, STATUSES

_TITLES = {"series": "solver", "variant": "solver", "setting": "instance"}


def counts(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The numbers of instances, of trials, and of trials without a result, in each group."""
    no_fault = {status: rows["status"] == status for status in ("skipped", "infeasible")}
    groups = rows.assign(**no_fault).groupby(list(by), dropna=False)
    table = groups.agg(instances=("key", "nunique"), trials=("seed", "size"))
    return table.join(groups[["failed", *(status for status, marks in no_fault.items() if marks.any())]].sum())


def titled(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its keys as columns, under the names that a reader knows."""
    return table.reset_index().rename(columns=_TITLES)


def outcomes(rows: pd.DataFrame) -> pd.DataFrame:
    table = pd.crosstab(rows["series"], rows["status"]).rename_axis(columns=None)
    table = table[[status for status in STATUSES if status in table]]
    table.insert(0, "trials", table.sum(axis=1))
    table["with unserved agents"] = (rows["unserved"].astype(float) > 0).groupby(rows["series"]).sum()
    return titled(table)


def quality(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    table = counts(rows, by)
    groups = rows.loc[rows["solved"], [*by, "ratio", "seconds"]].groupby(list(by), dropna=False)
    unbounded = (rows["solved"] & rows["ratio"].isna()).groupby([rows[name] for name in by], dropna=False).sum()
    if unbounded.any():
        table["no bound"] = unbounded
    for title, statistic in ("best", "min"), ("median", "median"), ("worst", "max"):
        table[f"{title} ratio"] = groups["ratio"].agg(statistic)
    table["median seconds"], table["most seconds"] = groups["seconds"].median(), groups["seconds"].max()
    return titled(table)


def phases(rows: pd.DataFrame) -> pd.DataFrame:
    """Mean seconds, over the trials with a result."""
    solved = rows[rows["solved"]]
    seconds = pd.DataFrame({phase: solved[f"seconds_{phase}"].fillna(0.0) for phase in PHASES})
    seconds["other"] = (solved["seconds"] - seconds.sum(axis=1)).clip(lower=0)
    means = seconds.groupby(solved["series"]).mean()
    return titled(counts(rows, ["series"]).join(means.loc[:, means.any()]))


def rounding(rows: pd.DataFrame) -> pd.DataFrame:
    """What the rounding lost, over the rows that are marked `lp_solved`."""
    by = ["instance", "series"]
    table = rows.groupby(by)["lp_solved"].agg(["size", "sum"]).set_axis(["trials", "LP solved"], axis=1)
    groups = rows.assign(integral=rows["lp_integral"].astype(float))[rows["lp_solved"]].groupby(by)
    table["integral %"] = 100 * groups["integral"].mean()
    table["median LP / rounded"] = groups["lp_over_rounded"].median()
    table["worst LP / rounded"] = groups["lp_over_rounded"].max()
    table["worst LP / final"] = groups["lp_over_result"].max()
    return titled(table)


def fairness(rows: pd.DataFrame) -> pd.DataFrame:
    """How often each solver's results have each property. A failed trial has none of the properties."""
    rates = 100 * rows[list(FLAGS)].astype(float).fillna(0.0).groupby(rows["series"]).mean()
    return titled(counts(rows, ["series"]).join(rates.rename(columns=lambda flag: f"{flag.upper()} %")))


def failures(rows: pd.DataFrame) -> pd.DataFrame:
    failed = rows.loc[rows["failed"], ["setting", "series", "seed", "status", "error", "node", "trial_id"]]
    return failed.sort_values(["setting", "series", "seed"]).rename(columns=_TITLES)


def reasons(rows: pd.DataFrame) -> pd.DataFrame:
    return titled(rows.groupby(["series", rows["error"].rename("reason")]).size().to_frame("trials"))


def unreadable(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows[rows["key"].isna()].groupby(["setting", "status", "error"], dropna=False)
    return titled(groups.agg(trials=("seed", "size"), trial_id=("trial_id", "first")))


def contradictions(rows: pd.DataFrame) -> pd.DataFrame:
    """Each result that lies above a bound, beside the lowest bound on its instance."""
    lowest = rows[rows["refuted"]].sort_values("bound").drop_duplicates("key")
    bounds = lowest[["key", "variant", "bound", "trial_id"]].set_axis(
        ["key", "bound by", "bound", "bound's trial"], axis=1
    )
    pairs = rows.loc[rows["above_bound"], ["key", "setting", "seed", "variant", "objective", "trial_id"]].merge(bounds)
    with np.errstate(over="ignore"):
        pairs["result / bound"] = np.exp(pairs["objective"] - pairs["bound"])
    listed = ["setting", "seed", "variant", "result / bound", "bound by", "trial_id", "bound's trial"]
    return pairs.sort_values("result / bound", ascending=False)[listed].rename(columns=_TITLES)
