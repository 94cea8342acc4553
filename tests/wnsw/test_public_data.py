"""Real instances, where they lie beside the checkout."""

import csv
import math

import pytest

import wnsw
from benchmarks.assignments import CASES
from benchmarks.common import weighted
from tests.support import DATA, needs_data
from tests.wnsw.yardsticks import reference_instance, reference_lines

UNSERVED = {"00037-00000003.cat": 141, "ariel_5783_input.json": 4, "household_items_understood.csv": 2826}


@pytest.mark.parametrize("line", reference_lines())
def test_reference_optima(line):
    instance, least, most = reference_instance(line), float(line["optimum_at_least"]), float(line["optimum_at_most"])
    assert instance.shape == (int(line["agents"]), int(line["items"]))
    solution = wnsw.solve(instance)
    assert solution.bound >= least
    assert least + math.log(0.995) <= solution.objective <= most

    gap = 1e-6 if most - least < 1e-5 else 5e-4
    proved = wnsw.solve(instance, "exact", gap=gap)
    assert proved.gap <= gap
    assert proved.bound >= least
    assert proved.objective <= most


@needs_data
@pytest.mark.filterwarnings("ignore:.*not modelled")
def test_every_file_reads_solves_and_verifies():
    paths = [path for path in DATA.glob("*/*") if not path.name.startswith("LICENSE")]
    assert len(paths) >= 15
    for path in paths:
        instance = wnsw.read(path)
        solution = wnsw.solve(instance)
        assert len(solution.unserved) == UNSERVED.get(path.name, 0)
        assert wnsw.verify(instance, solution).complete


@needs_data
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_reference_optima_under_rules(name):
    lines = csv.DictReader((DATA.parent / "constrained" / "optima.csv").read_text().splitlines())
    brackets = {line["weights"]: line for line in lines if line["case"] == name}
    for weights in "equal", "ramp":
        instance = weighted(CASES[name](DATA.parent), weights)
        solution = wnsw.solve(instance, "exact", gap=1e-4)
        assert solution.gap <= 1e-4
        assert solution.bound >= float(brackets[weights]["optimum_at_least"])
        assert solution.objective <= float(brackets[weights]["optimum_at_most"])
    assert not wnsw.verify(instance, solution).gave_up
