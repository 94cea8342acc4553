"""What `report` and `table` share: the arguments that choose and name rows, and the warning about stale ones."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from runner.planning.edits import stale_warnings
from runner.store.files import is_sweep
from runner.store.text import say


def add_selection_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", type=Path, nargs="+", metavar="DIR", help="a sweep's output")
    add("--where", action="append", default=[], metavar="CONDITION", help="use only the rows that meet this query")
    add("--name", action="append", default=[], metavar="OLD=NEW", help="show a solver, option or column by this name")
    add("--superseded", action="store_true", help="also use replaced rows: a solver before and after an edit")


def warn(message: str) -> None:
    say(f"warning: {message}")


def warn_of_stale_rows(folders: Sequence[Path]) -> list[str]:
    """Warn of each function or file that has changed since the rows were made, and return those warnings."""
    where = {folder: f"{folder}: " if len(folders) > 1 else "" for folder in folders if is_sweep(folder)}
    lines = [prefix + line for folder, prefix in where.items() for line in stale_warnings(folder)]
    for line in lines:
        warn(line)
    return lines
