"""Run a grid of trials on Ray, and store one row for each. The same command again runs only what is missing.

Overrides use Hydra's grammar. The groups are instance, weights, solver, cluster and experiment.

examples:
  sweep
  sweep experiment=integrality_gap
  sweep instance=uniform instance.agents=10,20 weights=dirichlet solver=feng_li,exact 'seed=range(5)'
  sweep instance=file 'instance.path=data/*.csv' solver=ellipsoid solver.tasks=4 output=results/mine
  sweep --config-dir my_conf experiment=mine cluster.address=auto limits.seconds=60 limits.memory_mb=2000
"""

import argparse
import shlex
import sys
from pathlib import Path

import pyarrow as pa
from pyarrow import compute

from runner import summary
from runner.cli import INTERRUPTED, program
from runner.errors import SweepError
from runner.plan import Plan, make_plan, seeds_text
from runner.store.loading import load_table
from runner.sweep import Sweep
from runner.terminal import counted, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUES")
    parser.add_argument("--config-dir", "-cd", type=Path, metavar="DIR", help="your own configs and modules")
    parser.add_argument("--dry-run", action="store_true", help="check the grid and print the plan; run nothing")
    parser.add_argument("--retry-failed", action="store_true", help="also rerun the trials that are stored as failed")
    parser.add_argument("--fail-fast", action="store_true", help="stop at the first trial that fails")
    parser.add_argument("--multirun", "-m", action="store_true", help=argparse.SUPPRESS)  # Hydra's habit; implied


def run(args: argparse.Namespace) -> int:
    plan, command = make_plan(args.overrides, args.config_dir), f"{program()} {shlex.join(args.words)}"
    sweep = Sweep(plan, command, _say, args.retry_failed, args.fail_fast)
    if args.dry_run:
        _print_plan(sweep)
        return 0
    resume = f"To resume: {command}"
    try:
        sweep.run()
    except (SweepError, OSError) as error:
        _say(f"error: {error}")
        _say(resume)
        return 1
    except (KeyboardInterrupt, SystemExit):  # a signal, before the loop had begun to watch for one
        sweep.interrupted = True
    if sweep.interrupted:
        _say(f"Interrupted. The finished trials are stored in {plan.output}.")
        _say(resume)
        return INTERRUPTED
    return _conclude(plan, resume)


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def _conclude(plan: Plan, resume: str) -> int:
    planned = pa.array((trial.id for trial in plan.trials()), pa.string())
    rows = load_table(plan.output, _say, summary.COLUMNS)
    rows = rows.filter(compute.is_in(rows["trial_id"], planned))
    summary.print_summary(rows)
    failed, missing = summary.failures(rows), len(planned) - len(rows)
    report = f"{program()} report {shlex.quote(str(plan.output))}"
    print(printable(f"{counted(len(rows), 'trial')} in {plan.output}. For plots: {report}"))
    if failed:
        _say(f"{failed:,} failed; --retry-failed runs them again.")
    if missing:
        _say(f"{missing:,} were not run. {resume}")
    return 1 if failed or missing else 0


def _print_plan(sweep: Sweep) -> None:
    plan = sweep.plan
    for cells, seeds in plan.blocks:
        print(f"seed={seeds_text(seeds)}, for each of:")
        for cell in cells:
            settings = (f"{key}={value}" for key, value in cell.columns.items() if value is not None)
            print(printable("  " + " ".join(each for each in settings if ".sha256=" not in each)))
    planned, missing = sum(1 for _ in plan.trials()), sum(1 for _ in sweep.missing(sweep.stored()))
    where = "an embedded Ray" if plan.cluster.embedded else f"the cluster at {plan.cluster.address}"
    print(printable(f"{counted(planned, 'trial')}, of which {missing:,} to run, on {where}, in {plan.output}"))
