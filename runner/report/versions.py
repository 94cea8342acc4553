"""Superseded rows beside the current ones: a solver before and after an edit."""

import pandas as pd

from runner.report.labels import SOLVER_CODE, SUPERSEDED, VERSION
from runner.store.columns import METRIC


def with_versions(rows: pd.DataFrame) -> pd.DataFrame:
    """Add `VERSION`: "after" for a current row, and "before" for another, numbered if its solver had several."""
    earlier = rows[rows[SUPERSEDED]]
    code = [earlier[name].fillna("") for name in ("solver", SOLVER_CODE, "fingerprint_metrics")]
    latest = earlier["started"].groupby(code).transform("max")
    numbers = latest.groupby(earlier["solver"]).rank(method="dense").astype(int)
    is_only = numbers.groupby(earlier["solver"]).transform("max") == 1
    versions = ("before " + numbers.astype(str)).mask(is_only, "before").reindex(rows.index, fill_value="after")
    order = ["before", *(f"before {number}" for number in sorted(numbers.unique())), "after"]
    return _with_mended_metrics(rows.assign(**{VERSION: pd.Categorical(versions, order, ordered=True)}))


def _with_mended_metrics(rows: pd.DataFrame) -> pd.DataFrame:
    """A metric that once gave text is text in all rows. If it gives numbers now, it is read as numbers."""
    for name in rows.columns:
        if name.startswith(METRIC) and rows[name].dtype == "str":
            numbers = pd.to_numeric(rows[name], errors="coerce")
            is_current = ~rows[SUPERSEDED] & rows[name].notna()
            if is_current.any() and numbers[is_current].notna().all():
                rows[name] = numbers
    return rows
