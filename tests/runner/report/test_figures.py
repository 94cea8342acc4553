"""What is drawn, read back from the figures."""

import math

import numpy as np
import pytest

from runner.report import bars, curves, metrics, tables, traces, utilities
from runner.report.palette import Palette
from tests.runner.report.rows import compared, trial


def test_a_solver_keeps_its_colour_in_any_company(tmp_path):
    rows = compared(tmp_path, [trial(name, objective=1.0) for name in ("a_first", "exact", "greedy", "mine")]).rows
    colours = {name: Palette(rows)[name]["color"] for name in rows["solver"]}
    assert len(set(colours.values())) == 4
    assert all(Palette(rows[rows["solver"] == name])[name]["color"] == colours[name] for name in colours)


def test_bands_are_quartiles(tmp_path):
    times = [1.0, 2.0, 3.0, 4.0, 1000.0]
    stored = [trial("a", (size, each), objective=1.0, seconds=each, agents=size) for size in (2, 4) for each in times]
    rows = compared(tmp_path, stored).rows
    (band,) = curves.time_against_size(rows, Palette(rows)).axes[0].collections
    assert set(band.get_paths()[0].vertices[:, 1]) == {2, 4}


def test_a_lone_solvers_fairness_fills_its_cells(tmp_path):
    rows = compared(tmp_path, [trial("a", objective=1.0, ef1=True)]).rows
    (cells,) = bars.fairness(rows, tables.fairness(rows)).axes[0].collections
    assert [tuple(cell.get_extents().size) for cell in cells.get_paths()] == [(1, 1)] * 8


def test_metrics_of_each_type(tmp_path):
    values = [(1.0, True, "x"), (2.0, False, "x"), (6.0, True, "y"), (None, True, None)]
    names = ["metric.size", "metric.flag", "metric.kind"]
    stored = [trial("a", on, objective=1.0, **dict(zip(names, each, strict=True))) for on, each in enumerate(values)]
    rows = compared(tmp_path, stored).rows
    assert sorted(metrics.names_in(rows)) == sorted(names)
    assert metrics.table(rows, names[0])[["trials", "measured", "mean", "median"]].values.tolist() == [[4, 3, 3, 2]]
    assert metrics.table(rows, names[1])["mean"].tolist() == [0.75]
    assert metrics.table(rows, names[2])[["value", "trials"]].values.tolist() == [["x", 2], ["y", 1]]


def test_a_trace_is_read_as_steps_towards_the_best_result(tmp_path):
    rows = compared(tmp_path, [trial("a", objective=2.0, bound=2.5, seconds=4.0), trial("b", objective=2.25)]).rows
    rows["trace"] = [[[1.0, -math.inf, 4.0], [2.0, 1.0, 3.0]], None]
    rows = traces.traced(rows)
    objective, bound = np.log(traces.ratios_over_time(rows, np.array([0.5, 1.5, 2.0, 5.0])))
    assert objective.tolist() == [pytest.approx([math.inf, math.inf, 1.25, 0.25])]
    assert bound.tolist() == [pytest.approx([math.inf, 1.75, 0.75, 0.25])]
    (line,) = traces.figure(rows, Palette(rows)).axes[0].lines
    assert line.get_xdata()[0] >= 2
    assert line.get_ydata()[-1] == pytest.approx(math.expm1(0.25))


def test_the_worst_off_and_the_total(tmp_path):
    rows = compared(tmp_path, [trial(name, on, objective=1.0) for on in "ab" for name in ("fair", "sum")]).rows
    rows["utilities"] = [[2.0, 4.0] + [5.0] * 18, [0.0, 3.0] + [6.5] * 18, [1.0, 1.0], None]
    lines = utilities.table(utilities.measured(rows), ["series"]).set_index("solver")
    names = [
        "instances",
        "agents at 0",
        "least value",
        "worst tenth",
        "total value",
        "worst tenth / best",
        "total / best",
    ]
    assert lines.loc["fair", names].tolist() == pytest.approx([1, 0, 2, 3, 96, 1, 0.8])
    assert lines.loc["sum", names].tolist() == pytest.approx([1, 1, 0, 1.5, 120, 0.5, 1])
