"""Turn sweeps into one HTML page that works offline, with its figures as PDF and its tables as CSV and LaTeX.

examples:
  report results/demo      (then open results/demo/_report/index.html)
  report results/a results/b --where 'solver != "greedy" and instance.agents >= 20' --output paper/figures
  report results/demo --width 3.3 --name feng_li=Ours --superseded
"""

import argparse
from pathlib import Path

from runner.cli.selecting import add_selection_arguments, warn, warn_of_stale_rows
from runner.report import write_report
from runner.report.sizing import WIDTH
from runner.store.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_selection_arguments(parser)
    parser.add_argument("--width", type=float, default=WIDTH, metavar="INCHES", help="of the figures; 3.3 is a column")
    parser.add_argument("--output", type=Path, metavar="DIR", help="where to write (default: _report in the first DIR)")


def run(args: argparse.Namespace) -> int:
    page = write_report(
        args.folders,
        warn,
        args.where,
        args.output and args.output.expanduser(),
        width=args.width,
        names=args.name,
        superseded=args.superseded,
        alerts=warn_of_stale_rows(args.folders),
    )
    print(printable(page))
    return 0
