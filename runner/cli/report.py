"""Turn a sweep into one HTML page that works offline, with its figures as PDF and its tables as CSV and LaTeX.

example:
  report results/demo      (then open results/demo/_report/index.html)
"""

import argparse
import sys
from pathlib import Path

from runner.report import write_report
from runner.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the sweep's output")


def run(args: argparse.Namespace) -> int:
    print(printable(write_report(args.folder, lambda message: print(f"warning: {message}", file=sys.stderr))))
    return 0
