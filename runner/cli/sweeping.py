"""The command `sweep`, once its words are read: the plan, the run, and what it says at the end."""

import argparse
import shlex

from runner.cli import INTERRUPTED, program
from runner.errors import ClusterInputError, StoreError, SweepError
from runner.execution.cluster.launcher import Launcher
from runner.execution.cluster.messages import SLURM
from runner.execution.cluster.slurm import check_allocation
from runner.execution.sweep import Sweep
from runner.planning.pending import Pending
from runner.planning.plan import Plan, make_plan, seeds_text
from runner.planning.plan_text import config_yaml
from runner.planning.rerun import RerunChoices
from runner.store import summary
from runner.store.no_pandas import keep_pandas_unloaded
from runner.store.tally import tally_of
from runner.store.text import counted, printable, say


def plan_and_run(args: argparse.Namespace, launcher: Launcher) -> int:
    plan = make_plan(args.overrides, args.config_dir, args.config_name)
    if args.cfg:
        print(config_yaml(plan), end="")
        return 0
    keep_pandas_unloaded()
    command = _command(_without_rerun(args.words), plan)
    sweep = Sweep(plan, command, say, RerunChoices(args.retry_failed, args.keep_stale, args.rerun), args.fail_fast)
    if args.dry_run:
        _print_plan(plan, sweep.preview())
        return 0
    if plan.cluster.address == SLURM:
        check_allocation(shlex.quote(f"{program()} {shlex.join(args.words)}"))
    try:
        pending = sweep.run(launcher)
        if not sweep.interrupted:
            return _conclude(plan, pending, command)
    except ClusterInputError:
        raise
    except (SweepError, OSError) as error:
        if not sweep.interrupted or isinstance(error, StoreError):  # a scheduler's signal ends the cluster too
            say(f"error: {error}")
    except KeyboardInterrupt:
        sweep.interrupted = True
    if sweep.interrupted:
        say(f"Interrupted. The finished trials are stored in {plan.output}.")
    say(f"To resume: {command if sweep.has_superseded else _command(args.words, plan)}")
    return INTERRUPTED if sweep.interrupted else 1


def _command(words: list[str], plan: Plan) -> str:
    """The command that resumes the sweep. It names the folder, since the default depends on the grid."""
    others = [word for word in words if word.lstrip("+~").partition("=")[0] != "output"]
    folder = f"./{plan.output}" if str(plan.output).startswith(("'", '"', "choice(", "null")) else plan.output
    return f"{program()} {shlex.join([*others, f'output={folder}'])}"


def _without_rerun(words: list[str]) -> list[str]:
    pairs = zip(["", *words], words, strict=False)
    return [word for before, word in pairs if before != "--rerun" and word.partition("=")[0] != "--rerun"]


def _conclude(plan: Plan, pending: Pending, command: str) -> int:
    rows = tally_of(plan.output, say, pending.outside, thorough=False)
    summary.print_summary(rows, plan.output, program())
    failed = rows.failures
    missing = max(pending.planned - len(rows), 0)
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
