import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, linprog
from scipy.sparse import csr_array

import wnsw
from wnsw.core import matchings
from wnsw.core.flow import circulate, network_of
from wnsw.core.run import Run


def test_circulations_cost_what_an_lp_says_and_cuts_are_real():
    outcomes = set()
    for seed in range(150):
        random = np.random.default_rng(seed)
        tails, steps = random.integers(7, size=25), random.integers(1, 7, 25)
        tails[:7] = np.arange(7)
        lower = random.integers(0, 3, 25) * (random.random(25) < 0.3)
        costs = [random.integers(-2, 3, 25), random.normal(size=25)][seed % 2]
        network = network_of((tails, (tails + steps) % 7, lower, lower + random.integers(0, 4, 25), costs))
        inflow = np.eye(7)[network.heads].T - np.eye(7)[network.tails].T
        best = linprog(costs, A_eq=inflow, b_eq=np.zeros(7), bounds=np.column_stack(network[2:4]))
        amounts = np.zeros(25, np.int64)
        cut = circulate(network, amounts, random.normal(size=7), Run())
        outcomes.add(cut is None)
        assert best.success == (cut is None)
        if cut is None:
            assert not (inflow @ amounts).any()
            assert ((network.lower <= amounts) & (amounts <= network.upper)).all()
            assert costs @ amounts == pytest.approx(best.fun, abs=1e-9)
        else:
            crossing = inflow[cut.nodes].sum(axis=0) * (1 if cut.overfull else -1)
            assert network.lower[crossing > 0].sum() > network.upper[crossing < 0].sum()
    assert outcomes == {True, False}


def test_the_sparse_matching_agrees_with_the_dense_one(monkeypatch):
    monkeypatch.setattr(matchings, "_UNINTERRUPTED_STEPS", 0)
    for seed in range(30):
        random = np.random.default_rng(seed)
        table = random.random((20, 25)) * ((random.random((20, 25)) < 0.2) | np.eye(20, 25, dtype=bool))
        rows = csr_array(table)
        columns = matchings.best_matching(rows.indptr, rows.indices, np.log(rows.data), 25, Run(60))
        logs = np.log(table, out=np.full(table.shape, -np.inf), where=table > 0)
        assert len(set(columns)) == 20
        assert logs[np.arange(20), columns].sum() == pytest.approx(logs[linear_sum_assignment(-logs)].sum())


@pytest.mark.parametrize("method", ["feng_li", "exact", "matching"])
@pytest.mark.parametrize("agents", [30, 40])
def test_a_matching_that_the_clock_stops_is_not_passed_off_as_the_best(method, agents, monkeypatch):
    random = np.random.default_rng(0)
    instance = wnsw.Instance(
        np.outer(1 + random.random(agents), 1 + random.random(30)) + random.random((agents, 30)) / 9
    )
    optimum = wnsw.solve(instance, "exact").objective
    monkeypatch.setattr(matchings, "_UNINTERRUPTED_STEPS", 0)
    monkeypatch.setattr("wnsw.core.flow._ARCS_BETWEEN_CLOCK_CHECKS", 0)
    solution = wnsw.solve(instance, method, time_limit=0)
    assert solution.status == "time_limit"
    assert solution.bound is None or solution.bound >= optimum
    assert wnsw.verify(instance, solution).complete or solution.lp is None
