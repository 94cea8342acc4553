import math

import numpy as np
import pytest

import wnsw
from tests.support import best_by_enumeration
from tests.wnsw.yardsticks import full_lp
from wnsw.generators import adversarial, check_arguments


def by_turns(instance, seed):
    """A user's solver, with measurements of its own."""
    return (np.arange(instance.shape[1]) + seed) % instance.shape[0], {"turns": 1}


def test_it_finds_greedys_weakness_and_the_seed_fixes_the_result():
    first, again, other = (adversarial(3, 4, "greedy", 200, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.values.toarray(), again.values.toarray())
    assert np.array_equal(first.weights, again.weights)
    assert not np.array_equal(first.values.toarray(), other.values.toarray())
    unserved, optimum = best_by_enumeration(first)
    assert unserved == 0
    assert optimum - wnsw.solve(first, "greedy").objective > math.log(2)


@pytest.mark.slow
def test_it_finds_an_integrality_gap():
    instance = adversarial(4, 5, "lp", 3000)
    assert full_lp(instance) - best_by_enumeration(instance)[1] > math.log(1.03)


@pytest.mark.parametrize("against", [by_turns, f"{__name__}.by_turns"])
def test_it_takes_a_users_solver_and_can_hold_the_weights_equal(against):
    instance = adversarial(3, 5, against, 30, equal_weights=True)
    assert np.ptp(instance.weights) == 0
    assert best_by_enumeration(instance)[0] == 0
    assert wnsw.Solution(instance, by_turns(instance, 0)[0]).unserved


@pytest.mark.parametrize("steps", [1, 4, 5, 203])
def test_steps_count_the_instances_tried(steps):
    tried = []
    adversarial(1, 9, lambda instance: tried.append(instance) or [0] * 9, steps)
    assert len(tried) == steps


def test_a_solver_that_never_applies():
    def refusing(instance):
        raise wnsw.NotApplicableError("no")

    with pytest.raises(wnsw.NotApplicableError, match="none of the 10 instances"):
        adversarial(against=refusing, steps=10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"against": "gredy"}, "one of feng_li"),
        ({"against": "no_such.solver"}, "cannot be loaded"),
        ({"against": "math.pi"}, "is no function"),
        ({"against": "cole"}, "set equal_weights"),
        ({"against": "lp", "improve": True}, "only against a built-in"),
        ({"agents": 6}, "an item for each agent"),
        ({"steps": 0}, "steps must be"),
    ],
)
def test_bad_arguments_are_found_without_searching(arguments, message):
    with pytest.raises(wnsw.InputError, match=message):
        check_arguments(adversarial, **arguments)
