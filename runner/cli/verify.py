"""Recheck a stored solution against its instance, without running the solver.

It checks the allocation against the rules, its objective, and the bound that its prices prove.
FILE is read with the options that the solution records. If you give any option, only yours are used.

example:
  solve bids.csv --max-items 3 --output answer.json
  verify bids.csv answer.json
"""

import argparse
import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import wnsw
from runner.cli.files import add_file_arguments, read_instance, read_options
from runner.cli.recorded import as_flags, recorded_options, with_tables_found
from wnsw.answers.words import listed, shown
from wnsw.solution import plain_name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("solution", metavar="SOLUTION", help="the JSON that solve wrote")


def run(args: argparse.Namespace) -> int:
    claims = _claims(args)
    given = read_options(args)
    instance, notes = read_instance(args.file, given or _recorded(claims, args))
    if notes[-1].endswith("the file has none"):
        instance = _with_claimed_weights(instance, claims)
    try:
        print(wnsw.verify(instance, claims))
    except wnsw.VerificationError as error:
        print(f"FAILED: {shown(error)}")
        for line in _other_names(instance, claims):
            print(shown(line))
        if given and (recorded := recorded_options(claims)) and recorded != given:
            print(f"Only your options were used. Give none to use the solution's own: {shown(as_flags(recorded))}")
        return 1
    return 0


def _claims(args: argparse.Namespace) -> dict[str, Any]:
    try:
        return wnsw.load_solution(args.solution)
    except wnsw.InputError:
        if _is_solution(args.file):
            raise wnsw.InputError(f"the solution comes last: give {args.solution}, and then {args.file}") from None
        if Path(args.solution).suffix.lower() in (".html", ".xlsx"):
            raise wnsw.InputError(f"{args.solution} holds no proof: solve with --output answer.json") from None
        raise


def _is_solution(path: str) -> bool:
    try:
        return Path(path).suffix.lower() == ".json" and bool(wnsw.load_solution(path))
    except wnsw.InputError:
        return False


def _other_names(instance: wnsw.Instance, claims: Mapping[str, Any]) -> Iterator[str]:
    """Yield the agents and items that only the input has, or only the solution."""
    for kind, names in ("agents", instance.agents), ("items", instance.items):
        if isinstance(claims.get(kind), list):
            read = dict.fromkeys(repr(plain_name(name)) for name in names)
            claimed = dict.fromkeys(map(repr, claims[kind]))
            for side, own, other in ("input", read, claimed), ("solution", claimed, read):
                if only := [name for name in own if name not in other]:
                    yield f"  {kind} that only the {side} has: {listed(only)}"


def _recorded(claims: Mapping[str, Any], args: argparse.Namespace) -> dict[str, Any]:
    """Return the options that the solution records, and print them: they are a claim too, for the reader to judge."""
    if not recorded_options(claims):
        return {}
    options, remarks = with_tables_found(claims, Path(args.file), Path(args.solution))
    for line in f"Reading {args.file} with the options that the solution records: {as_flags(options)}", *remarks:
        print(shown(line), flush=True)
    return options


def _with_claimed_weights(instance: wnsw.Instance, claims: Mapping[str, Any]) -> wnsw.Instance:
    with contextlib.suppress(wnsw.InputError):  # then the check of the weights fails, and says so
        instance = instance.with_weights(claims.get("weights"))
    if np.ptp(instance.weights) > 0:
        weights = listed([f"{weight:.4g}" for weight in instance.weights])
        print(f"The file has no weights, so the solution's own are taken on trust ({weights}); --weights checks them.")
    return instance
