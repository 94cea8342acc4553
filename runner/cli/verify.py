"""Recheck a stored solution against its instance, without running the solver.

It checks the allocation against the rules, its objective, and the bound that its prices prove.
Give the same rules and options for reading the file as you gave to solve.

example:
  solve bids.csv --output solution.json
  verify bids.csv solution.json
"""

import argparse
import contextlib

import numpy as np

import wnsw
from runner.cli.files import add_file_arguments, read_instance
from runner.store.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("solution", metavar="SOLUTION", help="the JSON that solve wrote")


def run(args: argparse.Namespace) -> int:
    instance, notes = read_instance(args)
    claims = wnsw.load_solution(args.solution)
    if notes[-1].endswith("the file has none"):
        with contextlib.suppress(wnsw.InputError):  # then the check of the weights fails, and says so
            instance = instance.with_weights(claims.get("weights"))
        if np.ptp(instance.weights) > 0:
            shown = ", ".join(f"{weight:.4g}" for weight in instance.weights[:10]) + ", ..." * (instance.shape[0] > 10)
            print(
                f"The file has no weights, so the solution's own are taken on trust ({shown}); --weights checks them."
            )
    try:
        print(wnsw.verify(instance, claims))
    except wnsw.VerificationError as error:
        print(f"FAILED: {printable(error)}")
        return 1
    return 0
