from tests.wnsw.yardsticks import best_surpluses, problem_of, servable_instances
from wnsw.core.run import Run
from wnsw.pricing.levels import find_levels


def test_levels_give_a_certificate_without_any_oracle():
    for problem in map(problem_of, servable_instances(150)):
        prices, surpluses, _ = find_levels(problem, Run()).certificate
        assert (best_surpluses(problem.dense(), problem.weights, prices) <= surpluses + 1e-11).all()
