"""`runner.sweep` in a real Jupyter kernel, with functions that are defined there."""

import os
import sys
from pathlib import Path

import pandas as pd
import pytest
from jupyter_client.manager import KernelManager

import runner
from runner.cli import main
from tests.runner.driving import PATIENCE, stored_rows, wait_for
from tests.support import ROOT

pytestmark = pytest.mark.slow
DEFINITIONS = """
import os, pathlib, signal, sys, time
import numpy as np
import runner

def ladder(seed, agents: int = 2):
    return np.arange(1, 1 + 4 * agents).reshape(agents, 4) + seed

def to_one(instance, seed):
    while seed == 3 and pathlib.Path("hold").exists():
        time.sleep(0.05)
    return [FAVOURITE] * instance.shape[1]

def total(instance, solution):
    return solution.utilities.sum()

def faulty(instance, solution):
    return solution.utilities[99]

FAVOURITE = 0
grid = {"instance": ladder, "solver": ["greedy", to_one], "seed": range(4), "metrics": [total, faulty]}
grid["cluster.cpus"] = 1
before = dict(os.environ), list(sys.path)
"""


class Notebook:
    def __init__(self, folder):
        self.manager = KernelManager(transport="ipc", ip=str(folder / "kernel"))
        self.manager.kernel_spec.argv[0] = sys.executable
        environment = os.environ | {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(folder / ".ipython")}
        self.manager.start_kernel(cwd=str(folder), env=environment)
        self.client = self.manager.blocking_client()
        self.client.start_channels()
        self.client.wait_for_ready(PATIENCE)

    def run(self, code, meanwhile=lambda: None):
        """All that the cell shows."""
        request, shown = self.client.execute(code), ""
        meanwhile()
        while True:
            message = self.client.get_iopub_msg(timeout=PATIENCE)
            content = message["content"] if message["parent_header"].get("msg_id") == request else {}
            shown += content.get("text", "") + content.get("data", {}).get("text/plain", "")
            shown += f"{content['ename']}: {content['evalue']}" if "ename" in content else ""
            if content.get("execution_state") == "idle":
                return shown


@pytest.fixture
def notebook(tmp_path_factory, monkeypatch):
    monkeypatch.chdir(folder := tmp_path_factory.mktemp("nb"))
    opened = Notebook(folder)
    yield opened
    opened.client.stop_channels()
    opened.manager.shutdown_kernel(now=True)


def test_sweeps_from_a_notebook(notebook, capsys):
    def interrupt():
        wait_for(lambda: stored_rows(Path("out")) == 7)
        notebook.manager.interrupt_kernel()

    assert notebook.run(DEFINITIONS) == ""
    Path("hold").touch()
    shown = notebook.run("runner.sweep(grid, output='out')", interrupt)
    assert "7/8 trials" in shown
    assert "the same call resumes.\nKeyboardInterrupt" in shown
    assert len(pd.read_parquet("out")) == 7

    Path("hold").unlink()
    shown = notebook.run("FAVOURITE = 1\nrows = runner.sweep(grid, output='out')")
    assert "3 stale rows: the solver to_one has changed" in shown
    assert "of which 4 to run" in shown
    totals = notebook.run("print(rows.query('solver == \"to_one\"')['metric.total'].tolist())")
    assert totals == f"{[26.0 + 4 * seed for seed in range(4)]}\n"

    assert "2 trials, of which 0 to run" in notebook.run("rows = runner.sweep(grid | {'seed': 2}, output='out')")
    assert notebook.run("len(rows)") == "2"
    assert notebook.run("before == (dict(os.environ), sys.path), 'ray' in sys.modules") == "(True, False)"

    row = runner.load("out").query("solver == 'to_one' and seed == 2").iloc[0]
    assert runner.instance_of("out", row.trial_id).values.toarray().tolist() == [[3, 4, 5, 6], [7, 8, 9, 10]]
    assert main(["replay", "out", row.trial_id]) == 1
    printed = capsys.readouterr()
    assert "metric.total: 34.0 (as stored)" in printed.out
    assert all("return solution.utilities[99]" in text for text in (printed.err, row.traceback))
