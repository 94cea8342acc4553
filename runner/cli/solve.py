"""Allocate the items of one file, and explain the result.

examples:
  solve bids.csv
  solve bids.xlsx --weights 2,1,1 --method exact --time-limit 60
  solve bids.csv --agents-in columns --min-items 3 --max-items 3 --max-owners loads.csv --forbid conflict
  solve bids.csv --item-table reviewers.csv --quota 'institution<=1' --quota 'seniority=senior>=1'
  solve ratings.csv --clashes clashes.csv --keep old.csv
  solve estate.csv --divisible cash --shuffle 7 --why Ada=Piano --output answer.html
  solve bids.csv --certificate --output answer.json      (then: verify bids.csv answer.json)
"""

import argparse
import json
import math
import os
import re
import sys
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path
from typing import Any, TextIO

import wnsw
from runner.cli import keeping
from runner.cli.explanation import explanation
from runner.cli.files import add_file_arguments, files_read, read_instance, read_options
from runner.cli.idle_quotas import idle_quotas
from wnsw.answers.why import locate
from wnsw.answers.words import counted, percent, shown
from wnsw.divisible import Wholes
from wnsw.shuffling import by_lot

_METHOD_OPTIONS = ("epsilon", "gap", "oracle", "improve", "certificate", "time_limit", "seed", "threads")
_OUTPUT_SUFFIXES = (".html", ".xlsx", ".csv", ".json")
_SECONDS_BETWEEN_PROGRESS = 2.0  # so that a quick solve prints none
_WIDEST_SHOWN = 100  # between the objective and the bound; beyond that, no useful bound is known yet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("left_over", nargs="*", help=argparse.SUPPRESS)
    methods = f"{', '.join(wnsw.METHODS)}, or your own module.function"
    parser.add_argument("--method", metavar="M", help=f"{methods} (default: feng_li)")
    parser.add_argument("--time-limit", type=float, metavar="S", help="then give the best allocation so far")
    parser.add_argument("--threads", type=int, metavar="N", help="for a large instance; the result is the same")
    parser.add_argument("--keep", metavar="PATH", help="an earlier answer, of which as much as possible stays")
    parser.add_argument("--shuffle", type=int, metavar="SEED", help="decide ties by lot, not by the file's order")
    _add_answer(parser)
    group = parser.add_argument_group("options of the method")
    group.add_argument("--gap", type=float, help="exact, milp: stop at this proved gap; 0.01 is 1%%")
    group.add_argument("--epsilon", type=float, help="feng_li, ellipsoid, bkv and the rivals: the accuracy")
    group.add_argument("--oracle", help="feng_li, ellipsoid: pareto or guessing")
    group.add_argument("--improve", action=argparse.BooleanOptionalAction, help="local search after the rounding")
    group.add_argument("--seed", type=int, help="for the local search (default: 0)")


def _add_answer(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the answer", "--output and --why may be repeated.")
    group.add_argument(
        "--output",
        "-o",
        type=Path,
        metavar="PATH",
        action="append",
        default=[],
        help="save it: .html to print, .xlsx, .csv, or .json for verify",
    )
    group.add_argument(
        "--why", metavar="AGENT=ITEM", action="append", default=[], help="say why this agent got this item, or did not"
    )
    group.add_argument(
        "--certificate", action="store_true", default=None, help="solve with exact, and keep its whole proof for verify"
    )
    group.add_argument("--json", action="store_true", help="print the solution as one JSON object")


def run(args: argparse.Namespace) -> int:
    _refuse_left_over(args.left_over)
    if args.method is None:
        args.method = "exact" if args.certificate else "feng_li"
    solve = _solver(args)
    instance, notes = read_instance(args.file, read_options(args))
    for warning in idle_quotas(instance, args.quotas or []):
        print(f"warning: {shown(warning)}", file=sys.stderr)
    # All that can be refused is refused now, before a solve that may be long.
    for output in args.output:
        _check_output(output, args)
    questions = [_agent_and_item(text, instance) for text in args.why]
    keep = None if args.keep is None else keeping.pairs_to_keep(args, instance)

    remarks = sys.stderr if args.json else sys.stdout
    _print_reading(args.file, instance, notes, remarks)
    solution = solve(instance) if keep is None else solve(instance, keep)
    _save_and_print(solution, args)
    if keep is not None:
        print("", *keeping.changes(solution), sep="\n", file=remarks, flush=True)
        print(keeping.cost_of_keeping(solution, solve), file=remarks)
    limit = {} if args.time_limit is None else {"time_limit": args.time_limit}
    for agent, item in questions:
        print("", wnsw.why(solution, agent, item, **limit).reason, sep="\n", file=remarks, flush=True)
    return 0


def _refuse_left_over(words: list[str]) -> None:
    if not words:
        return
    if Path(words[0]).is_file():
        hint = "Solve one file at a time. A second table follows a flag, such as --max-owners or --item-table"
    else:
        hint = "A value with spaces needs quotes, as in --why 'Amy Lee=Robot arm'"
    raise wnsw.InputError(f"{words[0]!r} belongs to no flag. {hint}")


def _solver(args: argparse.Namespace) -> Callable[..., wnsw.Solution]:
    """Return a function that solves an instance, once the options are checked. A dotted method is the user's own."""
    given = {name: getattr(args, name) for name in _METHOD_OPTIONS if getattr(args, name) is not None}
    if args.method.endswith(".py") and Path(args.method).is_file():
        example = f"{Path(args.method).stem}.FUNCTION"
        raise wnsw.InputError(f"--method takes a function, not a file: write {example}, in the file's folder")
    if "." in args.method or ":" in args.method:
        from runner.trial.own_method import own_method  # it loads Hydra

        own = own_method(args.method, given)
        return own if args.shuffle is None else partial(by_lot, seed=args.shuffle, solve=own)
    options = wnsw.check_options(args.method, **given)

    def solve(instance: wnsw.Instance, keep: Any = None) -> wnsw.Solution:
        if options["time_limit"] is not None:  # compilation is not to use it up
            wnsw.warm_up(args.method, **options)
        progress = _progress_printer()
        return wnsw.solve(instance, args.method, progress=progress, keep=keep, shuffle=args.shuffle, **options)

    return solve


def _check_output(output: Path, args: argparse.Namespace) -> None:
    """Refuse a path that cannot or must not be written."""
    if output.suffix.lower() not in _OUTPUT_SUFFIXES:
        hint = ". For a PDF, print the .html page from a browser" if output.suffix.lower() == ".pdf" else ""
        raise wnsw.InputError(f"--output must end in one of {', '.join(_OUTPUT_SUFFIXES)}, not {output.name!r}{hint}")
    for file in files_read(args):
        if output.exists() and output.samefile(file):
            what = "the instance" if file == Path(args.file) else "a table that is read"
            raise wnsw.InputError(f"--output would overwrite {what}, {file}: choose another name")
    if output.is_dir() or not output.parent.is_dir() or not os.access(output.parent, os.W_OK):
        raise wnsw.InputError(f"--output {output} is not a file in a folder that exists and can be written to")


def _agent_and_item(text: str, instance: wnsw.Instance) -> tuple[Hashable, Hashable]:
    """Return the two names in `AGENT=ITEM`. As a name may have an equals sign of its own, each sign is tried."""
    error = wnsw.InputError(f"--why takes AGENT=ITEM, not {text!r}")
    for sign in re.finditer("=", text):
        names = text[: sign.start()].strip(), text[sign.end() :].strip()
        try:
            locate(instance, *names)
        except wnsw.InputError as unknown:
            error = unknown
        else:
            return names
    raise error


def _print_reading(file: str, instance: wnsw.Instance, notes: list[str], stream: TextIO) -> None:
    wholes = Wholes(instance.items)
    lines = [f"Read {counted(len(instance.agents), 'agent')} and {counted(len(wholes.names), 'item')} from {file}"]
    lines += [f"  {note}" for note in notes]
    if instance.constraints is not None:
        lines.append(f"  rules: {instance.constraints.describe()}")
    print(*map(shown, lines), sep="\n", file=stream, flush=True)


def _save_and_print(solution: wnsw.Solution, args: argparse.Namespace) -> None:
    try:
        for output in args.output:
            wnsw.write(solution, output)
    except wnsw.InputError:
        _print(solution, args, in_full=True)  # a full disk does not lose the answer
        raise
    _print(solution, args, in_full=False)


def _print(solution: wnsw.Solution, args: argparse.Namespace, in_full: bool) -> None:
    lines = [json.dumps(solution.to_dict(), allow_nan=False)] if args.json else explanation(solution, in_full)
    print(*lines, sep="\n", flush=True)


def _progress_printer() -> Callable[[wnsw.Progress], None]:
    last = 0.0  # when a line was last printed

    def show(progress: wnsw.Progress) -> None:
        nonlocal last
        distance = progress.bound - progress.objective
        if progress.seconds - last >= _SECONDS_BETWEEN_PROGRESS and distance < _WIDEST_SHOWN:
            last = progress.seconds
            figures = f"objective {progress.objective:.7g}, bound {progress.bound:.7g}"
            print(f"{last:5.0f} s: {figures}, gap {percent(math.expm1(distance))}", file=sys.stderr)

    return show
