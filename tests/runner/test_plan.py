"""From overrides and config files to trials. None of this starts Ray."""

import pytest

import wnsw
from runner.cli import main
from runner.planning.plan import make_plan
from tests.runner.driving import OWN_CONF

EXPERIMENT = """# @package _global_
# Größe
defaults:
  - override /instance: heavy
instance:
  agents: 4
limits:
  seconds: 5
grid:
  instance.items: [8, 9]
  seed: range(2)
"""


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


def trials(line, config_dir=None):
    return list(make_plan(line.split(), config_dir).trials())


def ids(line):
    return {trial.id for trial in trials(line)}


def test_naming_a_solver_or_an_instance_runs_just_that():
    (trial,) = trials("solver=exact")
    assert (trial.seed, trial.cell.instance.name, trial.cell.weights.name) == (0, "uniform", "own")
    assert len(trials("")) == 20
    assert len(trials("seed=7")) == 4


def test_a_parameter_is_swept_where_it_applies():
    cells = [trial.cell.columns for trial in trials("solver=feng_li,greedy solver.epsilon=0.1,0.01")]
    assert [(cell["solver"], cell.get("solver.epsilon")) for cell in cells] == [
        ("feng_li", 0.1),
        ("feng_li", 0.01),
        ("greedy", None),
    ]


def test_identity_ignores_order_and_spelling():
    plain = ids("instance=uniform instance.agents=4,6 solver=feng_li,exact solver.epsilon=1 seed=0,1")
    assert len(plain) == 8
    assert plain == ids(
        "seed=range(2) solver.epsilon=1.0,1e0 solver=choice(exact,feng_li,exact) +instance.agents=6.0,4 "
        "instance.items=30 solver.time_limit=null weights=own limits.seconds=9 output=elsewhere"
    )


def test_solvers_share_an_instance_and_seeds_do_not():
    planned = trials("instance=heavy solver=feng_li,greedy weights=dirichlet seed=0,1")
    assert len({trial.instance_id for trial in planned}) == 2


def test_a_file_is_known_by_name_and_content(tmp_path):
    for name in "a/x.csv", "a/Zoë [1].csv", "b/x.csv":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("1,2\n3,4\n")
    one = ids("instance=file instance.path=a/x.csv")
    assert (
        one
        == ids(f"instance=file instance.path=./a/../a/x.csv,{tmp_path}/a/x*")
        == ids("instance=file instance.path=b/*")
    )
    assert len(ids("instance=file instance.path=**/*.csv")) == 3
    assert len(list(make_plan(["instance=file", "instance.path=a/Zoë [1].csv"]).trials())) == 1
    (tmp_path / "a/x.csv").write_text("1,2\n3,5\n")
    assert not one & ids("instance=file instance.path=a/x.csv")


def test_one_parameter_can_follow_another():
    planned = trials("instance=uniform instance.agents=3,4 instance.items=${instance.agents}")
    assert [trial.cell.instance.parameters for trial in planned] == [{"agents": n, "items": n} for n in (3, 4)]


@pytest.mark.parametrize(
    ("name", "encoding", "newline"),
    [
        ("mine.yaml", "utf-8", "\n"),
        ("mine.yml", "utf-8-sig", "\r\n"),
        ("mine.YAML", "utf-16", "\r\n"),
        ("mine.yaml", "cp1252", "\r"),
    ],
)
def test_an_experiment_as_people_save_it(tmp_path, name, encoding, newline):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / name).write_text(EXPERIMENT, encoding, newline=newline)
    plan = make_plan(["experiment=mine"], tmp_path)
    assert {trial.id for trial in plan.trials()} == ids("instance=heavy instance.agents=4 instance.items=8,9 seed=0,1")
    assert (plan.limits.seconds, str(plan.output)) == (5, "results/mine")


def test_the_users_files_shadow_ours_and_hydras_sweeper_params_are_a_grid(tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment/default.yaml").write_text("hydra:\n  sweeper:\n    params:\n      solver: exact,greedy\n")
    assert [trial.cell.solver.name for trial in trials("", tmp_path)] == ["exact", "greedy"]


def test_grids_that_overlap_give_each_trial_once(tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment/two.yaml").write_text("grid:\n  - {seed: range(3)}\n  - {seed: [2, 3]}\n")
    assert [trial.seed for trial in trials("experiment=two", tmp_path)] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solver=fengli", r"unknown solver 'fengli' \(did you mean feng_li\?\): choose from .*greedy, "),
        ("experiment=nope", "choose from baselines, "),
        ("instance=uniform instance.agent=3", "choose from instance.agents, instance.items"),
        ("solver=feng_li +solver.typo=1", "unknown parameter 'solver.typo'"),
        ("solver=greedy solver.tasks=2", "unknown parameter 'solver.tasks'"),
        ("typo=1", "unknown key 'typo'"),
        ("limits.second=1", "did you mean limits.seconds"),
        ("seed=range(0)", "the grid is empty"),
        ("solver=glob(z*)", "the grid is empty"),
        ("instance=file instance.path=*.nothing", "no file matches"),
        ("instance=file", "instance.path has no value"),
        ("solver=feng_li solver.epsilon=0.1,nan", "cannot be nan"),
        ("solver=feng_li solver.epsilon=0.1,-1", "epsilon must be"),
        ("solver=feng_li solver.improve=maybe", "must be true or false"),
        ("solver=feng_li solver.tasks=0", "solver.tasks must be between"),
        ("instance=uniform instance.agents=2.5", "must be an integer"),
        ("instance=uniform instance.agents=3,0", "at least 1"),
        ("weights=explicit weights.values=[1,-1]", "not negative"),
        ("weights=explicit weights.values=2,1", r"must be a list"),
        ("seed=-1", "seed must be"),
        ("seed=range(99999999999)", "too many values"),
        ("seed=1 seed=2", "given twice"),
        ("seed=(", "cannot read seed"),
        ("limits.seconds=nan", "must be a positive number"),
        ("limits.seconds=soon", "limits.seconds: .*soon"),
        ("limits.seconds=1,2", "cannot take several values"),
        ("feng_li", "not an override"),
    ],
)
def test_a_bad_grid_is_refused_with_its_cause(line, message):
    with pytest.raises(wnsw.InputError, match=message):
        trials(line)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grid:\n\tseed: 1\n", "bad.yaml.*line 2"),
        ("gird: {}\n", "'gird' not in"),
        ("grid:\n  solver.epsilom: 1\n", "did you mean solver.epsilon"),
        ("instance:\n  agnets: 1\n", "did you mean instance.agents"),
        ("solver:\n  _target_: nowhere.solve\n", "cannot load _target_ nowhere.solve"),
        ("- 1\n- 2\n", "cannot compose"),
        ("", "bad.yaml is empty"),
        ("grid: {weights: explicit, weights.values: [2, 1]}", "2 weights, but instance.agents is 10"),
        ("grid: {solver: exact, solver.epsilon: 1}", "'solver.epsilon': choose from"),
        ("grid: {solver: 'exact,'}", "ends in a comma"),
    ],
)
def test_a_bad_experiment_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment/bad.yaml").write_text(text)
    with pytest.raises(wnsw.InputError, match=message):
        trials("experiment=bad", tmp_path)


def test_a_hint_is_the_nearest_name_and_not_one_that_ends_like_it(tmp_path):
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/a_greedy.yaml").write_text("_target_: wnsw.solve\n")
    with pytest.raises(wnsw.InputError, match="did you mean greedy"):
        trials("solver=gredy", tmp_path)


def test_a_dry_run_prints_the_plan_and_writes_nothing(tmp_path, capsys):
    assert main(["sweep", "--dry-run", "--config-dir", str(OWN_CONF), "solver=first_come", "solver.rounds=1,2"]) == 0
    printed = capsys.readouterr().out
    assert "solver.rounds=2" in printed
    assert "2 trials, of which 2 to run" in printed
    assert list(tmp_path.iterdir()) == []
    assert main(["sweep", "solver=typo"]) == 2


def test_a_lot_can_be_swept_and_is_checked():
    assert len(ids("solver=exact +solver.shuffle=1,2") | ids("solver=exact")) == 3
    for bad in "-1", "x":
        with pytest.raises(wnsw.InputError, match="shuffle"):
            trials(f"solver=exact +solver.shuffle={bad}")
