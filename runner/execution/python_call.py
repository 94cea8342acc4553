"""A sweep that is called from a script or a notebook."""

import shlex
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas
from pyarrow import compute

from runner.errors import ClusterInputError, SweepError
from runner.execution.cluster.messages import SLURM
from runner.execution.cluster.slurm import check_allocation
from runner.execution.sweep import Sweep
from runner.planning.plan import make_plan
from runner.planning.rerun import RerunChoices
from runner.store import summary
from runner.store.loading import as_frame, load_table
from runner.store.tally import tally_of
from runner.store.text import say, text_of
from wnsw import InputError


def run_sweep(
    overrides: list[Any], config_dir: Path | None, config_name: str | None, choices: RerunChoices, fail_fast: bool
) -> pandas.DataFrame:
    """The grid's rows, in its order, once what is missing or stale has run."""
    for override in overrides:
        if not isinstance(override, str | Mapping):
            raise InputError(f"an override is text, as in 'seed=range(5)', or a dict; not a {type(override).__name__}")
    plan = make_plan(overrides, config_dir, config_name)
    sweep = Sweep(plan, f"the same call of runner.sweep(..., output={str(plan.output)!r})", say, choices, fail_fast)
    try:
        if plan.cluster.address == SLURM:
            check_allocation(shlex.quote(shlex.join([sys.executable, *sys.argv])))
        pending = sweep.run()
    except ClusterInputError as error:
        raise InputError(str(error)) from None
    except (SweepError, OSError) as error:
        if not sweep.interrupted:
            raise SweepError(f"{error}. To resume: {sweep.command}") from None
    if sweep.interrupted:
        say(f"Interrupted. The finished trials are stored in {plan.output}, and the same call resumes.")
        raise KeyboardInterrupt
    for line in summary.problems(tally_of(plan.output, say, pending.outside, thorough=False), plan.output, "wnsw"):
        say(line)
    ids = pending.row_ids()
    rows = load_table(plan.output, say, trial_ids=ids)
    in_grid_order = compute.sort_indices(compute.index_in(rows["trial_id"], ids))
    return as_frame(rows.take(in_grid_order))


def rerun_words(rerun: str | Iterable[str] | Mapping[str, Any]) -> list[str]:
    """The choice of rows to run again, in the words that `--rerun` takes. A function stands for its name."""
    if not isinstance(rerun, Mapping):
        return [rerun] if isinstance(rerun, str) else list(rerun)
    words = []
    for key, given in rerun.items():
        values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        words.append(f"{key}={','.join(text_of(getattr(each, '__name__', each)) for each in values)}")
    return words
