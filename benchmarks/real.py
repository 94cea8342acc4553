"""Real bids, under equal weights and under a ramp: 1 + i mod 5 for the agent in row i."""

import math
from argparse import Namespace
from pathlib import Path

import wnsw
from benchmarks.common import duration, print_table, timed, weighted

_ELLIPSOID_DIMENSIONS = 30


def files(args: Namespace) -> None:
    if not args.files:
        print("skipped: it needs --files")
        return
    header = ["file", "size", "weights", "feng_li", "short of the optimum", "exact, gap 0.05%", "exact", "objective"]
    print_table(
        [*header, "gap", "ellipsoid"], (_row(path, weights) for path in args.files for weights in ("equal", "ramp"))
    )


def _row(path: Path, weights: str) -> list[str]:
    instance = weighted(wnsw.read(path), weights)
    agents, items = instance.shape
    fast, solution = timed(instance, "feng_li")
    near, _ = timed(instance, "exact", gap=5e-4, time_limit=60)
    seconds, proved = timed(instance, "exact", time_limit=60)
    short = max(0, -math.expm1(solution.objective - proved.objective))
    figures = duration(fast), f"{short:.3%}", duration(near), duration(seconds), f"{proved.objective:.6f}"
    ellipsoid = duration(timed(instance, "ellipsoid")[0]) if agents + items <= _ELLIPSOID_DIMENSIONS else ""
    return [path.name, f"{agents} × {items}", weights, *figures, f"{proved.gap:.1e}", ellipsoid]
