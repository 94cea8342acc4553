"""An oracle call's guesses, spread over Ray tasks that are nested in the trial."""

import contextlib
import itertools

import pandas as pd
import psutil
import pytest

from tests.runner.driving import OWN_CONF, Command, run

pytestmark = pytest.mark.slow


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
    assert 2 <= most <= 3 * cpus + 4  # two of them are Ray's agents

    rows = pd.read_parquet(tmp_path / "out").assign(owner=lambda frame: frame["owner"].map(tuple))
    compared = ["owner", "objective", "bound", "lp_value", "oracle_calls", "ellipsoid_steps"]
    assert len(rows) == 18
    assert (rows.groupby(["seed", "solver.oracle"])[compared].nunique() == 1).all(axis=None)
    spread, alone = rows[rows["solver.tasks"] > 1], rows[rows["solver.tasks"] == 1]
    assert (spread["oracle_tasks"] >= 2 * spread["oracle_calls"]).all()
    assert (spread["oracle_tasks"] <= spread["solver.tasks"] * spread["oracle_calls"]).all()
    assert (spread["oracle_workers"] >= 1).all()
    assert not alone[["oracle_tasks", "oracle_workers"]].any(axis=None)


def test_nested_tasks_never_queue_behind_other_trials(tmp_path):
    """No other trial may start or run between the start of a spread trial and its last task."""
    words = ["--config-dir", OWN_CONF, "solver=spread_or_slow", "solver.tasks=1,2", "seed=range(3)", "cluster.cpus=2"]
    run(tmp_path, "sweep", *words, "output=out")
    rows = pd.read_parquet(tmp_path / "out")
    spans = sorted(
        zip(rows["started"].map(pd.Timestamp.timestamp), rows["metric.ended"], rows["solver.tasks"], strict=True)
    )
    assert len(spans) == 6
    assert all(first[1] < second[0] for first, second in itertools.combinations(spans, 2) if 2 in (first[2], second[2]))
