"""Experiments on the solver. The names here and the command line are public; everything else may change."""

# Each function imports what it needs, since Ray's workers import this package and need none of it.
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from runner.errors import SweepError

if TYPE_CHECKING:
    import pandas

    import wnsw

__all__ = ["SweepError", "instance_of", "load", "sweep"]

Folder = str | PathLike[str]


def sweep(
    *overrides: str | Mapping[str, Any],
    config_dir: Folder | None = None,
    config_name: str | None = None,
    rerun: str | Iterable[str] | Mapping[str, Any] = (),
    keep_stale: bool = False,
    retry_failed: bool = False,
    fail_fast: bool = False,
    **keys: Any,
) -> "pandas.DataFrame":
    """Run a grid's missing or stale trials, as `wnsw sweep` does, and return this grid's rows.

    An override is a word of the command line, or a dict in which a list is swept and a function may stand for an
    option or a metric. Further keywords, such as `output`, are overrides too.

    A trial that fails raises nothing: its row says why. If the sweep is interrupted or its cluster fails, the
    finished rows are stored, and then it raises.
    """
    from runner.execution.python_call import rerun_words, run_sweep
    from runner.planning.rerun import RerunChoices

    choices = RerunChoices(retry_failed, keep_stale, rerun_words(rerun))
    return run_sweep([*overrides, keys], _path(config_dir), config_name, choices, fail_fast)


def load(path: Folder | Iterable[Folder], *more: Folder, superseded: bool = False) -> "pandas.DataFrame":
    """The rows of one or more sweeps, even those still in the journal, with the folder of each in the column `sweep`.

    With `superseded`, the rows that were replaced are there too, marked in a column of that name.
    """
    from runner.store.loading import load_frame

    return load_frame([path, *more], superseded)


def instance_of(path: Folder, trial_id: str, *, config_dir: Folder | None = None) -> "wnsw.Instance":
    """The instance that a trial solved, made again and checked against the row's hash.

    `config_dir` is needed only if the generator's module has moved.
    """
    from runner.trial import rebuilding

    return rebuilding.instance_of(Path(path), trial_id, _path(config_dir))


def _path(folder: Folder | None) -> Path | None:
    return None if folder is None else Path(folder)
