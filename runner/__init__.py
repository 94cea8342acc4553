"""Experiments on the solver. `load` and the command line are public; everything else may change."""

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas

__all__ = ["load"]


Folder = str | PathLike[str]


def load(path: Folder | Iterable[Folder], *more: Folder, superseded: bool = False) -> "pandas.DataFrame":
    """The rows of one or more sweeps, up to the very latest, with the folder of each in the column `sweep`.

    With `superseded`, the rows that were replaced are there too, marked in a column of that name.
    """
    from runner.store.loading import load_frame  # Ray's workers import this package, and need none of that

    return load_frame([path, *more], superseded)
