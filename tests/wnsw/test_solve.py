import math
import signal
import subprocess
import sys

import numpy as np
import pytest

import wnsw
from tests.support import GUARANTEE, ROOT, awkward_instance, best_by_enumeration
from tests.wnsw.yardsticks import contested_instance, edge_cases, family, full_lp

WITH_BOUNDS = ["feng_li", "ellipsoid", "exact", "milp", "brute_force"]


@pytest.mark.parametrize("case", edge_cases())
@pytest.mark.parametrize("method", ["feng_li", "ellipsoid", "exact", "brute_force"])
def test_edge_cases(case, method):
    solution = wnsw.solve(wnsw.Instance(case["values"], case["weights"]), method)
    assert len(solution.unserved) == case["unserved"]
    assert (solution.nsw == 0) == (case["unserved"] > 0)
    assert solution.bound >= max(solution.objective, case["objective"] - 1e-9)
    epsilon = wnsw.check_options(method).get("epsilon")
    loss = 1e-9 if epsilon is None else GUARANTEE + math.log1p(epsilon)
    assert case["objective"] - loss <= solution.objective <= case["objective"] + 1e-9
    if "lp_value" in case and solution.lp is not None:
        assert solution.lp.value - 1e-6 <= case["lp_value"] <= solution.lp.bound + 1e-6


@pytest.mark.parametrize("method", [method for method in wnsw.METHODS if method != "max_sum"])
@pytest.mark.slow
def test_every_method_serves_as_many_as_possible(method):
    for seed in range(60):
        instance = awkward_instance(seed, equal_weights=method in ("bkv", "cole", "anari"))
        unserved, optimum = best_by_enumeration(instance)
        try:
            solution = wnsw.solve(instance, method)
        except wnsw.NotApplicableError:
            assert method == "milp"
            continue
        assert len(solution.unserved) == unserved, seed
        assert solution.objective <= optimum + 1e-9
        assert solution.bound is None or solution.bound >= optimum - 1e-9


@pytest.mark.parametrize("method", WITH_BOUNDS)
def test_no_time_still_gives_an_allocation_and_a_true_bound(method):
    instance = contested_instance(1, 4, 7)
    solution = wnsw.solve(instance, method, time_limit=0)
    assert solution.status == "time_limit"
    assert solution.unserved == []
    assert solution.bound >= best_by_enumeration(instance)[1] - 1e-9


@pytest.mark.parametrize("method", ["feng_li", "ellipsoid", "exact"])
@pytest.mark.slow
def test_the_bound_is_true_wherever_the_time_runs_out(method, monkeypatch):
    """The clock advances with each look at it, so every stopping point is tried."""
    instance = wnsw.generators.tight(groups=2)
    optimum, relaxed, statuses = best_by_enumeration(instance)[1], full_lp(instance), set()
    for limit in [*range(0, 600, 7), 10**6]:
        monkeypatch.setattr("wnsw.core.run.time", type("Clock", (), {"perf_counter": iter(range(10**9)).__next__}))
        solution = wnsw.solve(instance, method, time_limit=limit)
        assert solution.objective - 1e-9 <= optimum <= solution.bound + 1e-9
        assert solution.lp.value - 1e-8 <= relaxed <= solution.lp.bound + 1e-8
        wnsw.verify(instance, solution)
        statuses.add(solution.status)
    assert statuses == {"ok", "time_limit"}


@pytest.mark.parametrize("method", ["feng_li", "exact"])
def test_the_same_input_gives_the_same_output(method):
    first, second = (wnsw.solve(family("heavy", 12, 30), method).to_dict() | {"stats": None} for _ in range(2))
    assert first == second


def test_progress_closes_in_on_the_answer():
    seen = []
    solution = wnsw.solve(family("heavy", 20, 60), "exact", progress=seen.append)
    objectives, bounds = [each.objective for each in seen], [each.bound for each in seen]
    assert objectives == sorted(objectives)
    assert bounds == sorted(bounds, reverse=True)
    assert (objectives[-1], bounds[-1]) == pytest.approx((solution.objective, solution.bound), abs=1e-9)


@pytest.mark.parametrize("method", ["exact", "milp"])
@pytest.mark.slow
def test_ctrl_c_stops_a_long_solve(method):
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"  # a background job ignores it
        "import wnsw; instance = wnsw.generators.correlated(100, 400);"
        f"wnsw.solve(instance, '{method}', progress=lambda now: now.seconds > 0.5 and print(flush=True))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        try:
            run.stdout.readline()
            run.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in run.communicate(timeout=60)[1]
        finally:
            run.kill()


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("fengli", {}, "unknown method 'fengli': choose from feng_li, "),
        ("feng_li", {"gap": 0.1}, "unknown option 'gap' for method feng_li: it takes epsilon"),
        ("feng_li", {"epsilon": 0}, "epsilon must be"),
        ("feng_li", {"epsilon": float("nan")}, "not nan"),
        ("feng_li", {"oracle": "magic"}, "'pareto' or 'guessing'"),
        ("exact", {"gap": -1}, "gap must be"),
        ("exact", {"time_limit": -1}, "time_limit must be"),
        ("greedy", {"seed": 1.5}, "seed must be"),
    ],
)
def test_bad_options_name_their_cause(method, options, message):
    with pytest.raises(wnsw.InputError, match=message):
        wnsw.solve(wnsw.Instance([[1]]), method, **options)


def test_a_solution_speaks_in_names_and_the_inputs_units():
    instance = wnsw.Instance({"Ann": {"x": 5, "y": 1, "z": 3}, "Bob": {"x": 2, "y": 4, "z": 4}}, [2, 1])
    solution = wnsw.solve(instance)
    assert solution.bundles == {"Ann": ["x", "z"], "Bob": ["y"]}
    assert solution.nsw == pytest.approx(8 ** (2 / 3) * 4 ** (1 / 3))
    assert solution.to_frame().loc["Bob"].tolist() == [pytest.approx(1 / 3), ["y"], 4.0, 0.4]
    assert "Ann: [x, z] worth 8" in repr(solution)
    assert np.array_equal(solution.utilities, [8, 4])


@pytest.mark.slow
def test_warm_up_leaves_nothing_to_compile_and_the_solver_needs_no_ray():
    script = """
import sys, wnsw
from numba.core.dispatcher import Dispatcher
from tests.support import ruled_instance, ruled_optima
from tests.wnsw.yardsticks import small_instance, family

wnsw.compilation.interpreter._MOST_ENTRIES = -1
wnsw.pricing.smoothing._ENTRIES_PER_LANE = 20

def loaded():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("wnsw.")]
    return {(each.__name__, str(kinds)) for module in modules for each in vars(module).values()
            if isinstance(each, Dispatcher) for kinds in each.signatures}

for method in ["feng_li", "exact", "ellipsoid", "greedy", "matching", "round_robin", "bkv"]:
    wnsw.warm_up(method)
    before = loaded()
    tied = [wnsw.generators.few_valued(4, 60)] * (method != "ellipsoid")
    for instance in [*map(small_instance, range(40)), family("sparse", 6, 14), *tied]:
        instance = instance.with_weights(None) if method == "bkv" else instance
        wnsw.audit(instance, wnsw.solve(instance, method))
    assert loaded() == before, (method, loaded() - before)
for method in ["feng_li", "exact", "max_sum"]:
    wnsw.warm_up(method, constraints=True)
    before = loaded()
    for instance in [*filter(ruled_optima, map(ruled_instance, range(40))), wnsw.generators.courses(30, 60)]:
        wnsw.audit(instance, wnsw.solve(instance, method))
    assert loaded() == before, (method, loaded() - before)
assert not {"ray", "hydra"} & set(sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
