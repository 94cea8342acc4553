"""`anari`'s expectation and its choices, against sums over every outcome of the random rounding."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import logsumexp

import wnsw
from tests.wnsw.yardsticks import problem_of
from wnsw import generators
from wnsw.core.completion import completed
from wnsw.core.run import Run
from wnsw.methods.rivals.anari import derandomised, subtree_sums
from wnsw.methods.rivals.spending_forest import forest_of, solved_market


def log_expectation(problem, forest):
    roots = np.flatnonzero(forest.parents[: problem.agent_count] < 0)
    return subtree_sums(forest).matched[roots].sum()


def log_expectation_by_enumeration(problem, forest, fixed):
    """Sum over all outcomes in which the items in `fixed` go to the given agents."""
    choices = {item: [] for item in forest.items}
    for agent, item, spending in zip(forest.agents, forest.items, forest.spendings, strict=True):
        choices[item].append((agent, spending / forest.spendings[forest.items == item].sum()))
    choices |= {item: [(agent, 1.0)] for item, agent in fixed.items()}
    values, terms = problem.dense(), [-math.inf]
    for outcome in itertools.product(*choices.values()):
        agents, chances = zip(*outcome, strict=True)
        utilities = np.bincount(agents, values[agents, list(choices)], problem.agent_count)
        if utilities.all():
            terms.append(np.log(chances).sum() + np.log(utilities).sum())
    return logsumexp(terms)


def markets_forest(seed):
    problem = problem_of([generators.heavy, generators.identical, generators.correlated][seed % 3](5, 8, seed=seed))
    return problem, solved_market(problem, Run(), 1e-5)[0]


def random_forest(seed):
    """Deeper and bushier than a market's. Agent i has an edge to item i, so the expectation is positive."""
    rng = np.random.default_rng(seed)
    agents, items = 6, 9
    problem = problem_of(wnsw.Instance(10 ** rng.uniform(-1, 1, (agents, items))))
    if seed % 4 == 0:  # products far beyond the range of floats
        problem = problem._replace(values=10 ** rng.uniform(-140, 140, agents * items))
    spendings, tree_of = np.zeros((agents, items)), np.arange(agents + items)
    pairs = [*zip(range(agents), range(agents), strict=True), *rng.integers(0, [agents, items], (14, 2))]
    for agent, item in pairs:
        if tree_of[agent] != tree_of[agents + item]:
            tree_of[tree_of == tree_of[agent]] = tree_of[agents + item]
            spendings[agent, item] = rng.uniform(0.05, 1)
    return problem, forest_of(problem, spendings.ravel())


@pytest.mark.parametrize("example", [markets_forest, random_forest])
def test_the_expected_product_is_the_sum_over_all_outcomes_and_the_result_is_no_less(example):
    gains = []
    for problem, forest in map(example, range(40)):
        expected = log_expectation(problem, forest)
        assert expected == pytest.approx(log_expectation_by_enumeration(problem, forest, {}), abs=1e-9)
        fixed = {item: agent for item, agent in enumerate(derandomised(forest)) if agent >= 0}
        assert fixed.keys() == set(forest.items)
        gains.append(log_expectation_by_enumeration(problem, forest, fixed) - expected)
    assert min(gains) >= -1e-9
    assert np.median(gains) > 0.01  # or too few items were shared to tell


def test_each_item_goes_to_the_owner_that_leaves_the_greatest_expectation():
    for problem, forest in map(random_forest, range(25)):
        owner, fixed = derandomised(forest), {}
        for item in forest.descendants[forest.descendants >= problem.agent_count] - problem.agent_count:
            left = {
                agent: log_expectation_by_enumeration(problem, forest, fixed | {item: agent})
                for agent in forest.agents[forest.items == item]
            }
            assert left[owner[item]] >= max(left.values()) - 1e-9
            fixed[item] = owner[item]


def test_the_expectation_is_within_e_of_the_markets_bound():
    for seed in range(20):
        problem = problem_of(generators.heavy(8, 8 + seed, seed=seed))
        forest, bound = solved_market(problem, Run(), 1e-5)
        assert bound - 1 <= log_expectation(problem, forest) / problem.agent_count <= bound + 1e-9


def test_spendings_with_cycles_still_give_an_allocation():
    """A time limit can leave such spendings. Without the edges that close cycles, the expectation here is 0."""
    problem = problem_of(generators.heavy(4, 4))
    forest = forest_of(problem, np.full(16, 0.25))
    assert log_expectation(problem, forest) == -math.inf
    assert sorted(completed(problem, derandomised(forest))) == [0, 1, 2, 3]
