"""Run benchmarks, and print their tables as Markdown. Keep the machine otherwise idle."""

import argparse
import os
from pathlib import Path
from pkgutil import resolve_name

_BENCHMARKS = {
    "atlas": "atlas:default_method",
    "atlas_exact": "atlas:exact_method",
    "stress": "stress:default_method",
    "gap": "versus:to_half_a_percent",
    "optimum": "versus:to_the_optimum",
    "gurobi": "versus:with_gurobi",
    "ties": "versus:ties",
    "assignments": "versus:assignments",
    "quotas": "quotas:real_cases",
    "committee": "quotas:large_committee",
    "hard": "versus:hard_cases",
    "certificates": "solver:certificates",
    "sizes": "solver:sizes",
    "large": "solver:large",
    "limits": "solver:time_limits",
    "stopping": "stopping:every_method",
    "startup": "solver:startup",
    "ellipsoid": "solver:ellipsoid",
    "rivals": "rivals:speed",
    "adversary": "rivals:adversary",
    "real": "real:files",
    "reading": "reading:long_form",
    "spreading": "sweeps:spreading",
    "throughput": "sweeps:throughput",
    "driver": "sweeps:driver",
    "short_sweeps": "sweeps:short_sweeps",
    "millions": "sweeps:millions",
    "thousand_cores": "feeding:thousand_cores",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(_BENCHMARKS)}; default: all")
    parser.add_argument("--seeds", type=int, nargs="+", default=[101, 102, 103], help="keep these out of tuning")
    parser.add_argument("--files", type=Path, nargs="+", help="the instance files for `real`")
    parser.add_argument("--data", type=Path, help="a folder with the public files for `assignments`")
    args = parser.parse_args()
    for name in set(args.names) - set(_BENCHMARKS):
        parser.error(f"unknown benchmark {name!r}: choose from {', '.join(_BENCHMARKS)}")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before NumPy is imported
    for name in args.names or _BENCHMARKS:
        print(f"\n## {name}\n", flush=True)
        resolve_name(f"benchmarks.{_BENCHMARKS[name]}")(args)


if __name__ == "__main__":
    main()
