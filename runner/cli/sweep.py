"""Run a grid of trials on Ray, and store one row for each. The same command again runs what is missing or stale.

Overrides use Hydra's grammar. The groups are instance, weights, constraints, solver, cluster and experiment.

examples:
  sweep
  sweep experiment=integrality_gap
  sweep instance=uniform instance.agents=10,20 weights=dirichlet solver=feng_li,exact 'seed=range(5)'
  sweep instance=file 'instance.path=data/*.csv' solver=ellipsoid solver.tasks=4 output=results/mine
  sweep --config-dir my_conf experiment=mine cluster=slurm limits.seconds=60 limits.memory_mb=2000
"""

import argparse
import shlex
from pathlib import Path

from runner.cli import INTERRUPTED, program
from runner.errors import ClusterInputError, SweepError
from runner.execution.cluster.messages import SLURM
from runner.execution.cluster.slurm import check_allocation
from runner.execution.sweep import Sweep
from runner.planning.pending import Pending, RerunChoices
from runner.planning.plan import Plan, make_plan, seeds_text
from runner.planning.plan_text import config_yaml
from runner.store import summary
from runner.store.text import counted, printable, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUES")
    add("--config-dir", "-cd", type=Path, metavar="DIR", help="your own configs and modules")
    add("--config-name", "-cn", metavar="NAME", help="a file in --config-dir to start from, in place of config.yaml")
    add("--cfg", "-c", choices=["job"], help="print the resolved config; run nothing")
    add("--dry-run", action="store_true", help="check the grid and print the plan; run nothing")
    add("--retry-failed", action="store_true", help="also rerun the trials that are stored as failed")
    add("--rerun", action="append", default=[], metavar="KEY=VALUES", help="also rerun the rows with these values")
    add("--keep-stale", action="store_true", help="keep the rows whose code or file has changed since")
    add("--fail-fast", action="store_true", help="stop at the first trial that fails")
    add("--multirun", "-m", "--resolve", action="store_true", help=argparse.SUPPRESS)  # Hydra's habits; implied


def run(args: argparse.Namespace) -> int:
    plan = make_plan(args.overrides, args.config_dir, args.config_name)
    if args.cfg:
        print(config_yaml(plan), end="")
        return 0
    command = _command(_without_rerun(args.words), plan)
    sweep = Sweep(plan, command, say, RerunChoices(args.retry_failed, args.keep_stale, args.rerun), args.fail_fast)
    if args.dry_run:
        _print_plan(plan, sweep.preview())
        return 0
    if plan.cluster.address == SLURM:
        check_allocation(shlex.quote(f"{program()} {shlex.join(args.words)}"))
    try:
        pending = sweep.run()
        if not sweep.interrupted:
            return _conclude(plan, pending, command)
    except ClusterInputError:
        raise
    except (SweepError, OSError) as error:
        if not sweep.interrupted or "cannot write" in str(error):  # a scheduler's signal ends the cluster too
            say(f"error: {error}")
    except KeyboardInterrupt:
        sweep.interrupted = True
    if sweep.interrupted:
        say(f"Interrupted. The finished trials are stored in {plan.output}.")
    say(f"To resume: {command if sweep.has_superseded else _command(args.words, plan)}")
    return INTERRUPTED if sweep.interrupted else 1


def _command(words: list[str], plan: Plan) -> str:
    """It names the folder, since the default depends on the grid."""
    others = [word for word in words if word.lstrip("+~").partition("=")[0] != "output"]
    folder = f"./{plan.output}" if str(plan.output).startswith(("'", '"', "choice(", "null")) else plan.output
    return f"{program()} {shlex.join([*others, f'output={folder}'])}"


def _without_rerun(words: list[str]) -> list[str]:
    pairs = zip(["", *words], words, strict=False)
    return [word for before, word in pairs if before != "--rerun" and word.partition("=")[0] != "--rerun"]


def _conclude(plan: Plan, pending: Pending, command: str) -> int:
    rows = summary.rows_of(plan.output, say, pending.row_ids())
    summary.print_summary(rows, plan.output, program())
    failed, missing = summary.failures(rows), pending.planned - len(rows)
    report = f"{program()} report {shlex.quote(str(plan.output))}"
    print(printable(f"{counted(len(rows), 'trial')} in {plan.output}. For plots: {report}"))
    if failed:
        say(f"{failed:,} failed; --retry-failed runs them again.")
    if missing:
        say(f"{missing:,} were not run. To resume: {command}")
    return 1 if failed or missing else 0


def _print_plan(plan: Plan, pending: Pending) -> None:
    for cells, seeds, _ in plan.blocks:
        print(f"seed={seeds_text(seeds)}, for each of:")
        for cell in cells:
            print(printable(f"  {cell.describe()}"))
    address = plan.cluster.address
    where = "an embedded Ray" if plan.cluster.embedded else "Slurm" if address == SLURM else f"the cluster at {address}"
    print(
        printable(
            f"{counted(pending.planned, 'trial')}, of which {pending.count:,} to run, on {where}, in {plan.output}"
        )
    )
