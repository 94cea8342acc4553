"""`archive` and `reproduce`: a sweep runs again where none of its files are, and a changed number is found."""

import io
import json
import math
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pyarrow as pa
import pytest

from runner.archive.comparing import differences
from runner.cli import main
from tests.runner.driving import outcomes, run
from tests.runner.test_store import FORMAT_1, FORMAT_2_NOTEBOOK

SECRET = "0f1e2d3c-not-for-others"
FILES = {
    "conf/mine.py": "from tools.picking import FIRST\n\ndef heuristic(instance):\n"
    "    return [(FIRST + item) % 2 for item in range(instance.shape[1])]\n\n"
    "def unused():\n    import keys\n    return open('notes.txt')\n",
    "conf/solver/heuristic.yaml": "defaults: [base]\n",
    "conf/solver/base.yaml": "_target_: mine.heuristic\n",
    "conf/solver/other.yaml": f"_target_: {SECRET}\n",
    "conf/keys.py": f"KEY = '{SECRET}'",
    "tools/__init__.py": "",
    "tools/picking.py": "FIRST = 0\n",
    "tools/private.py": f"KEY = '{SECRET}'",
    "helpers.py": "def scale():\n    return 2\n",
    "data/a/bids.csv": "1,5,2\n4,1,2\n",
    "data/b/bids.csv": "1,5,2\n4,1,2\n",
    "rival": "#!/bin/sh\ncat $1\n",
    "answer.txt": "1 0 1",
    "token": SECRET,
    "notes.txt": SECRET,
    "notebook.py": """
import helpers, runner

def last(instance):
    return [0, 0, helpers.scale() - 1]

def least(instance, solution):
    return solution.utilities.min()

grid = {"instance": "file", "instance.path": "data/*/bids.csv", "solver": ["exact", "heuristic", "command", last]}
grid |= {"solver.program": "./rival", "solver.args": "answer.txt", "seed": [0, 5], "+tag": "x", "cluster.cpus": 1}
runner.sweep(grid, config_dir="conf", metrics=[least], output="out")
""",
}


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """An archive whose original is gone, its rows, and what was said as it was packed."""
    desk, elsewhere = tmp_path_factory.mktemp("desk"), tmp_path_factory.mktemp("elsewhere")
    for name, text in FILES.items():
        (desk / name).parent.mkdir(parents=True, exist_ok=True)
        (desk / name).write_text(text)
    (desk / "rival").chmod(0o755)
    if shutil.which("git"):
        identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
        for words in ["init"], ["remote", "add", "origin", SECRET], ["add", "."], [*identity, "commit", "-m", "Start"]:
            subprocess.run(["git", *words], cwd=desk, check=True, capture_output=True)
    run(desk, program=["notebook.py"])
    (desk / "tools/picking.py").write_text("FIRST = 1\n")  # the archive has the code that made the rows
    packing, rows = run(desk, "archive", "out", elsewhere / "paper.zip"), outcomes(desk / "out")
    said = packing.out + packing.err
    shutil.rmtree(desk)
    return elsewhere / "paper.zip", rows, said


def contents(archive):
    with zipfile.ZipFile(archive) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return str(path)


@pytest.mark.slow
def test_an_archive_has_what_the_trials_used_and_nothing_else(paper):
    files = contents(paper[0])
    packed = {name.removeprefix("workspaces/1/") for name in files if "_functions" not in name}
    unused = {"conf/solver/other.yaml", "conf/keys.py", "tools/private.py", "token", "notes.txt", "notebook.py"}
    assert packed - {"README.txt", "requirements.txt", "archive.json", "rows/trials.parquet"} == FILES.keys() - unused
    assert not any(SECRET.encode() in content for content in files.values())
    assert b"\nnumpy==" in files["requirements.txt"]
    if shutil.which("git"):
        git = json.loads(files["archive.json"])["runs"][0]["git"]
        assert (len(git["commit"]), git["modified"]) == (40, False)
    assert "4 stale rows: mine.heuristic has changed" in paper[2]
    assert "conf/mine.py names notes.txt, which is not packed" in paper[2]


@pytest.mark.slow
def test_it_runs_again_elsewhere_and_an_altered_objective_is_named(paper, tmp_path):
    files = contents(paper[0])
    rows = pd.read_parquet(io.BytesIO(files["rows/trials.parquet"]))
    rows.loc[3, "objective"] += 1e-6
    zipped(tmp_path / "altered.zip", files | {"rows/trials.parquet": rows.to_parquet()})
    (tmp_path / "helpers.py").write_text("raise RuntimeError('not the archive's')")
    said = run(tmp_path, "reproduce", "altered.zip", "--output", "again", "cluster.cpus=1", status=1).out
    assert [each for each in rows["trial_id"] if each in said] == [rows["trial_id"][3]]
    assert "16 rows: 15 the same, 1 different" in said
    pd.testing.assert_frame_equal(outcomes(tmp_path / "again"), paper[1])
    assert set(pd.read_parquet(tmp_path / "again")["tag"]) == {"x"}
    assert main(["reproduce", str(paper[0]), "--output", str(tmp_path / "again")]) == 2


@pytest.mark.parametrize("folder", [FORMAT_1, FORMAT_2_NOTEBOOK])
def test_a_folder_of_an_earlier_release_can_be_archived(folder, tmp_path):
    if folder == FORMAT_2_NOTEBOOK and sys.version_info[:2] != (3, 11):
        pytest.skip("the stored functions are bytecode of Python 3.11")
    assert main(["archive", str(folder), str(tmp_path / "old.zip")]) == 0
    workspaces = json.loads(contents(tmp_path / "old.zip")["archive.json"])["workspaces"]
    assert sum(len(cell["seeds"]) for each in workspaces for cell in each["cells"]) == len(pd.read_parquet(folder))


@pytest.mark.parametrize("where", ["entry", "absolute entry", "index"])
def test_nothing_is_unpacked_outside_the_folder(tmp_path, capsys, where):
    assert main(["archive", str(FORMAT_1), str(tmp_path / "old.zip")]) == 0
    files = contents(tmp_path / "old.zip")
    index = json.loads(files["archive.json"])
    index["workspaces"][0]["executables"] = ["../../../../old.zip"]
    stray = {"entry": "../../stray", "absolute entry": str(tmp_path / "stray"), "index": "archive.json"}[where]
    archive = zipped(tmp_path / "old.zip", files | {stray: json.dumps(index)})
    assert main(["reproduce", archive, "--output", str(tmp_path / "again")]) == 2
    assert "outside its folder" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["old.zip"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (None, "is not an archive"),
        ({"paper.tex": ""}, "did not make it"),
        ({"archive.json": "{"}, "is damaged"),
        ({"archive.json": '{"archive_version": 1, "workspaces": [{"cells": []}]}'}, "is damaged"),
        ({"archive.json": '{"archive_version": 99}'}, "upgrade wnsw"),
    ],
)
def test_what_is_no_archive_is_refused(tmp_path, capsys, files, message):
    (path := tmp_path / "a.zip").write_text("text")
    assert main(["reproduce", zipped(path, files) if files else str(path), "--output", str(tmp_path / "again")]) == 2
    assert message in capsys.readouterr().err


OWN = {"fingerprint_solver": "mine:1", "limits.seconds": 10.0}


@pytest.mark.parametrize(
    ("stored", "new", "verdict"),
    [
        ({}, {"objective": 1 + 1e-12, "seconds": 9.0}, None),
        ({"metric.x": math.nan}, {"metric.x": math.nan}, None),
        ({"format_version": 1, "instance_hash": None}, {}, None),
        ({}, {"objective": 1.001}, "differs"),
        ({"metric.x": 1e-30}, {"metric.x": 2e-30}, "differs"),
        ({}, {"status": "error", "objective": None}, "differs"),
        ({"status": "time_limit"}, {"trial_id": "another"}, "differs"),
        ({"status": "time_limit"}, {"instance_hash": "another"}, "differs"),
        (OWN, OWN | {"objective": 2.0}, "differs"),
        ({"status": "time_limit"}, {"objective": 2.0}, "timed"),
        ({}, {"status": "timeout", "objective": None, "instance_hash": None}, "timed"),
        (OWN | {"seconds": 9.9}, OWN | {"objective": 2.0}, "timed"),
    ],
)
def test_what_counts_as_a_difference(stored, new, verdict):
    row = {"trial_id": "a", "status": "ok", "instance_hash": "h", "objective": 1.0, "seconds": 0.1}
    found = differences(pa.Table.from_pylist([row | stored]), pa.Table.from_pylist([row | new]))
    assert ["timed" if each.is_timed else "differs" for each in found] == ([verdict] if verdict else [])


def test_a_file_that_the_code_opens_is_packed_on_request(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table.csv").write_text("1")
    assert main(["archive", str(FORMAT_1), "a.zip", "--include", "table.csv"]) == 0
    assert contents("a.zip")["workspaces/1/table.csv"] == b"1"
    assert main(["archive", str(FORMAT_1), "a.zip", "--include", "absent.csv"]) == 2
    assert "absent.csv: No such file" in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.zip", "table.csv"]
