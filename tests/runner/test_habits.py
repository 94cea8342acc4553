"""Grids beyond the plain product, and what users of Hydra expect. None of this starts Ray."""

import functools
import json
from pathlib import Path

import numpy as np
import pytest
import yaml

import wnsw
from runner.cli import main
from runner.planning.pending import Pending
from runner.planning.plan import make_plan
from runner.planning.rerun import RerunChoices
from tests.runner.test_plan import _in_a_scratch_folder, ids, trials  # noqa: F401
from tests.runner.test_store import row, write

RELEASED_IDS = json.loads((Path(__file__).parent / "format_1_ids.json").read_text())


def values(line, *keys, config_dir=None):
    rows = [trial.cell.columns | {"seed": trial.seed} for trial in trials(line, config_dir)]
    return [tuple(each.get(key) for key in keys) for each in rows]


def config(folder, name, text):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text)
    return folder


@pytest.mark.slow
def test_every_released_option_has_the_ids_that_the_first_release_gave_it(tmp_path):
    (tmp_path / "x.csv").write_text("1,2\n3,4\n")
    for line, expected in RELEASED_IDS.items():
        assert [[each.id, each.instance_id] for each in trials(line)] == expected, line


def test_a_later_option_at_its_default_is_the_same_trial():
    assert ids("solver=greedy") == ids("solver=greedy solver.improve=false solver.threads=1 constraints=own +tag=x")
    assert len(ids("solver=greedy solver.improve=null,false,true")) == 2


def test_a_shuffle_is_a_trial_of_its_own_once_it_is_given():
    swept = ids("solver=exact solver.shuffle=null,0,7")
    assert len(swept) == 3 and swept > ids("solver=exact")


def test_zip_pairs_keys():
    sizes = "solver=greedy instance.agents=2,3 instance.items=5,7 zip=[instance.agents,instance.items]"
    assert values(sizes, "instance.agents", "instance.items") == [(2, 5), (3, 7)]
    line = "solver=feng_li,exact seed=4,5 +tag=a,b instance=heavy,uniform zip=[solver,seed,tag] solver.gap=0.1"
    expected = [("feng_li", 4, "a", None)] * 2 + [("exact", 5, "b", 0.1)] * 2
    assert values(line, "solver", "seed", "tag", "solver.gap") == expected


def test_zip_in_an_experiment_lets_the_command_line_fix_one_key(tmp_path):
    text = "grid:\n  instance.agents: [2, 3]\n  instance.items: [5, 7]\n  zip: [instance.agents, instance.items]\n"
    config(tmp_path, "experiment/paired.yaml", text)
    sizes = functools.partial(values, config_dir=tmp_path)
    assert sizes("experiment=paired instance.items=9", "instance.agents", "instance.items") == [(2, 9), (3, 9)]
    assert len(sizes("experiment=paired ~zip")) == 4


def test_solver_seed_repeats_one_instance():
    planned = trials("solver=greedy solver.seed=range(3) seed=0")
    assert (len({each.id for each in planned}), len({each.instance_id for each in planned})) == (3, 1)


def test_constraints_count_for_the_instance_once_they_are_used():
    planned = trials("solver=exact constraints=own,limits constraints.max_owners=3,4")
    assert [each.cell.columns.get("constraints.max_owners") for each in planned] == [None, 3, 4]
    assert [each.cell.columns.get("constraints") for each in planned] == [None, "limits", "limits"]
    assert len({each.instance_id for each in planned}) == 3


def test_a_tilde_deletes_the_grids_axis_or_else_the_configs_value(tmp_path):
    text = "grid: {solver.epsilon: [1, 2], weights: zipf, +tag: a}\nlimits: {seconds: 3}\n"
    config(tmp_path, "experiment/some.yaml", text)
    plan = make_plan(["experiment=some", "~solver.epsilon", "~weights", "~limits.seconds", "~tag"], tmp_path)
    assert [each.cell for each in plan.trials()] == [each.cell for each in trials("solver=feng_li")]
    assert plan.limits.seconds is None
    config(tmp_path, "solver/loose.yaml", "_target_: wnsw.solve\nepsilon: 0.5\n")
    assert values("solver=loose ~solver.epsilon", "solver.epsilon", config_dir=tmp_path) == [(0.005,)]


@pytest.mark.slow
def test_a_glob_leaves_out_the_options_that_need_a_value():
    plan = make_plan(["instance=glob(*)", "solver=greedy"])
    names = {each.name for each in plan.components("instance")}
    assert {"uniform", "tight"} <= names
    assert not {"file", "resample"} & names
    assert "instance=file: instance.path has no value" in plan.notes[0]


def test_a_range_of_decimals_is_as_typed():
    line = "instance=binary solver=greedy instance.density="
    assert ids(f"{line}range(0.1,0.4,0.1)") == ids(f"{line}0.1,0.2,0.3")
    assert ids(f"{line}range(0.3,0,-0.1)") == ids(f"{line}0.1,0.2,0.3")


def test_a_sweep_that_format_1_stored_from_a_range_resumes(tmp_path):
    line = "instance=binary solver=greedy instance.density=range(0.1,0.4,0.1)"
    stored = [
        trial_id for trial_id, _ in RELEASED_IDS[line.replace("range(0.1,0.4,0.1)", "0.1,0.2,0.30000000000000004,0.4")]
    ]
    write(tmp_path / "out", [row(0, trial_id=each) for each in stored])
    pending = Pending(make_plan([*line.split(), "output=out"]), RerunChoices())
    assert (pending.count, len(pending.retired), pending.row_ids().to_pylist()) == (0, 0, stored[:3])


def test_cfg_job_prints_the_resolved_config_and_runs_nothing(tmp_path, capsys):
    assert main(["sweep", "--cfg", "job", "instance=heavy", "instance.agents=3,4", "limits.seconds=2", "+tag=x"]) == 0
    printed = yaml.safe_load(capsys.readouterr().out)
    assert printed["instance"] == {"_target_": "wnsw.generators.heavy", "agents": [3, 4], "items": 30}
    assert (printed["limits"]["seconds"], printed["tag"], printed["output"]) == (2, "x", "results/heavy")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "defaults", ["[{instance: heavy}]", "[config, {override instance: heavy}, _self_]", "[schema, {instance: heavy}]"]
)
def test_config_name_chooses_the_primary_config(tmp_path, defaults):
    config(tmp_path, "paper.yaml", f"defaults: {defaults}\ninstance: {{agents: 4}}\nseed: range(2)\n")
    plan = make_plan(["solver=greedy"], tmp_path, "paper")
    assert {trial.id for trial in plan.trials()} == ids("instance=heavy instance.agents=4 solver=greedy seed=0,1")
    assert str(plan.output) == "results/paper"
    with pytest.raises(wnsw.InputError, match="did you mean paper"):
        make_plan([], tmp_path, "papr")


def picky(instance, depth: int = 1):
    return depth


@pytest.mark.slow
def test_a_grid_from_python_takes_its_own_kinds_of_values():
    grid = {"instance": wnsw.generators.heavy, "instance.agents": np.arange(2, 4), "instance.items": 30}
    plan = make_plan([grid | {"solver": "greedy", "seed": range(2)}, "weights=own"])
    assert {trial.id for trial in plan.trials()} == ids("instance=heavy instance.agents=2,3 solver=greedy seed=0,1")
    plan = make_plan([{"solver": ["exact", picky, functools.partial(picky, depth=2)]}])
    solvers = [(each.name, each.parameters.get("depth")) for each in plan.components("solver")]
    assert solvers == [("exact", None), ("picky", 1), ("picky", 2)]


def test_a_list_of_quotas_or_of_clashes_is_one_value_however_it_is_given():
    typed = "constraints.quotas=[{items:[0,1],at_most:1},{at_least:1}] constraints.clashes=[[0,2],[3,4]]"
    wanted = ids(f"solver=exact constraints=limits {typed}")
    as_fields = [{"items": [0, 1], "at_most": 1}, {"at_least": 1}]
    as_objects = [wnsw.Quota([0, 1], at_most=1), wnsw.Quota(at_least=1)]
    for quotas, clashes in (as_fields, [[0, 2], [3, 4]]), (as_objects, [(0, 2), {4, 3}]):
        grid = {"solver": "exact", "constraints": "limits", "constraints.clashes": clashes}
        assert {trial.id for trial in make_plan([grid | {"constraints.quotas": quotas}]).trials()} == wanted
        swept = {trial.id for trial in make_plan([grid | {"constraints.quotas": [quotas, quotas[:1]]}]).trials()}
        assert len(swept) == 2 and swept > wanted


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("constraints=limits constraints.quotas=[{items:[0],most:1}]", "no field 'most'"),
        ("constraints=limits constraints.quotas=[{items:[0]}]", "give at_least or at_most"),
        ("constraints=limits constraints.quotas='institution<=1'", "the fields of each quota"),
        ("constraints=limits constraints.clashes=[0,1]", "takes sets of items"),
        ("instance.agents=2,3 instance.items=4,5,6 zip=[instance.agents,instance.items]", "instance.items has 3"),
        ("instance.agents=2,3 zip=[instance.agents,instance.item]", "did you mean instance.items"),
        ("zip=[seed]", "two or more keys"),
        ("+tag=a,b", "give it one value"),
        ("+status=good", "that name is in use"),
        ("tag=a", r"write \+tag="),
        ("~nothing", "nothing to delete"),
        ("~solver.nothing", "unknown parameter"),
        ("solver=greedy solver.seed=-1", "solver.seed must be"),
        ("solver=greedy solver.shuffle=-1", "solver.shuffle must be"),
        ("metrics=[nowhere.gini]", "cannot load"),
        ("metrics=[math.sqrt]", r"must take \(instance, solution\)"),
        ("trace=sometimes", "trace"),
        ("constraints.max_owners=3", "Add constraints=limits"),
        ("constraints=limits constraints.max_owners=1.5", "whole numbers"),
        ("constraints=limits constraints.forbidden=zero", "or zeros"),
    ],
)
def test_a_bad_grid_is_refused_with_its_cause(line, message):
    with pytest.raises(wnsw.InputError, match=message):
        trials(line)


def test_slurm_outside_an_allocation_says_what_to_type(capsys, monkeypatch, tmp_path):
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    assert main(["sweep", "cluster=slurm"]) == 2
    assert "sbatch --nodes=2 --wrap 'python -m runner sweep cluster=slurm'" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
