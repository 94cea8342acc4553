import numpy as np
import pytest
from scipy.optimize import minimize

from tests.wnsw.yardsticks import best_surpluses, family, problem_of, servable_instances
from wnsw.core.run import Run
from wnsw.pricing.lbfgs import minimiser_for
from wnsw.pricing.levels import find_levels
from wnsw.pricing.shortlist import shortlist_of
from wnsw.pricing.smoothing import minimise, smoothing_for


@pytest.mark.parametrize("target_gap", [0.0, 0.01, 1.0])
def test_levels_give_a_certificate_without_any_oracle(target_gap):
    for problem in map(problem_of, servable_instances(150)):
        prices, surpluses, _ = find_levels(problem, Run(), target_gap).certificate
        assert (best_surpluses(problem.dense(), problem.weights, prices) <= surpluses + 1e-11).all()


@pytest.mark.parametrize("lanes", [1, 3])
def test_the_smoothed_bound_has_the_minimum_that_scipy_finds(lanes):
    problem = problem_of(family("heavy", 6, 700))
    table, weights = problem.dense(), problem.weights

    def smoothed(log_levels):
        ratios = table / np.exp(log_levels)[:, None]
        bids = weights[:, None] * np.where(ratios <= 1, ratios, 1 + np.log(ratios))
        return weights @ (log_levels - 1) + np.linalg.norm(bids, 4, axis=0).sum()

    log_levels = np.zeros(6)
    smoothing = smoothing_for(problem, shortlist_of(problem, np.arange(table.size), Run()), 2, lanes)
    minimise(smoothing, np.log(table.max(axis=1)), 1e-12, minimiser_for(log_levels, 200), Run())
    assert smoothed(log_levels) == pytest.approx(minimize(smoothed, np.zeros(6)).fun, abs=1e-7)
