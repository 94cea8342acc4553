import itertools
import math
import re
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

import wnsw
from tests.support import awkward_instance, ruled_instance
from tests.wnsw.hunts import check_agreed_values, only_branching
from tests.wnsw.yardsticks import best_surpluses, family, gains_of_all_subsets, problem_of, subsets
from wnsw.core.arrays import row_of_each
from wnsw.core.columns import valued
from wnsw.core.run import Run
from wnsw.paper.guessing import GuessingOracle, oracle_loss
from wnsw.pricing import pareto
from wnsw.pricing.pareto import ParetoOracle
from wnsw.reduction.ruled import reduce_under_rules


@pytest.fixture(params=["front and branching", "branching alone"])
def either_search(request):
    with only_branching() if request.param == "branching alone" else nullcontext():
        yield


def priced_problems(count):
    for seed in range(count):
        problem, random = problem_of(awkward_instance(seed, 3, 10)), np.random.default_rng(seed)
        if problem.agent_count:
            scale = 10 ** random.uniform(-2, 0.5) * random.choice(problem.weights)
            prices = [random.random(problem.item_count), random.integers(0, 3, problem.item_count)][seed % 2] * scale
            yield problem, prices


def check_demand(oracle, problem, prices, tolerance):
    values, weights = problem.dense(), problem.weights
    columns, bounds = oracle(problem, np.arange(problem.agent_count), prices, tolerance)
    worth = [values[agent, columns.bundle(agent)].sum() for agent in range(problem.agent_count)]
    assert columns.gains == pytest.approx(weights * np.log(worth), abs=1e-11)
    assert (best_surpluses(values, weights, prices) <= bounds + 1e-11).all()
    assert (columns.gains - columns.totals(prices) >= bounds - weights * tolerance - 1e-11).all()


@pytest.mark.parametrize("tolerance", [0.0, 1e-3, 0.3])
def test_the_pareto_oracle_brackets_the_best_of_all_subsets(tolerance, either_search):
    for problem, prices in priced_problems(400):
        misleading_hints = np.linspace(-30, 30, problem.agent_count)
        check_demand(ParetoOracle(Run(), misleading_hints), problem, prices, tolerance)


@pytest.mark.parametrize("tolerance", [0.0, 1e-6])
@pytest.mark.slow
def test_the_pareto_oracle_on_wide_fronts(tolerance, either_search):
    """Prices nearly in proportion to values."""
    for seed in range(60):
        random = np.random.default_rng(seed)
        problem = problem_of(wnsw.Instance([np.exp(random.choice([0.2, 1.5]) * random.standard_normal(16))]))
        level = problem.values.sum() * random.uniform(0.3, 0.7)
        prices = problem.values / level * (1 + 10 ** random.uniform(-6, -2) * random.random(16))
        check_demand(ParetoOracle(Run(), np.zeros(1)), problem, prices, tolerance)


@pytest.mark.parametrize("eps", [1.0, 0.1, 0.02])
def test_the_guessing_oracle_keeps_the_papers_lemma(eps):
    """If some set violates the dual constraint, the set found violates it with its value raised by 1 + eps / 2."""
    for problem, prices in priced_problems(200):
        oracle, weights = GuessingOracle(problem, Run(), math.expm1(eps)), problem.weights
        columns, _ = oracle(problem, np.arange(problem.agent_count), prices, 0.0)
        found = columns.gains + weights * math.log1p(eps / 2) - columns.totals(prices)
        every_subset = gains_of_all_subsets(problem.dense(), weights) - subsets(problem.item_count) @ prices
        assert (every_subset <= found[:, None] + 1e-11).all()
        check_demand(oracle, problem, prices, oracle_loss(eps))


def test_the_pareto_front_stays_small_where_every_subset_is_undominated():
    """Prices in proportion to real values: without merging there would be 2^60 states."""
    problem = problem_of(wnsw.Instance([np.random.default_rng(0).uniform(1, 2, 60)]))
    level = problem.values.sum() / 2
    columns, bounds = ParetoOracle(Run(), np.zeros(1))(problem, np.arange(1), problem.values / level, 1e-6)
    assert bounds[0] == pytest.approx(math.log(level) - 1, abs=1e-6)
    assert problem.values[columns.items].sum() == pytest.approx(level, rel=2e-3)


def test_a_table_too_large_is_refused_with_an_epsilon_that_fits():
    instance = family("uniform", 2, 300)
    with pytest.raises(wnsw.NotApplicableError, match="would fit") as refusal:
        wnsw.solve(instance, oracle="guessing", epsilon=1e-6)
    epsilon = float(re.search(r"epsilon=(\S+) would fit", str(refusal.value))[1])
    assert wnsw.solve(instance, oracle="guessing", epsilon=epsilon, time_limit=0).status == "time_limit"
    with pytest.raises(wnsw.NotApplicableError):
        wnsw.solve(instance, oracle="guessing", epsilon=epsilon / 2)


class InProcess:
    def __init__(self, tasks):
        self.tasks, self.sizes, self.shared = tasks, [], set()

    def map(self, function, shared, jobs):
        self.sizes.append(len(jobs))
        self.shared.add(id(shared))
        return [function(shared, job) for job in jobs]


@pytest.mark.parametrize("method", ["feng_li", "ellipsoid"])
@pytest.mark.parametrize("oracle", ["pareto", "guessing"])
def test_results_do_not_depend_on_the_number_of_tasks(method, oracle):
    for instance in wnsw.generators.tight(groups=2), family("heavy", 4, 9), wnsw.generators.binary(4, 9, 0.7):
        alone = wnsw.solve(instance, method, oracle=oracle, epsilon=0.05).to_dict() | {"stats": None}
        for executor in map(InProcess, (2, 3, 50)):
            spread = wnsw.solve(instance, method, oracle=oracle, epsilon=0.05, executor=executor)
            assert spread.to_dict() | {"stats": None} == alone
            assert spread.stats.oracle_tasks == sum(executor.sizes) > 0
            assert max(executor.sizes) <= executor.tasks
            assert len(executor.shared) == 1


@pytest.mark.parametrize(("name", "tolerance"), [("pareto", 0.0), ("pareto", 0.05), ("guessing", 0.05)])
@pytest.mark.slow
def test_both_oracles_bracket_the_best_bundle_under_rules(name, tolerance, either_search):
    for seed in range(300):
        instance, random = ruled_instance(seed, 3, 9), np.random.default_rng(seed)
        try:
            problem = reduce_under_rules(instance).problem
        except wnsw.InfeasibleError:
            continue
        limits, values, agents = problem.rules.limits, problem.dense(), row_of_each(problem.starts)
        prices = np.maximum(
            random.normal(0.3, 1, problem.item_count) * 10 ** random.uniform(-2, 0.5), problem.price_floors
        )
        oracle = (
            ParetoOracle(Run(), random.normal(0, 5, len(values)))
            if name == "pareto"
            else GuessingOracle(problem, Run(), 0.1)
        )
        columns, bounds = oracle(problem, np.arange(len(values)), prices, tolerance)
        assert valued(problem, *columns[:3]).gains == pytest.approx(columns.gains, abs=1e-11)
        for agent, weight in enumerate(problem.weights):
            bundles, own = subsets(problem.item_count), agents == agent
            sizes, worth = bundles[:, :-1].sum(axis=1), bundles @ values[agent]
            valid = (limits.min_items[agent] <= sizes) & (sizes <= limits.max_items[agent]) & (worth > 0)
            valid &= bundles[:, problem.items[own]].sum(axis=1) == bundles.sum(axis=1)
            valid &= bundles[:, problem.items[own & problem.rules.forced]].all(axis=1)
            valid &= (bundles[:, -1] == 0) | (bundles[:, :-1] @ values[agent, :-1] == 0)
            best = (weight * np.log(worth[valid]) - bundles[valid] @ prices).max()
            found = columns.gains[agent] - prices[columns.bundle(agent)].sum()
            assert valid[(2 ** columns.bundle(agent)).sum()], seed
            assert best - 1e-11 <= bounds[agent] <= found + weight * tolerance + 1e-11, seed


@pytest.mark.parametrize("tolerance", [0.0, 1e-6])
@pytest.mark.slow
def test_the_pareto_oracle_on_nearly_equal_values(tolerance, either_search):
    for seed in range(40):
        random = np.random.default_rng(seed)
        problem = problem_of(wnsw.Instance([1 + random.random(16) * random.choice([0.01, 0.2])]))
        level = problem.values.sum() * random.uniform(0.3, 0.7)
        prices = problem.values / level * (1 + 10 ** random.uniform(-7, -3) * random.random(16))
        check_demand(ParetoOracle(Run(), np.zeros(1)), problem, prices, tolerance)


def test_agreed_heavy_tailed_values_against_every_allocation():
    for seed in range(60):
        check_agreed_values(seed)


@pytest.mark.parametrize("seed", [1419, 3316, 6913, 11720])
def test_the_lp_reaches_its_accuracy_when_the_openings_bundles_are_the_ones_in_demand(seed):
    check_agreed_values(seed)


def test_the_oracle_can_stop_after_any_node_with_a_true_bound(monkeypatch):
    """The clock ticks once at each look, and the oracle looks after every node."""
    monkeypatch.setattr(pareto, "_WORK_BETWEEN_CLOCK_CHECKS", 1)
    loose = 0
    for seed in range(150):
        random = np.random.default_rng(seed)
        problem = problem_of(wnsw.generators.appraised(1, 13, seed=seed))
        prices = problem.values / problem.values.sum() * random.uniform(1.5, 4) * random.uniform(0.99, 1.01, 13)
        monkeypatch.setattr(pareto, "time", SimpleNamespace(perf_counter=itertools.count().__next__))
        with only_branching():
            columns, bounds = ParetoOracle(Run(seed % 9), np.zeros(1))(problem, np.arange(1), prices, 0.0)
        best = best_surpluses(problem.dense(), problem.weights, prices)[0]
        assert columns.gains[0] - columns.totals(prices)[0] - 1e-12 <= best <= bounds[0] + 1e-12
        loose += bounds[0] > best + 1e-9
    assert loose > 20
