"""Run an archive's trials again in an empty folder, and compare the rows. It exits with 1 if any differ.

It runs the archive's code and programs, with your rights: use it only on an archive that you trust.

examples:
  reproduce paper.zip --output results/again
  reproduce paper.zip --output results/again cluster=slurm
"""

import argparse
import shlex
from pathlib import Path

from runner.archive.comparing import Difference, differences
from runner.archive.rerunning import other_versions, run_again
from runner.archive.unpacking import read_archive
from runner.cli import INTERRUPTED, program
from runner.errors import ClusterInputError, SweepError
from runner.store.loading import load_table
from runner.store.text import counted, printable, say, text_of

_COLUMNS_SHOWN, _CHARACTERS_SHOWN = 3, 200  # so that a row takes a line or two


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", type=Path, metavar="FILE.zip", help="as `archive` makes it")
    parser.add_argument("overrides", nargs="*", metavar="cluster.KEY=VALUE", help="where to run, as for `sweep`")
    parser.add_argument("--output", type=Path, metavar="DIR", help="a new folder (default: results/FILE-again)")


def run(args: argparse.Namespace) -> int:
    archive = read_archive(args.archive)
    output = (args.output or Path("results", f"{args.archive.stem}-again")).expanduser()
    command = f"{program()} {shlex.join(args.words)}"
    if versions := other_versions(archive):
        say(f"note: the archive was made with {', '.join(versions)}. Its requirements.txt has the libraries.")
    try:
        run_again(args.archive, archive, output, args.overrides, command)
    except ClusterInputError:
        raise
    except (SweepError, OSError, KeyboardInterrupt) as error:
        interrupted = isinstance(error, KeyboardInterrupt)
        say("Interrupted." if interrupted else f"error: {error}")
        say(f"To resume: {command}")
        return INTERRUPTED if interrupted else 1
    found = list(differences(archive.rows, load_table(output, say)))
    timed = [each for each in found if each.is_timed]
    wrong = [each for each in found if not each.is_timed]
    _list("Set apart, since they depended on a time limit:", timed)
    _list("These rows differ:", wrong)
    agreeing = len(archive.rows) - len(found)
    apart = f", {len(timed):,} set apart for a time limit" if timed else ""
    print(printable(f"{counted(len(archive.rows), 'row')}: {agreeing:,} the same, {len(wrong):,} different{apart}"))
    return int(bool(wrong))


def _list(heading: str, found: list[Difference]) -> None:
    if found:
        print(heading)
    for stored, new, columns, _ in found:
        trial = " ".join(f"{name}={stored.get(name)}" for name in ("instance", "solver", "seed"))
        if new["status"] is None:
            changes = ["its trial is not among the archive's"]
        elif "status" in columns:
            cause = f" ({new['error']})" if new["error"] else ""
            changes = [f"status was {stored['status']}, and is {new['status']}{cause}"]
        else:
            changes = [f"{name} was {text_of(stored.get(name))}, and is {text_of(new.get(name))}" for name in columns]
        shown = "; ".join(each[:_CHARACTERS_SHOWN] for each in changes[:_COLUMNS_SHOWN])
        if len(changes) > _COLUMNS_SHOWN:
            shown += f"; and {counted(len(changes) - _COLUMNS_SHOWN, 'more column')}"
        print(printable(f"  {stored['trial_id']} {trial}: {shown}"))
