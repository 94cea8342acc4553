"""Recheck a stored solution against its instance, without running the solver.

It checks the allocation against the rules, its objective, and the bound that its prices prove.
FILE is read with the options that the solution records. If you give any option, only yours are used.

example:
  solve bids.csv --max-items 3 --output answer.json
  verify bids.csv answer.json
"""

import argparse
import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import wnsw
from runner.cli.files import add_file_arguments, read_instance, read_options
from runner.cli.recorded import as_flags, recorded_options, with_tables_found
from wnsw.answers.words import listed, shown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("solution", metavar="SOLUTION", help="the JSON that solve wrote")


def run(args: argparse.Namespace) -> int:
    claims = wnsw.load_solution(args.solution)
    given = read_options(args)
    instance, notes = read_instance(args.file, given or _recorded(claims, args))
    if notes[-1].endswith("the file has none"):
        instance = _with_claimed_weights(instance, claims)
    try:
        print(wnsw.verify(instance, claims))
    except wnsw.VerificationError as error:
        print(f"FAILED: {shown(error)}")
        if given and (recorded := recorded_options(claims)) and recorded != given:
            print(f"Only your options were used. Give none to use the solution's own: {shown(as_flags(recorded))}")
        return 1
    return 0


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
