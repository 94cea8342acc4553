"""Pack a sweep's rows into one zip file, with the code, configs, input files and versions that made them.

Only what the trials used is packed, and each file is listed. `reproduce` runs the archive again.

example:
  archive results/mine paper.zip
"""

import argparse
import shlex
from pathlib import Path

from runner.archive.packing import pack
from runner.cli import program
from runner.planning.edits import stale_warnings
from runner.store.text import counted, printable, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the sweep's output")
    parser.add_argument("archive", type=Path, metavar="FILE.zip")
    parser.add_argument(
        "--include", type=Path, action="append", default=[], metavar="FILE", help="also a file that your code opens"
    )


def run(args: argparse.Namespace) -> int:
    packed = pack(args.folder, args.archive, args.include, lambda message: say(f"warning: {message}"))
    for line in stale_warnings(args.folder):
        say(f"warning: {line}")
    print(
        printable(f"{args.archive} has {counted(packed.rows, 'row')} and {counted(len(packed.files), 'file')} of yours")
    )
    for name in packed.files:
        print(printable(f"  {name}"))
    say(f"To check it: {program()} reproduce {shlex.quote(str(args.archive))}")
    return 0
