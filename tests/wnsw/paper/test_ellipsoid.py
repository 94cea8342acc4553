import numpy as np
import pytest

import wnsw
from tests.wnsw.yardsticks import check_lp, servable_instances
from wnsw.paper.cuts import around_cuboid, cut


@pytest.mark.parametrize("epsilon", [0.5, 0.1, 0.02])
@pytest.mark.parametrize("oracle", ["guessing", "pareto"])
@pytest.mark.slow
def test_the_ellipsoid_method(epsilon, oracle):
    zeros_and_ones = [wnsw.generators.binary(3, 6, 0.7, seed) for seed in range(8)]
    steps = 0
    for instance in servable_instances(70) + zeros_and_ones:
        solution = wnsw.solve(instance, "ellipsoid", epsilon=epsilon, oracle=oracle)
        check_lp(solution, epsilon)
        assert solution.objective == solution.rounded_objective
        assert solution.stats.lp_rounds == 0
        steps += solution.stats.ellipsoid_steps
    assert steps > 1000


def test_a_cut_keeps_the_part_that_it_should_and_tracks_the_volume():
    random, ellipsoid = np.random.default_rng(0), around_cuboid(np.full(4, -1.0), np.full(4, 2.0))
    points, start = random.uniform(-1, 2, (20_000, 4)), ellipsoid.log_volume[0] - np.linalg.slogdet(ellipsoid.factor)[1]
    for normal in random.standard_normal((5, 4)):
        points = points[(points - ellipsoid.centre) @ normal <= -0.05]
        cut(ellipsoid, normal, 0.05)
        assert np.linalg.norm(np.linalg.solve(ellipsoid.factor, (points - ellipsoid.centre).T), axis=0).max() <= 1
        assert ellipsoid.log_volume[0] == pytest.approx(start + np.linalg.slogdet(ellipsoid.factor)[1])
