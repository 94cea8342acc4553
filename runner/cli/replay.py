"""Run one trial of a sweep again, in this process: with what it prints, and its full traceback. Nothing is stored.

The instance is checked against the row's hash. The solver and the metrics run as they are now.

examples:
  replay results/demo 3fa85f64
  replay results/demo 3fa85f64 --pdb --write instance.json
"""

import argparse
import pdb
import sys
from pathlib import Path

import wnsw
from runner.planning.code.user_code import name_in
from runner.planning.specs import Trial
from runner.store.columns import FAILED, METRIC, Row
from runner.store.text import printable, say, text_of
from runner.trial.instances import Instances
from runner.trial.rebuilding import StoredTrial, stored_trial
from runner.trial.running import failure_of, run_trial, traceback_of
from runner.trial.warming import kernels_of, warm_up

_COMPARED = ("status", "objective", "bound", "seconds", "error")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the sweep's output")
    parser.add_argument("trial_id", metavar="TRIAL_ID", help="from the column trial_id; its start is enough")
    parser.add_argument("--pdb", action="store_true", help="open the debugger where the trial raises")
    parser.add_argument("--write", type=Path, metavar="FILE", help="also save the instance, as for `solve`")
    parser.add_argument("--config-dir", "-cd", type=Path, metavar="DIR", help="where your modules are, if they moved")


class _Observer:
    def __init__(self, debug: bool) -> None:
        self._debug, self.raised = debug, False

    def on_rules(self, trial: Trial) -> None:
        pass

    def on_stage(self, row: Row) -> None:
        pass

    def on_error(self, error: BaseException) -> None:
        if not isinstance(error, wnsw.NotApplicableError | wnsw.InfeasibleError):
            self.raised = True
            print(traceback_of(error), end="", file=sys.stderr, flush=True)
            if self._debug:
                pdb.post_mortem(error.__traceback__)


def run(args: argparse.Namespace) -> int:
    with stored_trial(args.folder, args.trial_id, args.config_dir) as stored:
        say(f"Trial {stored.row['trial_id']}: {stored.trial.cell.describe()} seed={stored.trial.seed}")
        for fingerprint in stored.edited:
            say(f"warning: {name_in(fingerprint)} has changed since this row was stored, and runs as it is now")
        observer = _Observer(args.pdb)
        row = _replayed(stored, args.write, observer)
    for name in *_COMPARED, *(name for name in row if name.startswith(METRIC)):
        now = row.get(name)
        then = stored.row.get(name)
        if now is not None or then is not None:
            print(printable(f"{name}: {text_of(now)} ({'as stored' if now == then else f'stored: {text_of(then)}'})"))
    return int(observer.raised or row["status"] in FAILED)


def _replayed(stored: StoredTrial, write: Path | None, observer: _Observer) -> Row:
    instances = Instances()
    try:
        instance = instances.of(stored.trial, stored.paths).instance
    except (Exception, SystemExit) as error:
        observer.on_error(error)
        return failure_of(error)
    stored.check(instance)
    if write is not None:
        wnsw.write(instance, write)
        say(f"Wrote the instance to {write}")
    warm_up(kernels_of(stored.trial.cell, instance.constraints is not None))  # so that its time can be compared
    return run_trial(stored.trial, stored.setup, instances, stored.paths, None, observer)
