"""What a row says of a user's own solver."""

import math

import pytest

import wnsw
from runner.instances import Instances
from runner.specs import Cell, Component, Trial
from runner.trial import run_trial


def boastful(instance, bound):
    return wnsw.Solution(instance, [0, 1, 1], bound=bound)


def clumsy(instance):
    return instance.values[99, 0]


def row_of(solver, **parameters):
    instance = Component("uniform", "wnsw.generators.uniform", {"agents": 2, "items": 3}, ())
    cell = Cell(instance, Component("own", None, {}, ()), Component(solver, f"{__name__}.{solver}", parameters, ()))
    return run_trial(Trial(cell, 0), Instances(), {}, None, None, lambda _: None)


@pytest.mark.parametrize(("bound", "status"), [(0.1, "error"), (math.nan, "error"), (10.0, "ok")])
def test_a_bound_below_the_objective_is_an_error(bound, status):
    assert row_of("boastful", bound=bound)["status"] == status


def test_an_error_inside_a_library_names_the_users_line():
    assert "from clumsy, test_trial.py:" in row_of("clumsy")["error"]
