"""From a stored row back to its trial and its instance."""

import contextlib
import itertools
import platform
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import wnsw
from runner.planning.code.user_code import UserCode, is_by_earlier_rule, name_in, target_in
from runner.planning.config.components import Components
from runner.planning.edits import Edits, fingerprints_in
from runner.planning.record import places_of
from runner.planning.specs import Cell, Component, InputFile, Limits, Setup, Trial, trial_id
from runner.store.columns import GROUPS, Row
from runner.store.loading import load_table
from runner.store.manifest import Run, read_runs, stored_functions
from runner.trial.instances import instance_hash, make_instance
from wnsw import InputError

Node = dict[str, Any]
_NONE = Component("own", None, {}, ())
_NOT_PARAMETERS = ("sha256", "_id_")


@dataclass(frozen=True)
class StoredTrial:
    row: Row
    trial: Trial
    setup: Setup
    edited: list[str]  # the fingerprints in the row of the functions and programs that have changed since

    @property
    def paths(self) -> dict[str, str]:
        return {file.path: file.path for file in self.trial.cell.files}

    def check(self, instance: wnsw.Instance) -> None:
        """Raise unless this is the instance that the row is about."""
        stored = self.row["instance_hash"]
        made: object = instance_hash(instance)
        if stored is None and self.row["agents"] is not None:
            stored = self.row["agents"], self.row["items"], self.row["nonzeros"]
            made = *instance.shape, instance.values.nnz
            if any(each.fingerprint for each in self.trial.cell.makers):
                warnings.warn("this row is from before hashes, so only its instance's size is checked", stacklevel=4)
        if stored is not None and stored != made:
            edited = [name_in(each) for each in self.edited if each != self.row["fingerprint_solver"]]
            cause = (
                f"{edited[0]} has changed" if edited else "its making must depend on more than its parameters and seed"
            )
            raise InputError(
                f"the instance of trial {self.row['trial_id']} is not the one that was solved (its hash is {made}, "
                f"not {stored}): {cause}"
            )


def instance_of(folder: Path, wanted: str, config_dir: Path | None) -> wnsw.Instance:
    with stored_trial(folder, wanted, config_dir, with_solver=False) as stored:
        instance = make_instance(stored.trial, stored.paths)
        stored.check(instance)
        return instance


@contextlib.contextmanager
def stored_trial(folder: Path, wanted: str, config_dir: Path | None, with_solver: bool = True) -> Iterator[StoredTrial]:
    """Inside, the trial's functions can be called: those of modules as they are now, any other as it was stored."""
    row = _row(folder, wanted)
    run, nodes = origin_of(row, read_runs(folder) or [], folder)
    nodes = {group: node for group, node in nodes.items() if with_solver or group != "solver"}
    with loaded_again(folder, run, nodes, config_dir) as (code, components, made):
        metrics = components.metrics(run["config"].get("metrics", [])) if with_solver else ()
        setup = Setup(Limits(row["limits.seconds"], row["limits.memory_mb"]), metrics)
        edited = [each for each in fingerprints_in(row) if _is_edited(each, code, folder)]
        yield StoredTrial(row, Trial(cell_of(made, {}), row["seed"]), setup, edited)


@contextlib.contextmanager
def loaded_again(
    folder: Path, run: Run, nodes: dict[str, Node], config_dir: Path | None = None
) -> Iterator[tuple[UserCode, Components, dict[str, Component]]]:
    """Inside, the code of these configs of a run is loaded. Gives it, and the component of each group."""
    recorded = [Path(each) for each in run.get("folders", [])]
    given = [config_dir.resolve(), config_dir.resolve().parent] if config_dir else []
    moved = [places_of(each, run, folder)[0] for each in run.get("folders", [])]
    code = UserCode(_functions(folder, run, nodes))
    with code.loading([*given, *moved, *recorded, Path.cwd()]):
        components = Components(code)
        working = [*moved[:1], *recorded[:1]]
        yield code, components, {group: _component(components, group, nodes[group], working) for group in nodes}


def cell_of(components: dict[str, Component], labels: dict[str, Any]) -> Cell:
    """The cell with these components. A group that is not among `components` adds nothing."""
    instance, weights, constraints, solver = (components.get(group, _NONE) for group in GROUPS)
    return Cell(instance, weights, constraints, solver, labels)


def _is_edited(stored: str, code: UserCode, folder: Path) -> bool:
    """Whether the code behind a stored fingerprint has changed.

    A stored function is as it was, but the modules that it uses may not be.
    """
    if target_in(stored) in code.pickles:
        return Edits(folder).has_changed(stored)
    return not is_by_earlier_rule(stored) and code.fingerprints.get(target_in(stored), stored) != stored


def _functions(folder: Path, run: Run, nodes: dict[str, Node]) -> dict[str, bytes]:
    """The run's pickled functions, by their target. Bytecode runs only on the version of Python that made it."""
    python = run.get("libraries", {}).get("python", "")
    if python.split(".")[:2] == list(platform.python_version_tuple()[:2]):
        return stored_functions(folder, run)
    if any(node["_target_"] in run.get("functions", {}) for node in nodes.values()):
        raise InputError(f"this trial's functions come from a script or a notebook, and need Python {python}")
    return {}


def _row(folder: Path, wanted: str) -> Row:
    """The trial's latest row. The start of an id is enough."""
    if not isinstance(wanted, str) or not wanted:
        raise InputError(f"a trial is named by its trial_id, such as rows.trial_id[0], not by {wanted!r}")
    ids = load_table(folder, warnings.warn, ["trial_id"], superseded=True)["trial_id"].unique().to_pylist()
    matches = [each for each in ids if each.startswith(wanted)]
    if len(matches) != 1:
        raise InputError(f"{folder} has {len(matches) or 'no'} trials whose id starts with {wanted!r}")
    rows = load_table(folder, lambda _: None, trial_ids=matches, superseded=True).to_pylist()
    return max(rows, key=lambda row: (not row["superseded"], row["revision"] or 0))


def origin_of(row: Row, runs: list[Run], folder: Path) -> tuple[Run, dict[str, Node]]:
    """The run that stored the row, and the config of each of its groups, each with its name and key in `_id_`."""
    groups = [group for group in GROUPS if row[group] is not None]
    earlier = [run for run in runs if run.get("revision", 0) <= (row["revision"] or 0)]
    for run in [*reversed(earlier), *runs]:
        for grid in run.get("config", {}).get("grids", []):
            options = [_candidates(grid.get(group, []), group, row) for group in groups]
            for chosen in itertools.product(*options):
                if trial_id("".join(key for key, _ in chosen), row["seed"]) == row["trial_id"]:
                    return run, {
                        group: node | {"_id_": [_name(node), key]}
                        for group, (key, node) in zip(groups, chosen, strict=True)
                    }
    raise InputError(f"{folder}/_sweep.json has no record of trial {row['trial_id']}: rerun it with --rerun")


def _candidates(nodes: list[Node], group: str, row: Row) -> list[tuple[str, Node]]:
    """The options that could be the row's, each with its key."""
    candidates = []
    nodes = [node for node in nodes if node.get("sha256") == row.get(f"{group}.sha256")]
    for node in nodes:
        name = _name(node)
        parameters = parameters_of(node)
        stored = {key: row.get(f"{group}.{key}") for key, value in parameters.items() if type(value) in (int, float)}
        differs = any(type(each) in (int, float) and each != parameters[key] for key, each in stored.items())
        if name != row[group] or differs:
            continue
        if "_id_" in node:
            candidates.append((node["_id_"][1], node))
            continue
        for copy in range(len(nodes) if "sha256" in node else 1):  # format 1 recorded neither keys nor this
            file = InputFile("", Path(node["path"]).name, node["sha256"], copy) if "sha256" in node else None
            candidates.append((Component(name, node["_target_"], parameters, (), file).key, node))
    return candidates


def _name(node: Node) -> str:
    return node["_id_"][0] if "_id_" in node else node["name"]


def parameters_of(node: Node) -> Node:
    left_out = ("_target_", *_NOT_PARAMETERS, *(["name"] if node["name"] == _name(node) else []))
    return {key: value for key, value in node.items() if key not in left_out}


def _component(components: Components, group: str, node: Node, working_folders: list[Path]) -> Component:
    config = parameters_of(node) | {"_target_": node["_target_"]}
    if "sha256" not in node:
        return components.of(group, _name(node), config)[0]
    paths = [path for each in [Path(), *working_folders] if (path := each / node["path"]).is_file()]
    for path in paths:
        component = components.of(group, _name(node), config | {"path": str(path)})[0]
        if component.file is not None and component.file.sha256 == node["sha256"]:
            return component
    raise InputError(f"{node['path']} {'has changed since the trial ran: its hash differs' if paths else 'is gone'}")
