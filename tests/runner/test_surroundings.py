"""Sweeps among the user's other tools: their own Hydra, their Python, their compiled modules, and DuckDB."""

import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import duckdb
import pandas as pd
import polars
import pytest

import wnsw
from runner.planning.plan import make_plan
from tests.runner.driving import Command, run
from tests.runner.test_store import FORMAT_2, FORMAT_2_WORDS, row, write
from tests.support import ROOT

HYDRA_APP = """
import dataclasses, sys
import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
import runner

ConfigStore.instance().store("schema", dataclasses.make_dataclass("Mine", [("size", int, 3)]))
words = sys.argv[1:]
del sys.argv[1:]

@hydra.main(version_base=None, config_name="schema")
def app(config):
    rows = runner.sweep(*words)
    print(len(rows), config.size, hydra.compose("schema", ["size=4"]).size, HydraConfig.get().job.name)

app()
"""
EXTENSION = """
#include <Python.h>
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "favourite"};
PyMODINIT_FUNC PyInit_favourite(void) {
    PyObject *module = PyModule_Create(&definition);
    PyModule_AddIntConstant(module, "AGENT", 2);
    return module;
}
"""


@pytest.mark.slow
def test_a_sweep_inside_the_users_own_hydra_leaves_it_as_it_was(tmp_path):
    shutil.copytree(FORMAT_2, tmp_path / "out")
    (tmp_path / "app.py").write_text(HYDRA_APP)
    assert run(tmp_path, *FORMAT_2_WORDS, "output=out", program=["app.py"]).out == "8 3 4 app\n"


def test_an_unknown_key_in_a_config_file_lists_the_keys(tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment/typo.yaml").write_text("sead: 3\n")
    with pytest.raises(wnsw.InputError, match=r"sead.*The keys are output, limits"):
        make_plan(["experiment=typo"], tmp_path)


def test_the_standard_library_is_not_the_users_under_any_of_its_names(tmp_path):
    """Homebrew's Python names its prefix through a symlink, and imports from the real folder."""
    (tmp_path / "opt").symlink_to(sys.base_prefix)
    script = """if True:
        import json, sys
        sys.base_prefix = sys.base_exec_prefix = sys.argv[1]
        import sysconfig
        from runner.planning.code.modules import is_uninstalled
        print(sysconfig.get_path("stdlib").startswith(sys.argv[1]), is_uninstalled(json.__spec__))"""
    assert run(tmp_path, tmp_path / "opt", program=["-c", script]).out == "True False\n"


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("cc") is None or sys.platform != "linux", reason="it needs a C compiler, on Linux")
def test_a_compiled_module_reaches_a_node_that_cannot_see_it(tmp_path):
    library = tmp_path / f"favourite{sysconfig.get_config_var('EXT_SUFFIX')}"
    compiler = ["cc", "-shared", "-fPIC", f"-I{sysconfig.get_path('include')}", "-xc", "-", "-o", library]
    subprocess.run(compiler, input=EXTENSION, text=True, check=True)
    (tmp_path / "mine.py").write_text("import favourite\ndef solve(instance): return [favourite.AGENT] * 30\n")
    for name in "conf/solver", "elsewhere":
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "conf/solver/mine.yaml").write_text("_target_: mine.solve\n")

    def node(*words):
        return Command(tmp_path / "elsewhere", "node", "--token-file", "../token", *words)

    with node("--head", "--port", 0, "--cpus", 0) as head:
        address = head.until(lambda: re.search(r"cluster.address=(127.0.0.1:\d+)", head.out))[1]
        words = ["--config-dir", "conf", "solver=mine", f"cluster.address={address}", "cluster.token_file=token"]
        with Command(tmp_path, "sweep", *words, "output=out") as sweep:
            sweep.until((tmp_path / "out/_sweep.json").exists)
            library.unlink()
            with node("--address", address, "--cpus", 1):
                sweep.finish()
    assert pd.read_parquet(tmp_path / "out")["owner"][0].tolist() == [2] * 30


def test_the_manuals_recipes_take_no_column_from_a_folders_name(tmp_path):
    folder = tmp_path / "solver=exact"
    write(folder, [row(1, solver="greedy")])
    manual = Path(ROOT, "docs/results.md").read_text().replace("results/demo", str(folder))
    by_duckdb, by_polars = (re.search(rf"^{name}\..*", manual, re.MULTILINE)[0] for name in ("duckdb", "polars"))
    assert eval(by_duckdb, {"duckdb": duckdb}).df()["solver"].tolist() == ["greedy"]
    assert eval(by_polars, {"polars": polars})["solver"].to_list() == ["greedy"]
