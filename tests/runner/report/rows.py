"""Made-up rows, stored by the real writer, and ways to read a report of them."""

import itertools

import pandas as pd

from runner.cli import main
from runner.report.comparison import Comparison
from runner.report.sections import sections_of
from runner.report.selection import select
from tests.runner.test_store import row, write

_NUMBERS = itertools.count()


def trial(solver, on="a", **columns):
    """A trial on the instance `on`. It has a result if it has an objective."""
    common = {"instance": "made", "weights": "own", "code_version": "1", "seed": 0, "agents": 2, "items": 3}
    identity = {"instance_id": f"id-{on}", "instance_hash": f"hash-{on}", "solver": solver}
    solved = {"unserved": 0, "seconds": 0.1} if "objective" in columns else {"status": "error", "error": "boom"}
    return row(next(_NUMBERS), **common | identity | solved | columns)


def compared(folder, rows):
    write(folder, rows)
    return Comparison(select([folder], [], print).rows)


def sections(folder, rows):
    return {section.name: section for section in sections_of(compared(folder, rows))}


def report(*words):
    """The page of the command, where the first word is the folder that gets it."""
    assert main(["report", *map(str, words)]) == 0
    return (words[0] / "_report/index.html").read_text()


def table(folder, name):
    return pd.read_csv(folder / "_report/tables" / f"{name}.csv")
