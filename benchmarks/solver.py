"""The solver on its own: small to very large instances, and the cost of starting."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np

import wnsw
from benchmarks.common import FAMILIES, ROOT, duration, in_own_process, instance_of, print_table, timed


def sizes(args: Namespace) -> None:
    """Each cell is the median and the worst over the seeds."""

    def row(method: str, agents: int, items: int, improve: bool = True, rules: bool = False) -> Iterator[str]:
        yield from (method + ", `improve=False`" * (not improve) + ", `min_owners=1`" * rules, f"{agents} × {items:,}")
        options: dict[str, Any] = {"time_limit": 30} | ({} if improve else {"improve": False})
        for family in FAMILIES:
            instances = (instance_of(family, agents, items, seed) for seed in args.seeds)
            runs = [
                timed(each.with_constraints(min_owners=1 if rules else None), method, **options) for each in instances
            ]
            times = [seconds for seconds, _ in runs]
            cut = any(solution.status != "ok" for _, solution in runs)
            yield f"{duration(median(times))} / {'> ' * cut}{duration(max(times))}"

    rows = [row("feng_li", *size) for size in ((5, 18), (50, 150), (200, 2000))]
    rows += [row("feng_li", *size, improve=False) for size in ((50, 150), (200, 2000))]
    rows += [row("feng_li", 50, 150, rules=True)]
    rows += [row("exact", *size) for size in ((5, 18), (20, 60), (50, 150))] + [row("exact", 20, 60, rules=True)]
    print_table(["method", "size", *FAMILIES], map(list, rows))


def large(args: Namespace) -> None:
    """The worst over the seeds. Memory is the whole process's peak, with making the instance."""

    def row(family: str, agents: int, items: int) -> list[str]:
        runs = [in_own_process(_solve_large, family, agents, items, seed) for seed in args.seeds]
        nonzeros, alone, shared, gap, megabytes = map(max, zip(*runs, strict=True))
        figures = duration(alone), duration(shared), f"{gap:.2%}", f"{megabytes:,.0f} MB"
        return [family, f"{agents:,} × {items:,}", f"{nonzeros:,}", *figures]

    settings = [("uniform", 316, 3162), *((family, 1000, 10_000) for family in FAMILIES)]
    settings += [("shortlist", agents, 10 * agents) for agents in (1000, 10_000, 100_000)]
    settings += [("reviewing", 5000, 4000), ("reviewing", 20_000, 15_000)]
    print_table(
        ["family", "size", "non-zeros", "time", "2 threads", "gap", "memory"], (row(*each) for each in settings)
    )


def _solve_large(family: str, agents: int, items: int, seed: int) -> tuple[int, float, float, float | None, float]:
    """`feng_li` to 1%; but `reviewing`, with 3 reviewers for each paper and 5 papers for each, to its default 0.5%."""
    if family == "reviewing":
        instance = wnsw.generators.reviewing(agents, items, max_load=5, seed=seed)
        solve = partial(timed, instance, "feng_li")
    else:
        instance = instance_of(family, agents, items, seed)
        solve = partial(timed, instance, "feng_li", epsilon=0.01)
    seconds, solution = solve()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))
    shared, same = solve(threads=2)
    if same.bound != solution.bound or not np.array_equal(same.pairs, solution.pairs):
        raise SystemExit(f"two threads changed the result on {family}, seed {seed}")
    return instance.values.nnz, seconds, shared, solution.gap, peak


def time_limits(args: Namespace) -> None:
    """How long solves with a limit of 2 s take at worst, on instances whose best matching is slow to find."""

    def near_ties(agents: int, items: int, seed: int) -> wnsw.Instance:
        random = np.random.default_rng(seed)
        values = np.outer(random.uniform(1, 2, agents), random.uniform(1, 2, items)).astype(np.float32)
        return wnsw.Instance(values * ((random.random(values.shape) < 0.03) | np.eye(agents, items, dtype=bool)))

    def row(method: str) -> Iterator[str]:
        yield method
        for size in (3000, 3000), (3300, 3000):
            yield duration(max(timed(near_ties(*size, seed), method, time_limit=2)[0] for seed in args.seeds))

    methods = "feng_li", "exact", "matching", "round_robin", "milp"
    print_table(["method", "3,000 × 3,000", "3,300 × 3,000"], (list(row(method)) for method in methods))


def startup(_: Namespace) -> None:
    """A new process, from its start to its end, with an empty cache and then with a full one."""

    def seconds(code: str, cache: str) -> float:
        started = time.perf_counter()
        env = os.environ | {"WNSW_CACHE_DIR": cache, "XDG_CACHE_HOME": cache}
        subprocess.run(
            [sys.executable, "-c", f"import wnsw; {code}"], env=env, cwd=ROOT, check=True, capture_output=True
        )
        return time.perf_counter() - started

    def row(title: str, code: str) -> list[str]:
        with tempfile.TemporaryDirectory() as cache:
            return [title, duration(seconds(code, cache)), duration(median(seconds(code, cache) for _ in range(5)))]

    programs = {
        "`wnsw solve examples/estate.csv`": "from runner.cli import main; main(['solve', 'examples/estate.csv'])",
        "import, and solve 5 × 18": "wnsw.solve(wnsw.generators.budget(5, 18))",
        "`warm_up('exact')`": "wnsw.warm_up('exact')",
        "the same with `constraints=True`": "wnsw.warm_up('exact', constraints=True)",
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


def certificates(args: Namespace) -> None:
    """`exact` with a certificate at 20 × 60, and `verify` on it. Each seed stands for ten instances of each family."""

    def row(family: str) -> list[str]:
        solving = []
        checking = []
        sizes = []
        complete = 0
        for seed in (10 * each + step for each in args.seeds for step in range(10)):
            instance = instance_of(family, 20, 60, seed)
            started = time.perf_counter()
            solution = wnsw.solve(instance, "exact", certificate=True, time_limit=10)
            solving.append(time.perf_counter() - started)
            is_complete = wnsw.verify(instance, solution).complete
            checking.append(time.perf_counter() - started - solving[-1])
            sizes.append(len(solution.search or ()))
            complete += solution.status == "ok" and is_complete and checking[-1] <= 10
        times = (f"{duration(median(each))} / {duration(max(each))}" for each in (solving, checking))
        return [family, f"{complete} of {len(sizes)}", *times, f"{max(sizes):,}"]

    wnsw.warm_up("exact")
    families = [family for family in FAMILIES if family != "identical"]
    print_table(["family", "proved and rechecked", "exact", "verify", "most steps"], map(row, families))
