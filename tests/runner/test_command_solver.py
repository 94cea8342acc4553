"""`solver=command`: what a program is given, what it may print, and that it leaves nothing running."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import wnsw
from runner.cli import main
from runner.command.solver import solve
from runner.errors import OverrunError
from runner.planning.plan import make_plan
from tests.runner.driving import run, wait_for
from tests.support import ROOT

INSTANCE = wnsw.Instance([[1, 0, 2.5], [0.1, 3, 1e-20]], [3, 1])
# It starts a child, an orphan and a process in a session of its own, and notes their ids.
BREEDS = "sleep 600 & echo $! >> pids; (sleep 600 & echo $! >> pids); (setsid sleep 600 & echo $! >> pids)"
needs_setsid = pytest.mark.skipif(not shutil.which("setsid"), reason="setsid is not installed")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def script(text, name="mine"):
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)
    return f"./{name}"


def survivors(folder):
    pids = [int(each) for each in (folder / "pids").read_text().split()]
    assert pids
    alive = (each for each in psutil.process_iter(["status"]) if each.info["status"] != psutil.STATUS_ZOMBIE)
    return [each for each in alive if each.pid in pids]


def test_the_program_reads_text_and_gets_its_arguments_without_a_shell(tmp_path, capsys):
    program = script('cat > input; printf "%s\\n" "$@" > words; echo thinking >&2; echo 0 1; echo 0')
    solution, metrics = solve(INSTANCE, program, "--seed={seed} '$HOME; a b' {time_limit} {x}", seed=7, time_limit=60.0)
    assert (solution.owner.tolist(), metrics) == ([0, 1, 0], {})
    assert (tmp_path / "input").read_text() == "2 3\n0.75 0.25\n1 0 2.5\n0.1 3 1e-20\n"
    assert (tmp_path / "words").read_text().splitlines() == ["--seed=7", "$HOME; a b", "60", "{x}"]
    assert capsys.readouterr().err == "thinking\n"


def test_rules_need_json_and_the_answer_may_be_json(tmp_path):
    ruled = INSTANCE.with_constraints(max_owners=2, max_items=2)
    answer = {"pairs": [[0, 0], [1, 0], [1, 1]], "bound": 5, "metrics": {"rounds": 2}}
    program = script(f"cat > input.json; echo '{json.dumps(answer)}'")
    with pytest.raises(wnsw.NotApplicableError, match=r"solver\.input=json"):
        solve(ruled, program)
    solution, metrics = solve(ruled, program, input="json")
    assert (solution.pairs.tolist(), solution.bound, metrics) == tuple(answer.values())
    assert wnsw.read(tmp_path / "input.json").constraints.max_items.tolist() == [2, 2]
    with pytest.raises(wnsw.InputError, match="has 3 items, but its max_items is 2"):
        solve(ruled, script("echo 0 0 0"), input="json")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("echo 0 1 0; echo no licence >&2; exit 3", "exited with status 3: no licence"),
        ("kill -SEGV $$", "was killed by SIGSEGV"),
        ("", "printed nothing"),
        ("echo best: 0 1 0", "'best:' is not an owner's number"),
        (r"printf '\377\000'", "is not an owner's number"),
        ("echo 0 1", "3 items need as many owners, not 2"),
        ("echo 1 2 1", "rows run from 0 to 1"),
        ("""echo '{"owner": [0, 1'""", "not one JSON object"),
        ("""echo '{"owners": [0, 1, 0]}'""", "give it owner or pairs"),
        ("""echo '{"owner": [0, 1, 0], "bound": "high"}'""", "bound must be a number"),
    ],
)
def test_a_failure_shows_its_cause(text, cause):
    with pytest.raises(wnsw.InputError, match=cause):
        solve(INSTANCE, script(text))


def test_a_program_need_not_read_a_large_instance():
    solution, _ = solve(wnsw.generators.uniform(20, 5000), script("yes 1 | head -n 5000"))
    assert set(solution.owner) == {1}


@needs_setsid
def test_nothing_outlives_a_program_that_ends(tmp_path):
    solve(INSTANCE, script(f"{BREEDS}; echo 0 1 0"))
    assert survivors(tmp_path) == []


@needs_setsid
@pytest.mark.slow
def test_nothing_outlives_a_program_that_overruns_its_own_limit(tmp_path):
    with pytest.raises(OverrunError):
        solve(INSTANCE, script(f"echo $$ > pids; {BREEDS}; wait"), time_limit=0.01)
    assert survivors(tmp_path) == []


@pytest.mark.slow
def test_a_program_dies_with_the_process_that_runs_it(tmp_path):
    program = script("sleep 600 & echo $$ $! > ids; mv ids pids; wait")
    code = f"import wnsw, runner.command.solver as s; s.solve(wnsw.Instance([[1]]), '{program}')"
    with subprocess.Popen([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": str(ROOT)}) as process:
        wait_for((tmp_path / "pids").exists)
        process.kill()
    wait_for(lambda: not survivors(tmp_path))


def test_the_program_and_the_files_among_its_arguments_count(tmp_path):
    def planned(*words):
        plan = make_plan(["solver=command", *words])
        return plan.components("solver")[0].fingerprint, list(plan.snapshot.programs)

    (tmp_path / "rival.sh").write_text("echo 0")
    first, shipped = planned("solver.program=sh", 'solver.args="rival.sh --fast"')
    assert shipped == ["rival.sh"]
    (tmp_path / "rival.sh").write_text("echo 1")
    second, _ = planned("solver.program=sh", 'solver.args="rival.sh --fast"')
    assert first != second
    assert first.rpartition(":")[0] == second.rpartition(":")[0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "add solver.program="),
        (["solver.program=./absent"], "there is no program ./absent"),
        (["solver.program=./plain"], "chmod +x"),
        (["solver.program=./mine", "solver.input=xml"], "choose from text, json"),
        (["solver.program=./mine", 'solver.args="it\'s"'], "cannot be split into words"),
    ],
)
def test_a_bad_command_is_refused_before_anything_runs(tmp_path, capsys, words, message):
    script("")
    (tmp_path / "plain").touch()
    assert main(["sweep", "solver=command", *words]) == 2
    assert message in capsys.readouterr().err


@needs_setsid
@pytest.mark.slow
def test_programs_in_a_sweep(tmp_path):
    """A file that a function takes as `path` can be run too."""
    script(
        f"case $1 in 0) echo 0 1;; 1) echo oops >&2; exit 4;; 2) echo $$ > pids; {BREEDS}; echo stuck >&2; wait;; esac"
    )
    script("echo 1 0", "helper")
    (tmp_path / "own.py").write_text(
        "import os\ndef wrapper(instance, path):\n    return [int(each) for each in os.popen(path).read().split()]"
    )
    (tmp_path / "conf/solver").mkdir(parents=True)
    (tmp_path / "conf/solver/wrapper.yaml").write_text("_target_: own.wrapper\npath: helper")
    words = ["instance.agents=2", "instance.items=2", "solver=command,wrapper", "solver.program=./mine", "seed=0,1,2"]
    words += ['solver.args="{seed}"', "limits.seconds=0.5", "cluster.cpus=1", "output=out"]
    run(tmp_path, "sweep", "--config-dir=conf", *words, status=1)
    rows = pd.read_parquet(tmp_path / "out").sort_values(["solver", "seed"])
    assert rows["status"].tolist() == ["ok", "error", "timeout", "ok", "ok", "ok"]
    assert rows["error"].iloc[1] == "./mine exited with status 4: oops"
    assert rows["output"].iloc[1:3].tolist() == ["oops\n", "stuck\n"]
    assert survivors(tmp_path) == []
    assert main(["replay", "out", rows["trial_id"].iloc[0]]) == 0
