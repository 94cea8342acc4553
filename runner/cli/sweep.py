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
import contextlib
from pathlib import Path

from runner.execution.cluster.launcher import Launcher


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
    with Launcher() as launcher:
        given = {key.lstrip("+"): value for key, _, value in (word.partition("=") for word in args.overrides)}
        if not (args.cfg or args.dry_run) and _writes_to_new_folder(given, args.config_dir) and _seems_local(given):
            with contextlib.suppress(OSError):  # the start after planning meets the cause too, and explains it
                launcher.start_ahead(int(given["cluster.cpus"]) if "cluster.cpus" in given else None)
        from runner.cli.sweeping import plan_and_run  # Ray starts while this loads the solver and Hydra

        return plan_and_run(args, launcher)


def _writes_to_new_folder(given: dict[str, str], config_dir: Path | None) -> bool:
    """Whether the words alone show that the output is new, so that every trial is to run."""
    output = given.get("output", "null")
    if output == "null":
        return config_dir is None and not any(Path("results").glob("*/*"))
    return not output.startswith(("'", '"', "choice(", "~")) and "${" not in output and not any(Path(output).glob("*"))


def _seems_local(given: dict[str, str]) -> bool:
    is_plain = given.get("cluster", "local") == "local" and not given.keys() & {"cluster.address", "solver.tasks"}
    return is_plain and given.get("cluster.cpus", "1").isdecimal()
