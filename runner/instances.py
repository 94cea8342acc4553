"""The instances of a worker's trials."""

import contextlib
from collections.abc import Mapping, Sequence

import wnsw
from runner.specs import Cell, Trial

_TINY_CELLS = 2000


class Instances:
    """Keeps the latest instance, which the next solver is likely to need, and tiny ones that were made ahead."""

    def __init__(self) -> None:
        self._latest: tuple[str, wnsw.Instance] | None = None
        self._ahead: dict[tuple[str, int], wnsw.Instance] = {}

    def of(self, trial: Trial, paths: Mapping[str, str]) -> wnsw.Instance:
        """`paths` has the local copy of each input file."""
        if (ready := self._ahead.pop((trial.cell.key, trial.seed), None)) is not None:
            return ready
        identity = trial.instance_id
        if self._latest is None or self._latest[0] != identity:
            self._latest = None
            self._latest = identity, _made(trial, paths)
        return self._latest[1]

    def make_ahead(self, trials: Sequence[Trial]) -> None:
        """Tiny instances take half the time when they are made in a row, as their code stays in the CPU's caches."""
        self._ahead.clear()
        with contextlib.suppress(Exception):  # its trial meets the error again, and records it
            for trial in trials:
                if _is_harmless(trial.cell):
                    self._ahead[trial.cell.key, trial.seed] = self.of(trial, {})


def _made(trial: Trial, paths: Mapping[str, str]) -> wnsw.Instance:
    made = trial.cell.instance.call(paths, {"seed": trial.seed})
    instance = made if isinstance(made, wnsw.Instance) else wnsw.Instance(made)
    if trial.cell.weights.target is None:
        return instance
    return instance.with_weights(trial.cell.weights.call(paths, {"agents": instance.shape[0], "seed": trial.seed}))


def _is_harmless(cell: Cell) -> bool:
    """No limit guards what is made ahead, so it must be small, and the work of our own generators."""
    targets, size = (cell.instance.target or "", cell.weights.target or "runner."), cell.instance.parameters
    ours = all(target.startswith(("wnsw.generators.", "runner.")) for target in targets) and not cell.files
    is_search = targets[0].endswith(".adversarial")
    return ours and not is_search and "agents" in size and size["agents"] * size["items"] <= _TINY_CELLS
