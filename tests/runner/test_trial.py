"""What a row says of a user's own solver and metrics."""

import math

import numpy as np
import pytest

import wnsw
from runner.planning.specs import Cell, Component, Setup, Trial
from runner.store.tables import table_of
from runner.trial.instances import Instances, instance_hash
from runner.trial.running import run_trial

OWN = Component("own", None, {}, ())


class Silent:
    def on_rules(self, trial):
        pass

    def on_stage(self, row):
        pass

    def on_error(self, error):
        pass


def boastful(instance, bound):
    return wnsw.Solution(instance, [0, 1, 1], bound=bound)


def clumsy(instance):
    return instance.values[99, 0]


def fixed(instance, answer):
    return answer


def heedless(instance):
    return wnsw.solve(wnsw.Instance(instance.values), "greedy")


def ruled(agents, items):
    return wnsw.Instance(np.arange(1, 7).reshape(agents, items), max_items=2, forced=[(0, 2)])


def spread(instance, solution):
    return np.ptp(solution.utilities)


def several(instance, solution):
    return {"count": np.int32(3), "even": np.bool_(False), "word": "\ud800", "none": None, "list": [1]}


def broken(instance, solution):
    return 1 / 0


def row_of(solver, rules=None, metrics=(), trace=False, generator="wnsw.generators.uniform", **parameters):
    """As it is stored."""
    instance = Component("made", generator, {"agents": 2, "items": 3}, ())
    constraints = OWN if rules is None else Component("limits", "runner.rules.limits", rules, ())
    target = solver if "." in solver else f"{__name__}.{solver}"
    cell = Cell(instance, OWN, constraints, Component(solver, target, parameters, (), takes_progress="." in solver))
    setup = Setup(metrics=tuple(Component(name, f"{__name__}.{name}", {}, ()) for name in metrics), trace=trace)
    return table_of([run_trial(Trial(cell, 0), setup, Instances(), {}, None, Silent())]).to_pylist()[0]


@pytest.mark.parametrize(("bound", "status"), [(0.1, "error"), (math.nan, "error"), (10.0, "ok")])
def test_a_bound_below_the_objective_is_an_error(bound, status):
    assert row_of("boastful", bound=bound)["status"] == status


def out_of_time(instance):
    raise wnsw.NoAllocationYetError("no allocation yet")


def test_rows_under_quotas():
    rules = {"max_owners": 2, "quotas": [{"items": [0, 1], "at_most": 1}], "clashes": [[1, 2]]}
    solved = row_of("wnsw.solve", rules, method="feng_li")
    assert (solved["status"], solved.get("rounded_objective")) == ("ok", None)
    assert solved["bound"] >= solved["objective"]
    assert row_of("wnsw.solve", rules, method="ellipsoid")["status"] == "skipped"
    assert row_of("out_of_time", rules)["status"] == "timeout"


def test_the_hash_covers_what_quotas_and_clashes_say_and_nothing_else():
    def hashed(*quotas, clashes=None):
        return instance_hash(wnsw.Instance(np.ones((2, 3)), max_items=3, quotas=quotas, clashes=clashes))

    first, second = wnsw.Quota([0, 1], at_most=1), wnsw.Quota(agents=[0], at_least=1)
    assert hashed() == instance_hash(wnsw.Instance(np.ones((2, 3)), max_items=3))
    assert hashed(first, second) == hashed(second, wnsw.Quota([1, 0], at_most=1, name="renamed"))
    changes = {"items": [0, 2]}, {"agents": [0]}, {"at_most": 2}, {"at_least": 1}, {"per": None}, {}
    hashes = [hashed(), hashed(clashes=[(0, 1)]), hashed(clashes=[(0, 2)]), *(hashed(vars(first) | c) for c in changes)]
    assert len(set(hashes)) == len(hashes)


def test_an_error_inside_a_library_names_the_users_line():
    row = row_of("clumsy")
    assert "from clumsy, test_trial.py:" in row["error"]
    assert "instance.values[99, 0]" in row["traceback"]
    assert "run_trial" not in row["traceback"]


def test_measurements_are_typed_and_one_that_fails_costs_only_itself():
    row = row_of("fixed", answer=([0, 1, 1], {"rounds": 4}), metrics=["broken", "spread", "several"])
    values = wnsw.generators.uniform(2, 3).values.toarray()
    utilities = [values[0, 0], values[1, 1] + values[1, 2]]
    assert (row["status"], row["utilities"]) == ("ok", utilities)
    measured = {name.removeprefix("metric."): value for name, value in row.items() if name.startswith("metric.")}
    assert measured == {"rounds": 4, "spread": np.ptp(utilities), "count": 3, "even": False, "word": "\\ud800"}
    assert [type(measured[name]) for name in ("count", "even")] == [int, bool]
    assert "could not measure broken: ZeroDivisionError" in row["warnings"]
    assert "metric.list must be a number, a flag or text, not a list" in row["warnings"]
    assert "return 1 / 0" in row["traceback"]


def test_a_trace_only_advances_and_ends_with_the_result():
    row = row_of("wnsw.solve", method="exact", trace=True)
    seconds, objectives, bounds = np.array(row["trace"]).T
    assert len(seconds) > 1
    assert (sorted(seconds), sorted(objectives.round(9))) == (list(seconds), list(objectives.round(9)))
    assert row["trace"][-1] == [row["seconds"], row["objective"], row["bound"]]
    assert bounds.min() >= row["objective"] - 1e-9


@pytest.mark.parametrize("kind", [list, np.array, set])
def test_a_solver_may_return_pairs(kind):
    pairs = kind([(1, 0), (0, 0), (0, 2)])
    shared = row_of("fixed", {"max_owners": 2}, answer=pairs)
    assert (shared["pairs"], shared.get("owner")) == ([[0, 0], [0, 2], [1, 0]], None)
    single = row_of("fixed", {"max_items": 1}, answer=kind([(1, 0), (0, 2)]))
    assert (single.get("pairs"), single["owner"]) == (None, [1, -1, 0])


def test_an_allocation_that_breaks_a_rule_is_a_failure_with_the_cause():
    for row in row_of("fixed", {"max_items": 1}, answer=[0, 0, 1]), row_of("heedless", {"max_items": 1}):
        assert row["status"] == "error"
        assert "max_items" in row["error"]
        assert "objective" not in row


def test_rules_that_cannot_be_met_are_an_outcome_of_their_own():
    row = row_of("wnsw.solve", {"min_items": 2})
    assert (row["status"], row["agents"]) == ("infeasible", 2)
    assert "4" in row["error"]


def test_an_instance_keeps_its_own_rules_under_the_groups():
    row = row_of("wnsw.solve", {"max_items": 1, "forced": None}, generator=f"{__name__}.ruled", method="brute_force")
    assert row["owner"] == [-1, 1, 0]
    assert row["instance_hash"] == instance_hash(ruled(2, 3).with_constraints(max_items=1))


def test_the_hash_covers_values_weights_and_rules_and_never_changes():
    plain = wnsw.Instance([[1, 2, 0], [0, 4, 5]])
    others = [wnsw.Instance([[1, 2, 0], [0, 4, 6]]), wnsw.Instance([[1, 0, 2], [0, 4, 5]]), plain.with_weights([1, 2])]
    rules = [{"max_items": 2}, {"min_items": 1}, {"max_owners": 2}, {"min_owners": 1}, {"forbidden": "zeros"}]
    rules += [{"forbidden": [(0, 1)]}, {"forced": [(0, 1)]}]
    others += [plain.with_constraints(**each) for each in rules]
    assert len({instance_hash(each) for each in [plain, *others]}) == 11
    renamed = wnsw.Instance({"Ann": {"x": 1, "y": 2}, "Bob": {"z": 5, "y": 4}}, [3, 3], items=["x", "y", "z"])
    assert instance_hash(renamed) == instance_hash(plain) == "2a29780fe53de751a233"
    assert instance_hash(others[-1]) == "61f804b4a8d19020ef5c"
