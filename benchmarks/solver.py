"""The solver on its own: small to very large instances, and the cost of starting."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from statistics import median
from typing import Any

import wnsw
from benchmarks.common import FAMILIES, ROOT, duration, in_own_process, instance_of, print_table, timed


def sizes(args: Namespace) -> None:
    """Each cell is the median and the worst over the seeds."""

    def row(method: str, agents: int, items: int, **options: Any) -> Iterator[str]:
        yield from (method, f"{agents} × {items:,}")
        everything = []
        for family in FAMILIES:
            runs = [timed(instance_of(family, agents, items, seed), method, **options) for seed in args.seeds]
            times, cut = [seconds for seconds, _ in runs], any(solution.status != "ok" for _, solution in runs)
            everything += times
            yield f"{duration(median(times))} / {'> ' * cut}{duration(max(times))}"
        yield duration(median(everything))

    settings = [("feng_li", 5, 18), ("feng_li", 50, 150), ("feng_li", 200, 2000), ("exact", 5, 18)]
    settings += [("exact", 20, 60), ("exact", 50, 150)]
    print_table(["method", "size", *FAMILIES, "median"], (list(row(*each, time_limit=30)) for each in settings))


def large(args: Namespace) -> None:
    """`epsilon=0.01`, the worst over the seeds. Memory is the whole process's peak, with making the instance."""

    def row(family: str, agents: int, items: int) -> list[str]:
        runs = [in_own_process(_solve_large, family, agents, items, seed) for seed in args.seeds]
        nonzeros, seconds, gap, megabytes = map(max, zip(*runs, strict=True))
        return [
            family,
            f"{agents:,} × {items:,}",
            f"{nonzeros:,}",
            duration(seconds),
            f"{gap:.2%}",
            f"{megabytes:,.0f} MB",
        ]

    settings = [(family, 1000, 10_000) for family in FAMILIES] + [("uniform", 316, 3162)]
    settings += [("shortlist", agents, 10 * agents) for agents in (1000, 10_000, 100_000)]
    print_table(["family", "size", "non-zeros", "time", "gap", "memory"], (row(*each) for each in settings))


def _solve_large(family: str, agents: int, items: int, seed: int) -> tuple[int, float, float | None, float]:
    instance = instance_of(family, agents, items, seed)
    seconds, solution = timed(instance, "feng_li", epsilon=0.01)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))
    return instance.values.nnz, seconds, solution.gap, peak


def startup(_: Namespace) -> None:
    """A new process, from its start to its end, with an empty cache and then with a full one."""

    def seconds(code: str, cache: str) -> float:
        started, env = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run(
            [sys.executable, "-c", f"import wnsw; {code}"], env=env, cwd=ROOT, check=True, capture_output=True
        )
        return time.perf_counter() - started

    def row(title: str, code: str) -> list[str]:
        with tempfile.TemporaryDirectory() as cache:
            return [title, duration(seconds(code, cache)), duration(median(seconds(code, cache) for _ in range(5)))]

    programs = {
        "import, and solve 5 × 18": "wnsw.solve(wnsw.generators.budget(5, 18))",
        "`warm_up('exact')`": "wnsw.warm_up('exact')",
        "`warm_up` of every method": "[wnsw.warm_up(method) for method in wnsw.METHODS]",
    }
    print_table(["program", "first run", "later runs"], (row(*each) for each in programs.items()))


def ellipsoid(args: Namespace) -> None:
    """`uniform` at `epsilon=0.1`, the worst over the seeds."""

    def row(agents: int, items: int) -> list[str]:
        instances = [instance_of("uniform", agents, items, seed) for seed in args.seeds]
        seconds, solution = max((timed(each, "ellipsoid") for each in instances), key=lambda run: run[0])
        fast = max(timed(each, "feng_li", epsilon=0.1)[0] for each in instances)
        counts = f"{solution.stats.ellipsoid_steps:,}", f"{solution.stats.oracle_calls:,}"
        return [f"{agents} × {items}", duration(seconds), *counts, duration(fast)]

    wnsw.warm_up("ellipsoid")
    print_table(["size", "ellipsoid", "steps", "oracle calls", "feng_li"], (row(n, 3 * n) for n in (5, 10, 15)))
