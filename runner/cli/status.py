"""Show how far a sweep has come, also while it runs.

example:
  status results/demo
"""

import argparse
import sys
from pathlib import Path

from runner.cli import program
from runner.planning.edits import stale_warnings
from runner.store import summary
from runner.store.lock import is_busy
from runner.store.manifest import read_runs
from runner.store.no_pandas import keep_pandas_unloaded
from runner.store.tally import tally_of
from runner.store.text import printable, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the sweep's output")


def run(args: argparse.Namespace) -> int:
    keep_pandas_unloaded()
    rows = tally_of(args.folder, lambda message: print(f"warning: {message}", file=sys.stderr))
    latest = (read_runs(args.folder) or [{}])[-1]
    expected = max(latest.get("rows_when_done", 0), len(rows))
    state = "stopped" if len(rows) < expected else "finished"
    if is_busy(args.folder):
        state = "running"
    print(printable(f"{args.folder}: {state}, {len(rows):,} of {expected:,} trials, {rows.failures:,} failed"))
    if latest:
        print(f"Last run: {latest.get('started')}, with code version {latest.get('code_version')}")
        print(printable(f"{'To resume' if state == 'stopped' else 'Command'}: {latest.get('command')}"))
    summary.print_summary(rows, args.folder, program())
    for line in stale_warnings(args.folder):
        say(f"warning: {line}")
    return 0
