"""Who is compared with whom, and on what."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from runner.report import head_to_head, tables
from runner.report.cohorts import cohorts_of
from runner.report.comparison import solved_the_lp
from runner.report.labels import SOLVER_CODE, swept_axes
from tests.runner.report.rows import compared, report, sections, table, trial
from tests.runner.test_store import write

NO_INSTANCE = {"instance_hash": None, "agents": None, "items": None}


def test_ratios_use_the_best_bound_and_failures_stay_in_the_count(tmp_path):
    stored = [
        trial("exact", objective=1.0, bound=1.1, ef1=True),
        trial("greedy", objective=0.9, ef1=True),
        trial("rude", objective=5.0, bound=0.0, unserved=1),
        trial("exact", "b", status="crashed", **NO_INSTANCE),
        trial("greedy", "b", objective=2.0, ef1=True),
    ]
    rows = compared(tmp_path, stored).rows
    expected = [math.exp(0.1), math.exp(0.2), math.inf, math.nan, math.nan]
    assert rows["ratio"].tolist() == pytest.approx(expected, nan_ok=True)
    assert not rows["above_bound"].any()
    quality = tables.quality(rows, ["series"]).set_index("solver")
    assert quality.loc["exact", ["trials", "failed"]].tolist() == [2, 1]
    assert quality.loc["greedy", "no bound"] == 1
    assert tables.fairness(rows).set_index("solver")["EF1 %"].to_dict() == {"rude": 0, "exact": 50, "greedy": 100}


def test_an_edited_generator_makes_another_instance(tmp_path):
    stored = [trial("exact", objective=1.0, bound=1.0), trial("mine", objective=1.14, instance_hash="edited")]
    found = sections(tmp_path, stored)
    assert "contradictions" not in found
    assert "No two solvers share" in found["head-to-head"].text
    assert [found[name].table["solver"].size for name in ("quality", "quality-2")] == [1, 1]


def test_a_result_above_a_bound_tops_the_page_and_is_not_drawn_at_one(tmp_path, undrawn, capsys):
    stored = [
        trial("liar", objective=1.0, bound=1.0),
        trial("mine", objective=1.2),
        trial("lp", objective=1.0, bound=2.0),
    ]
    write(tmp_path, stored)
    page = report(tmp_path)
    assert page.index("Contradictions") < page.index("Trials: 3")
    assert "contradiction: 1 result" in capsys.readouterr().err
    (line,) = table(tmp_path, "contradictions").to_dict("records")
    assert (line["solver"], line["bound by"], line["result / bound"]) == ("mine", "liar", pytest.approx(math.exp(0.2)))
    assert table(tmp_path, "quality").set_index("solver").loc["mine", "worst ratio"] == pytest.approx(math.exp(0.8))


def test_without_hashes_a_contradicted_instance_is_compared_nowhere(tmp_path):
    results = [("exact", "a", 1.0, 1.0), ("mine", "a", 1.14, None), ("exact", "b", 1.0, 1.0), ("mine", "b", 0.9, None)]
    stored = [trial(name, on, objective=value, bound=bound, instance_hash=None) for name, on, value, bound in results]
    found = sections(tmp_path, stored)
    assert len(found["contradictions"].table) == 1
    assert found["head-to-head"].table[["instances", "wins", "losses"]].values.tolist() == [[1, 1, 0]]


@pytest.mark.parametrize(("target", "instances"), [("wnsw.generators.uniform", 1), ("mine.generator", 2)])
def test_rows_without_a_hash_meet_newer_ones_only_for_built_in_generators(tmp_path, target, instances):
    grid = {"instance": [{"name": "made", "_target_": target}], "weights": [{"name": "own", "_target_": None}]}
    (tmp_path / "_sweep.json").write_text(json.dumps({"format_version": 1, "runs": [{"config": {"grids": [grid]}}]}))
    rows = compared(tmp_path, [trial("old", objective=1.0, instance_hash=None), trial("new", objective=1.0)]).rows
    assert rows["key"].nunique() == instances


def test_an_unreadable_file_counts_against_no_solver(tmp_path):
    stored = [trial(name, objective=1.0, ef1=True) for name in "xy"] + [
        trial(name, "b", **NO_INSTANCE) for name in "xy"
    ]
    found = sections(tmp_path, stored)
    assert found["outcomes"].table["trials"].tolist() == [1, 1]
    assert found["fairness"].table["EF1 %"].tolist() == [100, 100]
    assert found["failures"].table is None
    assert found["unreadable"].table["trials"].tolist() == [2]


def test_a_comparison_uses_the_instances_that_its_solvers_share(tmp_path):
    """On the five hard instances, which `picky` skips, the others do badly."""
    stored = [trial(name, on, objective=-float(on >= 5), bound=0.0) for name in "xy" for on in range(10)]
    stored += [trial("picky", on, **{"objective": -0.1} if on < 5 else {"status": "skipped"}) for on in range(10)]
    found = sections(tmp_path, stored)
    assert "the 5 instances that they share, of 10" in found["comparison"].text
    assert found["quality"].table["worst ratio"].tolist() == pytest.approx([math.exp(0.1), 1, 1])
    assert found["quality-2"].table[["solver", "instances"]].values.tolist() == [["x", 10], ["y", 10]]


def test_every_cohort_is_complete_whatever_ran(tmp_path):
    rng = np.random.default_rng(0)
    stored = [trial(name, on, objective=1.0) for name in "wxyz" for on in range(40) if rng.random() < 0.7]
    cohorts = cohorts_of(compared(tmp_path, stored).rows)
    assert len(cohorts) > 1
    assert all(len(rows) == rows["key"].nunique() * rows["solver"].nunique() for rows in cohorts)


def test_head_to_head_agrees_with_a_paired_t_test(tmp_path):
    ours, theirs = np.random.default_rng(0).normal(size=(2, 12))
    theirs[:3] = ours[:3] + 1e-13
    stored = [trial("a", on, objective=float(value + noise)) for on, value in enumerate(ours) for noise in (-1, 1)]
    stored += [trial("b", on, objective=float(value)) for on, value in enumerate(theirs)]
    stored += [trial("a", "failed"), trial("b", "failed", objective=-9.0), trial("a", "alone", objective=9.0)]
    stored += [trial("a", "short", objective=-9.0), trial("b", "short", objective=9.0, unserved=1)]
    (line,) = head_to_head.table(compared(tmp_path, stored).rows).to_dict("records")
    wins = (ours > theirs)[3:].sum()
    counts = [line[name] for name in ("instances", "wins", "ties", "losses", "in the mean")]
    assert counts == [14, wins + 1, 3, 9 - wins + 1, 12]
    assert line["mean ratio"] == pytest.approx(stats.gmean(np.exp(ours - theirs)))
    interval = np.exp(stats.ttest_rel(ours, theirs).confidence_interval())
    assert [line["low ratio"], line["high ratio"]] == pytest.approx(interval)


def test_only_a_solved_lp_counts_for_the_rounding(tmp_path):
    lp = {"objective": 1.0, "bound": 1.2, "lp_value": 1.1, "rounded_objective": 1.0}
    stored = [
        trial("a", 0, **lp, lp_source="master", lp_integral=False),
        trial("a", 1, **lp, lp_source="ellipsoid", lp_integral=True),
        trial("a", 2, **lp, lp_source="allocation", lp_integral=True, lp_rounds=3),
        trial("a", 3, **lp, lp_source="master", lp_integral=True, status="time_limit"),
        trial("a", 4, **lp, lp_integral=True, lp_rounds=0),
        trial("a", 5, **lp, lp_integral=False, lp_rounds=3),
    ]
    rows = compared(tmp_path, stored).rows
    assert solved_the_lp(rows).tolist() == [True, True, False, False, False, True]
    (line,) = sections(tmp_path / "again", stored)["rounding"].table.to_dict("records")
    assert (line["trials"], line["LP solved"], line["integral %"]) == (6, 3, pytest.approx(100 / 3))


def test_solvers_are_in_the_order_of_their_parameters(tmp_path):
    stored = [trial("a", objective=1.0, **{"solver.epsilon": each}) for each in (0.1, 1e-5, 10.0, 2.0)]
    listed = tables.quality(compared(tmp_path, stored).rows, ["series"])["solver"].tolist()
    assert listed == ["a epsilon=1e-05", "a epsilon=0.1", "a epsilon=2", "a epsilon=10"]


@pytest.mark.parametrize(
    ("key", "values", "names"),
    [
        ("solver.seed", [1, 2], {"a"}),
        ("tag", "xy", {"a tag=x", "a tag=y"}),
        (SOLVER_CODE, "xy", {"a code=x", "a code=y"}),
    ],
)
def test_what_tells_a_solvers_runs_apart(tmp_path, key, values, names):
    assert (
        set(compared(tmp_path, [trial("a", objective=1.0, **{key: each}) for each in values]).rows["series"]) == names
    )


def test_paired_keys_make_one_axis_and_constraints_are_part_of_the_setting(tmp_path):
    rules = [
        {},
        {"constraints": "limits", "constraints.max_owners": 3},
        {"constraints": "limits", "constraints.max_owners": 4},
    ]
    sizes = [{"instance.agents": count, "instance.items": 3 * count} for count in (10, 20)]
    stored = [trial("a", str([rule, size]), objective=1.0, **rule, **size) for rule in rules for size in sizes]
    rows = compared(tmp_path, stored).rows
    assert swept_axes(rows) == [("instance.agents", "instance.items"), ("constraints",), ("constraints.max_owners",)]
    assert rows["setting"].nunique() == 6
    assert "made agents=10 items=30 limits max_owners=3" in set(rows["setting"])


@pytest.mark.parametrize(
    ("key", "values", "shown"),
    [
        ("instance.institutions", [12, None, 6], ["null", "6", "12"]),
        ("constraints.quotas", [None, '[{"items": [0, 1], "at_most": 1}]'], ["null", "[{items:[0,1],at_most:1}]"]),
    ],
)
def test_a_rule_is_drawn_beside_its_absence(tmp_path, key, values, shown):
    stored = [trial("a", str(each), objective=1.0, bound=1.0, constraints="limits", **{key: each}) for each in values]
    section = sections(tmp_path, stored)[f"by-{key.replace('.', '-')}"]
    assert section.table[key].tolist() == shown
    assert [label.get_text() for label in section.figure.axes[0].get_yticklabels()] == shown
