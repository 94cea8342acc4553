"""What `report` and `table` share: the arguments that choose and name rows, and the warning about stale ones."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path

from runner.planning.edits import stale_warnings
from runner.store.files import is_sweep
from runner.store.text import say


def add_selection_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", type=Path, nargs="+", metavar="DIR", help="a sweep's output")
    add("--where", type=_query, action="append", default=[], metavar="CONDITION", help="use only the rows that meet it")
    add("--name", action="append", default=[], metavar="OLD=NEW", help="show a solver, option or column by this name")
    add("--superseded", action="store_true", help="also use replaced rows: a solver before and after an edit")


def _query(condition: str) -> str:
    """Refuse `KEY=VALUE`, which is how a sweep is written, and give the query that it means."""
    if match := re.fullmatch(r"""\s*([\w.]+)\s*=\s*(["']?)([\w.-]+)\2\s*""", condition):
        key, quote, value = match.groups()
        is_text = quote or not re.fullmatch(r"[Tt]rue|[Ff]alse|-?[\d.]+(e-?\d+)?", value)
        value = f'"{value}"' if is_text else value
        raise argparse.ArgumentTypeError(f"write {condition} as '{key} == {value}'")
    return condition


def warn(message: str) -> None:
    say(f"warning: {message}")


def warn_of_stale_rows(folders: Sequence[Path]) -> list[str]:
    """Warn of each function or file that has changed since the rows were made, and return those warnings."""
    where = {folder: f"{folder}: " if len(folders) > 1 else "" for folder in folders if is_sweep(folder)}
    lines = [prefix + line for folder, prefix in where.items() for line in stale_warnings(folder)]
    for line in lines:
        warn(line)
    return lines
