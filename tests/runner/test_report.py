import math
import re
import shutil

import pandas as pd
import pytest

import runner
from runner.cli import main
from runner.report import bars, tables
from runner.report.comparison import Comparison
from tests.runner.test_store import FORMAT_1, row, write

NAME = "<b>x & 50%_.csv"


def trial(number, solver, instance_id="a", **columns):
    common = {"instance": "file", "instance.path": NAME, "weights": "own", "code_version": "1", "seed": 0}
    solved = {"agents": 2, "items": 3, "unserved": 0, "seconds": 0.1} if "objective" in columns else {}
    return row(number, **common | solved | columns, solver=solver, instance_id=instance_id)


ROWS = [
    trial(1, "exact", objective=1.0, bound=1.1, ef1=True),
    trial(2, "greedy", objective=0.9, ef1=True),
    trial(3, "=rude$", objective=5.0, bound=0.0, unserved=1),
    trial(4, "exact", "b", status="timeout", error="<script>late</script>", **{"instance.path": "$b^{$.csv"}),
    trial(5, "greedy", "b", objective=2.0, ef1=True, **{"instance.path": "$b^{$.csv"}),
]


def report(folder):
    assert main(["report", str(folder)]) == 0
    return (folder / "_report/index.html").read_text()


def test_ratios_use_the_best_bound_and_failures_stay_in_the_count(tmp_path):
    write(tmp_path, ROWS)
    rows = Comparison(runner.load(tmp_path)).rows
    assert rows["ratio"].tolist() == pytest.approx(
        [math.exp(0.1), math.exp(0.2), math.inf, math.nan, math.nan], nan_ok=True
    )
    quality = tables.quality(rows, ["series"]).set_index("solver")
    assert quality.loc["exact", ["trials", "failed"]].tolist() == [2, 1]
    assert quality.loc["greedy", "no bound"] == 1
    assert tables.fairness(rows).set_index("solver")["EF1 %"].to_dict() == {"=rude$": 0, "exact": 50, "greedy": 100}


def test_names_stay_text_and_the_folder_still_loads(tmp_path):
    write(tmp_path, ROWS)
    page = report(tmp_path)
    assert "&lt;b&gt;x &amp; 50%_.csv" in page
    assert "&lt;script&gt;late" in page
    assert not re.search("<b>|<script|https?:", page)
    assert r"\textless{}b\textgreater{}x \& 50\%\_.csv" in (tmp_path / "_report/tables/settings.tex").read_text()
    assert "'=rude$" in (tmp_path / "_report/tables/quality.csv").read_text()
    assert len(pd.read_parquet(tmp_path)) == 5


def test_sections_follow_what_was_swept(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "sweep")
    page = report(folder)
    figures = {"quality", "by-instance", "by-weights", "time", "profile", "phases", "rounding", "fairness"}
    assert {path.stem for path in (folder / "_report/figures").glob("*.pdf")} == figures
    assert page.count("data:image/svg+xml") == len(figures)
    assert all((folder / "_report" / link).exists() for link in re.findall(r'href="([^#"]+)"', page))


def test_solvers_are_in_the_order_of_their_parameters(tmp_path):
    epsilons = [0.1, 1e-5, 10.0, 2.0]
    write(tmp_path, [trial(k, "a", objective=1.0, **{"solver.epsilon": each}) for k, each in enumerate(epsilons)])
    listed = tables.quality(Comparison(runner.load(tmp_path)).rows, ["series"])["solver"].tolist()
    assert listed == ["a epsilon=1e-05", "a epsilon=0.1", "a epsilon=2", "a epsilon=10"]


def test_a_lone_solvers_fairness_fills_its_cells(tmp_path):
    write(tmp_path, ROWS[1:2])
    rows = Comparison(runner.load(tmp_path)).rows
    (cells,) = bars.fairness(rows, tables.fairness(rows)).axes[0].collections
    assert [tuple(cell.get_extents().size) for cell in cells.get_paths()] == [(1, 1)] * 8


@pytest.mark.parametrize("rows", [ROWS[1:2], ROWS[3:4]])
def test_a_single_trial_with_no_bound_or_no_result(tmp_path, rows):
    write(tmp_path, rows)
    assert "Trials: 1." in report(tmp_path)
