"""Allocate the items of one file, and explain the result.

examples:
  solve bids.csv
  solve bids.xlsx --weights 2,1,1 --method exact --time-limit 60
  solve bids.csv --agents-in columns --min-items 3 --max-items 3 --max-owners loads.csv --forbid conflict
  solve bids.csv --item-table reviewers.csv --quota 'institution<=1' --quota 'seniority=senior>=1'
  solve ratings.csv --clashes clashes.csv --keep old.csv
  solve bids.csv --output solution.json      (then: verify bids.csv solution.json)
"""

import argparse
import json
import math
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import wnsw
from runner.cli import keeping
from runner.cli.explanation import explanation, percent
from runner.cli.files import add_file_arguments, files_read, read_instance
from runner.store.text import counted, printable

_METHOD_OPTIONS = ("epsilon", "gap", "oracle", "improve", "time_limit", "seed", "threads")
_SECONDS_BETWEEN_PROGRESS = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    methods = f"{', '.join(wnsw.METHODS)}, or your own module.function"
    parser.add_argument("--method", default="feng_li", metavar="M", help=f"{methods} (default: feng_li)")
    parser.add_argument("--time-limit", type=float, metavar="S", help="then give the best allocation so far")
    parser.add_argument("--threads", type=int, metavar="N", help="for a large instance; the result is the same")
    parser.add_argument("--keep", metavar="PATH", help="an earlier answer, of which as much as possible stays")
    parser.add_argument("--json", action="store_true", help="print the solution as one JSON object")
    parser.add_argument("--output", "-o", metavar="PATH", help="also save the solution, as .json or .csv")
    group = parser.add_argument_group("options of the method")
    group.add_argument("--gap", type=float, help="exact, milp: stop at this proved gap; 0.01 is 1%%")
    group.add_argument("--epsilon", type=float, help="feng_li, ellipsoid, bkv: the accuracy")
    group.add_argument("--oracle", help="feng_li, ellipsoid: pareto or guessing")
    group.add_argument("--improve", action=argparse.BooleanOptionalAction, help="local search after the rounding")
    group.add_argument("--seed", type=int, help="for the local search (default: 0)")


def run(args: argparse.Namespace) -> int:
    given = {name: getattr(args, name) for name in _METHOD_OPTIONS if getattr(args, name) is not None}
    solve = _method(args.method, given)
    instance, notes = read_instance(args)
    if args.output is not None:
        _check_output(Path(args.output), args)
    keep = None if args.keep is None else keeping.pairs_to_keep(args, instance)
    remarks = sys.stderr if args.json else sys.stdout
    agents, items = instance.shape
    print(f"Read {counted(agents, 'agent')} and {counted(items, 'item')} from {printable(args.file)}", file=remarks)
    if instance.constraints is not None:
        notes.append(f"rules: {instance.constraints.describe()}")
    print(*(f"  {printable(note)}" for note in notes), sep="\n", file=remarks, flush=True)
    solution = solve(instance) if keep is None else solve(instance, keep)
    try:
        if args.output is not None:
            wnsw.write(solution, args.output)
    finally:  # a full disk does not lose the answer
        if args.json:
            print(json.dumps(solution.to_dict(), allow_nan=False))
        else:
            print(*explanation(solution), sep="\n")
    if keep is not None:
        print("", *keeping.changes(solution), sep="\n", file=remarks, flush=True)
        print(keeping.cost_of_keeping(solution, solve), file=remarks)
    return 0


def _method(name: str, given: dict[str, Any]) -> Callable[..., wnsw.Solution]:
    """A function that solves an instance. A dotted name is a function of the user's. The options are checked now."""
    if "." in name or ":" in name:
        from runner.trial.own_method import own_method

        return own_method(name, given)
    options = wnsw.check_options(name, **given)

    def solve(instance: wnsw.Instance, keep: Any = None) -> wnsw.Solution:
        if options["time_limit"] is not None:  # compilation is not to use it up
            wnsw.warm_up(name, **options)
        return wnsw.solve(instance, name, progress=_progress_printer(), keep=keep, **options)

    return solve


def _check_output(output: Path, args: argparse.Namespace) -> None:
    """Refuse a path that cannot or must not be written, before a solve that may be long."""
    if output.suffix.lower() not in (".json", ".csv"):
        raise wnsw.InputError(f"--output must end in .json or .csv, not {output.name!r}")
    for file in files_read(args):
        if output.exists() and output.samefile(file):
            raise wnsw.InputError(f"--output would overwrite the instance, {file}: choose another name")
    if output.is_dir() or not output.parent.is_dir() or not os.access(output.parent, os.W_OK):
        raise wnsw.InputError(f"--output {output} is not a file in a folder that exists and can be written to")


def _progress_printer() -> Callable[[wnsw.Progress], None]:
    shown = 0.0

    def show(progress: wnsw.Progress) -> None:
        nonlocal shown
        distance = progress.bound - progress.objective
        if progress.seconds - shown >= _SECONDS_BETWEEN_PROGRESS and distance < 100:
            shown = progress.seconds
            figures = f"objective {progress.objective:.7g}, bound {progress.bound:.7g}"
            print(f"{shown:5.0f} s: {figures}, gap {percent(math.expm1(distance))}", file=sys.stderr)

    return show
