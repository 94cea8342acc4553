"""Sets of solvers, each with the instances that all of them ran. Only within one are medians set side by side."""

import numpy as np
import pandas as pd

_MAX_COHORTS = 4  # each repeats the report's figures
_MAX_CANDIDATES = 200  # an unfinished sweep may have thousands of sets of solvers
# The stragglers of an unfinished sweep are not worth a cohort of their own.
_LEAST_NEW_SHARE = 0.1


def cohorts_of(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each cohort: first that with the most solvers, then those that add a solver or many trials."""
    rows = rows[rows["comparable"]]
    if rows.empty:
        return []
    instances = pd.factorize(rows["key"])[0]
    variants = pd.factorize(rows["variant"])[0]
    ran = np.zeros((instances.max() + 1, variants.max() + 1), bool)
    ran[instances, variants] = True
    sets, counts = np.unique(ran, axis=0, return_counts=True)
    covered, cohorts = np.zeros_like(ran), []
    for solvers in sets[np.lexsort((-counts, -sets.sum(axis=1)))][:_MAX_CANDIDATES]:
        block = np.outer(ran[:, solvers].all(axis=1), solvers)
        adds_a_solver = (solvers & ~covered.any(axis=0)).any()
        adds_many_trials = (block & ~covered).sum() >= _LEAST_NEW_SHARE * ran.sum()
        if adds_a_solver or adds_many_trials:
            covered |= block
            cohorts.append(rows[block[instances, variants]])
        if len(cohorts) == _MAX_COHORTS:
            break
    return cohorts
