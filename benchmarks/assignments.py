"""Public reviewer and project assignments with their rules. Each takes a folder that holds the files at any depth."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas

import wnsw


def file_in(folder: Path, name: str) -> Path:
    for path in folder.rglob(name):
        return path
    raise SystemExit(f"there is no {name} in {folder}")


def _midl(least: int, most: int, folder: Path) -> wnsw.Instance:
    scores = np.load(file_in(folder, "scores.npy")).T
    return wnsw.Instance(np.maximum(scores, 0), min_items=3, max_items=3, min_owners=least, max_owners=most)


def _bids(name: str, least: int, most: int, folder: Path) -> wnsw.Instance:
    bids = wnsw.read(file_in(folder, name)).values.T
    return wnsw.Instance(bids, min_items=3, max_items=3, min_owners=least, max_owners=most, forbidden="zeros")


def _wpi_table(folder: Path, name: str) -> Any:
    return pandas.read_csv(file_in(folder, f"{name}.csv"), index_col=0).to_numpy()


def _wpi_students(folder: Path) -> wnsw.Instance:
    seats = _wpi_table(folder, "project_capacity")[:, 0]
    return wnsw.Instance(_wpi_table(folder, "student_preference"), min_items=1, max_items=1, max_owners=seats)


def _wpi_centres(folder: Path) -> wnsw.Instance:
    seats = _wpi_table(folder, "project_capacity")[:, 0]
    return wnsw.Instance(_wpi_table(folder, "project_preference").T, max_items=seats, min_owners=1)


CASES: dict[str, Callable[[Path], wnsw.Instance]] = {
    "midl_at_most_4": partial(_midl, 0, 4),
    "midl_exactly_2": partial(_midl, 2, 2),
    "bids_00039_1": partial(_bids, "00039-00000001.cat", 5, 6),
    "bids_00039_3": partial(_bids, "00039-00000003.cat", 3, 4),
    "aamas_2015": partial(_bids, "00037-00000001.cat", 8, 10),
    "wpi_students": _wpi_students,
    "wpi_centres": _wpi_centres,
}
