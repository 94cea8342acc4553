"""Turn sweeps into one HTML page that works offline, with its figures as PDF and its tables as CSV and LaTeX.

examples:
  report results/demo      (then open results/demo/_report/index.html)
  report results/a results/b --where 'solver != "greedy" and instance.agents >= 20' --output paper/figures
"""

import argparse
import sys
from pathlib import Path

from runner.report import write_report
from runner.store.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="a sweep's output")
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="CONDITION",
        help="use only the rows that meet this pandas query",
    )
    parser.add_argument("--output", type=Path, metavar="DIR", help="where to write (default: _report in the first DIR)")


def run(args: argparse.Namespace) -> int:
    def warn(message: str) -> None:
        print(f"warning: {message}", file=sys.stderr)

    print(printable(write_report(args.folders, warn, args.where, args.output and args.output.expanduser())))
    return 0
