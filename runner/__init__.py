"""Experiments on the solver. `load` and the command line are public; everything else may change."""

from os import PathLike
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas

__all__ = ["load"]


def load(path: str | PathLike[str], *more: str | PathLike[str]) -> "pandas.DataFrame":
    """The rows of one or more sweeps, up to the very latest, with the folder of each in the column `sweep`."""
    from runner.store.loading import load_frame  # Ray's workers import this package, and need none of that

    return load_frame([path, *more])
