"""The options for reading an instance file, which `solve` and `verify` share."""

import argparse
import sys
import warnings
from fractions import Fraction

import wnsw
from runner.terminal import printable

_READ_OPTIONS = ("format", "scores", "agents_in", "encoding", "decimal", "delimiter", "header", "names", "sheet")


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=f"the instance: {', '.join(wnsw.FORMATS)}")
    parser.add_argument(
        "--weights", metavar="W", help="entitlements, as 2,1,1 or as Ann=2,Bob=1; they replace the file's"
    )
    group = parser.add_argument_group("reading the file (needed only where it does not show them)")
    group.add_argument("--format", help="if the extension does not give it")
    group.add_argument("--agents-in", choices=["rows", "columns"], help="default: rows")
    group.add_argument("--header", action=argparse.BooleanOptionalAction, help="the first row holds names")
    group.add_argument("--names", action=argparse.BooleanOptionalAction, help="the first column holds names")
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument("--delimiter", metavar="CHAR", help="what separates cells: one character, or 'tab'")
    group.add_argument("--encoding", help="the code page of a text file, such as cp1250")
    group.add_argument("--sheet", help="the name or the number of a workbook's sheet")
    group.add_argument("--scores", metavar="S", help="the values of PrefLib's categories or ranks, as 3,1,0")


def read_instance(args: argparse.Namespace) -> tuple[wnsw.Instance, list[str]]:
    """The instance, and remarks on how it was read. Warnings go to standard error."""
    options = {name: getattr(args, name) for name in _READ_OPTIONS}
    if args.scores is not None:
        options["scores"] = [_number(text, "--scores") for text in args.scores.split(",")]
    notes: list[str] = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance = wnsw.read(args.file, explain=notes.append, **options)
    for warning in caught or []:
        print(f"warning: {printable(warning.message)}", file=sys.stderr)
    if args.weights is not None:
        instance, notes[-1] = instance.with_weights(_weights(args.weights, instance)), "weights: from --weights"
    return instance, notes


def _weights(text: str, instance: wnsw.Instance) -> list[float] | dict[object, float]:
    parts = text.strip("[] ").split(",")
    if "=" not in text:
        return [_number(part, "--weights") for part in parts]
    agents = {str(agent): agent for agent in instance.agents}
    weights: dict[object, float] = {}
    for name, _, number in (part.rpartition("=") for part in parts):
        if (agent := agents.get(name.strip(), name.strip())) in weights:
            raise wnsw.InputError(f"--weights names {agent!r} twice")
        weights[agent] = _number(number, "--weights")
    return weights


def _number(text: str, flag: str) -> float:
    try:
        if text.rstrip().endswith("%"):
            return float(text.rstrip()[:-1]) / 100
        return float(Fraction(text)) if "/" in text else float(text)
    except (ValueError, ZeroDivisionError, OverflowError):
        raise wnsw.InputError(f"{flag} takes numbers separated by commas, and {text!r} is not one") from None
