"""What the report says, in order."""

import functools
import itertools
from collections.abc import Iterator

import pandas as pd

from runner.report import bars, head_to_head, tables
from runner.report.cohorts import cohorts_of
from runner.report.comparison import Comparison, solved_the_lp
from runner.report.section import Section
from runner.report.side_by_side import further_axes, side_by_side
from runner.store.text import counted

_NO_FAULT = {"skipped": "Where a method did not apply.", "infeasible": "Where no allocation meets the constraints."}


def sections_of(comparison: Comparison) -> Iterator[Section]:
    rows = comparison.rows
    with_instance = rows[rows["key"].notna()]
    if rows["above_bound"].any():
        yield _contradictions(rows)
    if len(with_instance):
        yield Section("outcomes", "Outcomes", "How the trials ended.", table=tables.outcomes(with_instance))
        yield from _head_to_head(rows)
        yield from _cohorts(comparison)
        yield from _rounding(with_instance)
        text = "Each solver on each setting, over all the seeds that it ran: these may differ between solvers."
        yield Section("settings", "Every setting", text, table=tables.quality(with_instance, ["setting", "series"]))
    yield from _without_result(rows)


def _contradictions(rows: pd.DataFrame) -> Section:
    text = (
        "Each of these results lies above a bound that was given as proved on the same instance. That bound is false, "
        "and enters no ratio below."
    )
    if (rows["above_bound"] & ~rows["comparable"]).any():
        text += (
            " Where the rows have no instance hash, a changed generator may be the cause instead: those instances "
            "are left out of every comparison. sweep --rerun runs them again."
        )
    return Section("contradictions", "Contradictions", text, table=tables.contradictions(rows), is_alarm=True)


def _head_to_head(rows: pd.DataFrame) -> Iterator[Section]:
    if rows.loc[rows["comparable"], "series"].nunique() < 2:
        return
    table = head_to_head.table(rows)
    text = (
        "Each pair on the instances that both ran. A result beats a failure; then serving more agents wins; then the "
        "greater welfare. The mean ratio is the solver's welfare over the rival's: a geometric mean over the instances "
        "where both served equally many. Low and high are its 95% confidence interval, by Student's t."
    )
    if table.empty:
        yield Section("head-to-head", "Head to head", "No two solvers share an instance, so none are compared.")
    else:
        yield Section("head-to-head", "Head to head", text, table=table)


def _cohorts(comparison: Comparison) -> Iterator[Section]:
    """The sections of each comparison.

    A file's name gets the cohort's number only if an earlier cohort has taken it.
    """
    cohorts = [rows for rows in cohorts_of(comparison.rows) if rows["solved"].any()]
    names: set[str] = set()
    shown: set[str] = set()
    for number, rows in enumerate(cohorts, 1):
        solvers = set(rows["variant"].unique())
        if len(solvers) == 1 and solvers <= shown:  # there is nobody to compare it with, but it reached further
            parts = further_axes(comparison, rows, cohorts[0])
        else:
            parts = side_by_side(comparison, rows)
        title = f"Comparison {number}" if len(cohorts) > 1 else "Comparison"
        heading = Section("comparison", title, _about(rows, comparison.rows) + _left_out(cohorts, comparison.rows))
        for section in itertools.chain([heading], (part._replace(is_part=True) for part in parts)):
            yield section._replace(name=f"{section.name}-{number}") if section.name in names else section
            names.add(section.name)
        shown |= solvers


def _about(cohort: pd.DataFrame, rows: pd.DataFrame) -> str:
    solvers = ", ".join(cohort["series"].drop_duplicates().sort_values())
    instances = counted(cohort["key"].nunique(), "instance")
    whose = "they share" if cohort["variant"].nunique() > 1 else "it ran"
    text = f"{solvers}: on the {instances} that {whose}, of {rows['key'].nunique():,} in all."
    if cohort["series"].nunique() < cohort["variant"].nunique():
        text += " Their options are too many to draw apart, and are pooled. “Ranking” has each by itself."
    return text


def _left_out(cohorts: list[pd.DataFrame], rows: pd.DataFrame) -> str:
    count = rows["comparable"].sum() - len(functools.reduce(pd.Index.union, (cohort.index for cohort in cohorts)))
    text = f" Trials in no comparison: {count:,}. They are under “Every setting”, and --where can bring them in."
    return text if count else ""


def _rounding(rows: pd.DataFrame) -> Iterator[Section]:
    rows = rows[rows["lp_value"].notna()].assign(lp_solved=solved_the_lp)
    if rows.empty:
        return
    solved = rows[rows["lp_solved"]]
    title = "Rounding and improvement"
    text = f"The LP was solved in {len(solved):,} of the {counted(len(rows), 'trial')} that report one."
    if len(solved) < len(rows):
        text += (
            " In the others an allocation within epsilon stood in for it, or time ran out. They are left out, which "
            "leaves the harder instances: solver.improve=false always solves the LP."
        )
    if solved.empty:
        yield Section("rounding", title, text)
        return
    text += (
        " The rounding's own result is proved to lie within e^(1/e) of the LP solution. A dot is a trial, and a bar "
        "the median. Each solver is on its own trials here, so this is no comparison of solvers."
    )
    yield Section("rounding", title, text, bars.rounding(solved), tables.rounding(rows))


def _without_result(rows: pd.DataFrame) -> Iterator[Section]:
    count = rows["failed"].sum()
    text = f"All {count:,} of them. sweep --retry-failed runs them again." if count else "No solver failed."
    yield Section("failures", "Failures", text, table=tables.failures(rows) if count else None)
    if rows["key"].isna().any():
        text = "These could not be read or generated. No solver saw them, and they count against none."
        yield Section("unreadable", "Instances that could not be made", text, table=tables.unreadable(rows))
    for status, text in _NO_FAULT.items():
        if len(ended := rows[(rows["status"] == status) & rows["key"].notna()]):
            yield Section(status, status.capitalize(), text, table=tables.reasons(ended))
