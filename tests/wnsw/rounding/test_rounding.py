"""The paper's lemmas on the rounding, for LP optima and for arbitrary mixtures of allocations."""

from itertools import pairwise

import numpy as np
import pytest

import wnsw
from tests.support import GUARANTEE
from tests.wnsw.yardsticks import contested_instance, fractional_instance, marginals, problem_of
from wnsw.core.columns import Fractional, as_fractional, join
from wnsw.core.completion import completed
from wnsw.rounding.groups import groups_of
from wnsw.rounding.lottery import lottery_of
from wnsw.rounding.marginals import UNIT, marginals_of


def mixtures(count):
    for seed in range(count):
        problem, random = problem_of(contested_instance(seed, 5, 14)), np.random.default_rng(seed)
        if problem.agent_count:
            wanted = problem.dense() > 0
            owners = [completed(problem, (random.random(wanted.shape) * wanted).argmax(axis=0)) for _ in range(4)]
            columns = join(*(as_fractional(problem, owner).columns for owner in owners))
            yield problem, Fractional(columns, np.repeat(random.dirichlet(np.ones(4)), problem.agent_count))


def x_of(problem, solution):
    x = np.zeros((problem.agent_count, problem.item_count))
    for column, agent in enumerate(solution.columns.agents):
        x[agent, solution.columns.bundle(column)] += solution.shares[column]
    return x


def check_lottery(lottery, values, x, lp_logs):
    probabilities, owners = map(np.array, zip(*lottery, strict=True))
    assert probabilities.min() > 0
    assert probabilities.sum() == pytest.approx(1, abs=1e-12)
    for agent, row in enumerate(values):
        bundles = (owners == agent) * row
        assert (probabilities @ (owners == agent))[row > 0] == pytest.approx(x[agent, row > 0], abs=1e-7)
        assert bundles.sum(axis=1).min() >= (bundles.sum(axis=1) - bundles.max(axis=1)).max() - 1e-9
        assert probabilities @ np.log(bundles.sum(axis=1)) >= lp_logs[agent] - GUARANTEE


def test_groups_have_properties_p1_to_p3():
    for problem, solution in mixtures(100):
        groups, values, x = groups_of(marginals_of(problem, solution)), problem.dense(), x_of(problem, solution)
        spans = [slice(*pair) for pair in pairwise(groups.starts)]
        for agent in range(problem.agent_count):
            own = [span for span, holder in zip(spans, groups.agents, strict=True) if holder == agent]
            sizes = [groups.units[span].sum() for span in own]
            assert sizes[0] == UNIT
            assert set(sizes[:-1]) <= {UNIT}
            assert 0 < sizes[-1] <= UNIT
            total = sum(np.bincount(groups.items[span], groups.units[span], problem.item_count) for span in own)
            assert total / UNIT == pytest.approx(x[agent], abs=1e-7)
            for earlier, later in pairwise(own):
                assert values[agent, groups.items[earlier]].min() >= values[agent, groups.items[later]].max()


def test_lotteries_of_mixtures():
    for problem, solution in mixtures(100):
        lp_logs = np.bincount(solution.columns.agents, solution.shares * solution.columns.gains) / problem.weights
        check_lottery(lottery_of(problem, solution), problem.dense(), x_of(problem, solution), lp_logs)


@pytest.mark.parametrize(("method", "epsilon"), [("feng_li", 1e-7), ("ellipsoid", 0.1)])
def test_lotteries_of_solutions(method, epsilon):
    fractional = 0
    for instance in [
        wnsw.generators.tight(),
        *map(contested_instance, range(60)),
        *map(fractional_instance, range(40)),
    ]:
        solution, values = wnsw.solve(instance, method, epsilon=epsilon, improve=False), instance.values.toarray()
        if not solution.unserved:
            lottery, lp_logs = solution.lottery(), np.zeros(len(values))
            for agent, items, share in solution.lp.columns:
                lp_logs[agent] += share * np.log(values[agent, list(items)].sum())
            check_lottery(lottery, values, marginals(solution), lp_logs)
            best = max(wnsw.Solution(instance, owner).objective for _, owner in lottery)
            assert solution.objective == pytest.approx(best, abs=1e-12)
            fractional += len(lottery) > 1
    assert fractional >= 10


def test_a_draw_is_seeded_and_follows_the_lottery():
    solution = wnsw.solve(wnsw.generators.tight(groups=2))
    draws = [tuple(solution.draw(seed).owner) for seed in range(300)]
    assert draws[:20] == [tuple(solution.draw(seed).owner) for seed in range(20)]
    for probability, owner in solution.lottery():
        assert draws.count(tuple(owner)) / 300 == pytest.approx(probability, abs=0.1)
    with pytest.raises(wnsw.InputError, match="no lottery"):
        wnsw.solve(wnsw.generators.tight(groups=2), "greedy").lottery()
