"""The page and its files."""

import re
import shutil
import subprocess

import pandas as pd
import pytest

from runner.report import export
from tests.runner.report.rows import report, trial
from tests.runner.test_store import FORMAT_1, write

NAME = "<b>x & 50%_.csv"


@pytest.mark.slow
def test_names_stay_text_and_the_folder_still_loads(tmp_path):
    first, second = ({"instance.path": path, "cpu_model": "<i>Abacus"} for path in (NAME, "$b^{$.csv"))
    rows = [
        trial("exact", objective=1.0, bound=1.1, **first, **{"metric.../$x^{$": 1.0}),
        trial("=rude$", objective=5.0, bound=0.0, unserved=1, **first),
        trial("exact", "b", status="timeout", error="<script>late</script>", **second),
        trial("=rude$", "b", objective=2.0, **second),
    ]
    write(tmp_path, rows)
    page = report(tmp_path)
    assert "&lt;b&gt;x &amp; 50%_.csv" in page
    assert "&lt;script&gt;late" in page
    assert "CPU: &lt;i&gt;Abacus." in page
    assert not re.search("<b>|<script|https?:", page)
    assert r"\textless{}b\textgreater{}x \& 50\%\_.csv" in (tmp_path / "_report/tables/settings.tex").read_text()
    assert "'=rude$" in (tmp_path / "_report/tables/quality.csv").read_text()
    assert len(pd.read_parquet(tmp_path)) == 4


@pytest.mark.slow
def test_the_first_formats_sweep_gets_sections_for_what_was_swept(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "sweep")
    page = report(folder)
    figures = {"quality", "by-instance", "by-weights", "time", "profile", "phases", "rounding", "fairness"}
    assert {path.stem for path in (folder / "_report/figures").glob("*.pdf")} == figures
    assert page.count("data:image/svg+xml") == len(figures)
    assert all((folder / "_report" / link).exists() for link in re.findall(r'href="([^#"]+)"', page))
    assert "“seconds” is logarithmic" in page
    assert "“% of trials at or below” is linear" in page
    assert "<i>e</i><sup>1/<i>e</i></sup>" in page
    assert "e^(1/e)" not in page + (folder / "_report/figures/quality.svg").read_text()


@pytest.mark.parametrize("columns", [{"objective": 1.0}, {}, {"instance_hash": None, "agents": None, "items": None}])
def test_a_single_trial_with_no_bound_no_result_or_no_instance(tmp_path, undrawn, columns):
    write(tmp_path, [trial("greedy", **columns)])
    assert "Trials: 1." in report(tmp_path)


def test_numbers_are_typeset_and_names_are_not():
    table = pd.DataFrame({"name": ["1e-05 --inf"], "x": [-2e-7], "ratio": [float("inf")]})
    line = r"1e-05 -{}-inf & \ensuremath{-}2\ensuremath{{}\times10^{\ensuremath{-}7}} & \ensuremath{\infty} \\"
    assert line in export.latex_of(export.printed(table, list(table)))
    assert export.html_number("-2e-07") == "−2×10<sup>−7</sup>"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(tmp_path):
    names = ["[a] \\end{tabular}", "*&%$#_{}~^<>|", "é × 2\n"]
    table = export.printed(pd.DataFrame({"name": names, "x": [1e-9, -float("inf"), 12345.0]}), ["a_b %", "x"])
    table.lines[0][1] = table.lines[0][1]._replace(is_bold=True, note="2 failed")
    (tmp_path / "table.tex").write_text(export.latex_of(table))
    (tmp_path / "paper.tex").write_text(r"\documentclass{article}\begin{document}\input{table}\end{document}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout
