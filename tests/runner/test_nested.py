"""An oracle call's guesses, spread over Ray tasks that are nested in the trial."""

import contextlib

import pandas as pd
import psutil
import pytest

from tests.runner.driving import Command


@pytest.mark.parametrize("cpus", [1, 2])
def test_more_nested_trials_than_cpus(tmp_path, cpus):
    grid = ["instance=heavy", "instance.agents=3", "instance.items=6", "solver=ellipsoid", "seed=range(3)"]
    words = [*grid, "solver.oracle=guessing,pareto", "solver.tasks=1,2,5", f"cluster.cpus={cpus}", "output=out"]
    most = 0
    with Command(tmp_path, "sweep", *words) as command:
        while command.process.poll() is None:
            with contextlib.suppress(psutil.Error):
                most = max(most, sum("".join(each.cmdline()).startswith("ray::") for each in command.family()))
            with contextlib.suppress(Exception):
                command.process.wait(0.3)
        command.finish()
    assert 2 <= most <= 2 * cpus + 4  # two of them are Ray's agents

    rows = pd.read_parquet(tmp_path / "out").assign(owner=lambda frame: frame["owner"].map(tuple))
    compared = ["owner", "objective", "bound", "lp_value", "oracle_calls", "ellipsoid_steps"]
    assert len(rows) == 18
    assert (rows.groupby(["seed", "solver.oracle"])[compared].nunique() == 1).all(axis=None)
    spread, alone = rows[rows["solver.tasks"] > 1], rows[rows["solver.tasks"] == 1]
    assert (spread["oracle_tasks"] >= 2 * spread["oracle_calls"]).all()
    assert (spread["oracle_tasks"] <= spread["solver.tasks"] * spread["oracle_calls"]).all()
    assert (spread["oracle_workers"] >= 1).all()
    assert not alone[["oracle_tasks", "oracle_workers"]].any(axis=None)
