"""Run the study's sweeps, write their reports, and bring the tables and figures in docs/ up to date."""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd

import runner
from benchmarks.common import ROOT
from benchmarks.study import figures, tables
from runner.planning.versions import source_hash
from runner.report.comparison import Comparison

_EXPERIMENTS = ("rivals", "worst_case", "integrality_gap", "rounding", "skew", "baselines", "reviewing")


def main() -> None:
    # A sweep keeps the rows of an earlier wnsw, so each version of the solver and of the grids gets its own folder.
    grids = b"".join(path.read_bytes() for path in sorted(ROOT.glob("conf/*/*.yaml")))
    version = hashlib.sha256(source_hash(ROOT / "wnsw").encode() + grids).hexdigest()[:10]
    results = {name: _swept(name, ROOT / "results" / "study" / version / name) for name in _EXPERIMENTS}
    figures.draw_all(results, ROOT / "docs" / "figures")
    page = ROOT / "docs" / "study.md"
    text = page.read_text("utf-8")
    for name, table in tables.all_of(results).items():
        text = _with_table(text, name, table)
    page.write_text(text, "utf-8")
    print(f"{page} is up to date: `git diff docs` shows what changed")


def _swept(experiment: str, folder: Path) -> pd.DataFrame:
    """Return the experiment's solved trials, after running it and writing its report."""
    output = os.path.relpath(folder)
    for words in ["sweep", f"experiment={experiment}", f"output={output}"], ["report", output]:
        if subprocess.run([sys.executable, "-m", "runner", *words], check=False).returncode:
            sys.exit(f"the study stopped at: wnsw {' '.join(words)}")
    rows = Comparison(runner.load(folder).sort_values("trial_id", ignore_index=True)).rows
    if (rows["status"] == "time_limit").any() or rows["above_bound"].any():
        sys.exit(f"{folder} has trials that ran out of time, or a contradiction: see its report")
    rows["improved"] = rows["solver.improve"].eq(True).fillna(False) if "solver.improve" in rows else False
    return rows[rows["solved"]]


def _with_table(text: str, name: str, table: pd.DataFrame) -> str:
    """Return the page, with `table` in place of the one that follows the line `<!-- name -->`."""
    text, count = re.subn(rf"(<!-- {name} -->\n)(\|.*\n)*", lambda match: match[1] + _markdown(table), text)
    if count != 1:
        sys.exit(f"docs/study.md must have one line <!-- {name} -->")
    return text


def _markdown(table: pd.DataFrame) -> str:
    lines = [list(table.columns), ["---"] * table.shape[1], *table.fillna("").to_numpy()]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


if __name__ == "__main__":
    main()
