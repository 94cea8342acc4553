"""The instances of a worker's trials."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

import wnsw
from runner.planning.code.functions import is_ours
from runner.planning.specs import ADVERSARIAL, Cell, Trial
from runner.store.columns import Row

_TINY_CELLS = 2000  # agents times items; such an instance is made in well under a millisecond
_RULES = ("min_items", "max_items", "min_owners", "max_owners", "forbidden", "forced")


class BuiltInstance(NamedTuple):
    instance: wnsw.Instance
    columns: Row  # for every trial on it: its size, its hash, and what was said while it was made


class Instances:
    """Keeps the latest instance, which the next solver is likely to need, and tiny ones that were made ahead."""

    def __init__(self, remarks: Callable[[], Row] = dict) -> None:
        self._remarks = remarks
        self._latest: tuple[object, BuiltInstance] | None = None
        self._ahead: dict[object, BuiltInstance] = {}

    def of(self, trial: Trial, paths: Mapping[str, str]) -> BuiltInstance:
        """The trial's instance. `paths` has the local copy of each input file."""
        identity = _identity(trial)
        if (ready := self._ahead.get(identity)) is not None:
            return ready
        if self._latest is None or self._latest[0] != identity:
            self._latest = None
            instance = make_instance(trial, paths)
            agents, items = instance.shape
            columns: Row = {"agents": agents, "items": items, "nonzeros": len(instance.values.data)}
            columns |= {"instance_hash": instance_hash(instance), **self._remarks()}
            self._latest = identity, BuiltInstance(instance, columns)
        return self._latest[1]

    def make_ahead(self, trials: Sequence[Trial]) -> None:
        """Make the tiny ones among these trials' instances now.

        Tiny instances take half the time when they are made in a row, as their code stays in the CPU's caches.
        """
        self._ahead.clear()
        is_safe = {key: _is_tiny_and_ours(cell) for key, cell in {each.cell.key: each.cell for each in trials}.items()}
        with contextlib.suppress(Exception):  # its trial meets the error again, and records it
            for trial in trials:
                if is_safe[trial.cell.key]:
                    self._ahead[_identity(trial)] = self.of(trial, {})


def make_instance(trial: Trial, paths: Mapping[str, str]) -> wnsw.Instance:
    cell, seed = trial
    made = cell.instance.call(paths, {"seed": seed})
    instance = made if isinstance(made, wnsw.Instance) else wnsw.Instance(made)
    if cell.weights.target is not None:
        instance = instance.with_weights(cell.weights.call(paths, {"agents": instance.shape[0], "seed": seed}))
    if cell.constraints.target is not None:
        rules = cell.constraints.call(paths, {"instance": instance, "seed": seed})
        if not isinstance(rules, Mapping):
            raise wnsw.InputError(f"{cell.constraints.target} must return a dict of rules, not {type(rules).__name__}")
        instance = instance.with_constraints(**rules)
    return instance


def instance_hash(instance: wnsw.Instance) -> str:
    """A hash of the values, weights and rules, and not of the names. Stored rows have it, so it can never change."""
    values = instance.values
    rules = instance.constraints
    hasher = hashlib.sha256(b"%d %d " % instance.shape)
    hasher.update(np.ascontiguousarray(values.indptr, "<i8").data)
    hasher.update(np.ascontiguousarray(values.indices, "<i4").data)
    hasher.update(np.ascontiguousarray(values.data, "<f8").data)
    hasher.update(np.ascontiguousarray(instance.weights, "<f8").data)
    if rules is not None:
        hasher.update(b"%d %d %d " % (rules.zeros_forbidden, len(rules.forbidden), len(rules.forced)))
        for name in _RULES:
            hasher.update(np.asarray(getattr(rules, name), "<i8").tobytes())
        if rules.has_quotas:  # their names and their order make no difference
            quotas = {json.dumps(each.to_dict() | {"name": None}, sort_keys=True) for each in rules.indexed_quotas}
            hasher.update(json.dumps([sorted(quotas), rules.clashes]).encode())
    return hasher.hexdigest()[:20]


def _identity(trial: Trial) -> object:
    return trial.cell.instance_key, trial.seed if trial.cell.is_seeded else None


def _is_tiny_and_ours(cell: Cell) -> bool:
    """Whether the cell's instances may be made ahead.

    No limit guards what is made ahead, so it must be small, and the work of our own generators.
    """
    size = cell.instance.parameters
    ours = all(is_ours(each.target) for each in cell.makers) and not cell.files
    simple = ours and str(cell.instance.target).startswith("wnsw.generators.") and cell.instance.target != ADVERSARIAL
    return simple and "agents" in size and "items" in size and size["agents"] * size["items"] <= _TINY_CELLS
