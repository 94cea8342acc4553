"""Real bids, against known brackets of their optima."""

import csv
import math
from argparse import Namespace
from pathlib import Path

import numpy as np

import wnsw
from benchmarks.common import duration, print_table, timed


def reference_lines(args: Namespace) -> None:
    """`reference.csv` has the columns file, weights (equal, or ramp for 1 + i mod 5) and optimum_at_least."""
    if args.data is None:
        print("skipped: it needs --data")
        return
    lines = list(csv.DictReader((args.data / "reference.csv").read_text().splitlines()))
    header = ["file", "weights", "size", "feng_li", "short of the reference", "exact, gap 0.05%", "exact"]
    print_table([*header, "objective", "gap"], (_row(args.data, line) for line in lines))
    for path in args.data.glob("spliddit/5_18_*"):
        print(f"ellipsoid on {path.name}: {duration(timed(wnsw.read(path), 'ellipsoid')[0])}")


def _row(folder: Path, line: dict[str, str]) -> list[str]:
    instance = wnsw.read(folder / line["file"])
    agents, items = instance.shape
    instance = instance.with_weights(1 + np.arange(agents) % 5 if line["weights"] == "ramp" else None)
    (fast, solution), (near, _) = timed(instance, "feng_li"), timed(instance, "exact", gap=5e-4, time_limit=60)
    seconds, proved = timed(instance, "exact", time_limit=60)
    short = max(-math.expm1(solution.objective - float(line["optimum_at_least"])), 0)
    figures = duration(fast), f"{short:.3%}", duration(near), duration(seconds), f"{proved.objective:.6f}"
    return [Path(line["file"]).name, line["weights"], f"{agents} × {items}", *figures, f"{proved.gap:.1e}"]
