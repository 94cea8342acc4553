"""The runner, through its real command line, on two CPUs."""

import contextlib
import multiprocessing
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import pandas as pd
import psutil

import wnsw
from benchmarks.common import ROOT, duration, instance_of, print_table

_CPUS = 2
_RELAY = "runner.execution.cluster.relay"
_TINY = ("instance=uniform", "instance.agents=5", "instance.items=15", "weights=dirichlet")
_UNBATCHED = """
from runner import cli
from runner.execution import dispatch
dispatch.MAX_BATCH = 1
raise SystemExit(cli.main())
"""


class _Sweep(NamedTuple):
    rows: pd.DataFrame
    seconds: float
    driver_mb: float
    driver_cpu_seconds: float


def _sweep(folder: str, *overrides: str, program: tuple[str, str] = ("-m", "runner")) -> _Sweep:
    command = [sys.executable, *program, "sweep", *overrides, f"output={folder}", f"cluster.cpus={_CPUS}"]
    started, peak = time.perf_counter(), 0
    cpu: dict[int, float] = {}
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        driver = [psutil.Process(process.pid)]  # and its relay, once that has started
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                if len(driver) == 1:
                    driver += [each for each in driver[0].children() if _RELAY in each.cmdline()]
                peak = max(peak, sum(each.memory_info().rss for each in driver))
                cpu |= {each.pid: sum(each.cpu_times()[:2]) for each in driver}
            time.sleep(0.25)
    if process.returncode:
        raise SystemExit(f"this failed: {' '.join(command)}")
    seconds = time.perf_counter() - started
    return _Sweep(pd.read_parquet(folder), seconds, peak / 2**20, sum(cpu.values()))


def spreading(args: Namespace) -> None:
    """Each trial has the machine to itself. Times are totals over the seeds."""

    def row(oracle: str, items: int, epsilon: float) -> list[str]:
        grid = [
            "instance=uniform",
            "instance.agents=10",
            f"instance.items={items}",
            "weights=dirichlet",
            "solver=feng_li",
        ]
        grid += [f"solver.oracle={oracle}", f"solver.epsilon={epsilon}"]
        alone = 0.0
        for seed in args.seeds:
            with tempfile.TemporaryDirectory() as folder:
                alone += _sweep(folder, *grid, f"seed={seed}").rows["seconds"].sum()
        with tempfile.TemporaryDirectory() as folder:
            rows = _sweep(folder, *grid, "solver.tasks=2", f"seed={','.join(map(str, args.seeds))}").rows
        spread, call = rows["seconds"].sum(), alone / rows["oracle_calls"].sum()
        return [oracle, f"10 × {items}", duration(call), duration(alone), duration(spread), f"{alone / spread:.2f}"]

    settings = [("pareto", 60, 1e-4), *(("guessing", items, 0.02) for items in (20, 30, 50, 60, 80))]
    print_table(["oracle", "size", "time per call", "1 task", "2 tasks", "speed-up"], (row(*each) for each in settings))


def throughput(_: Namespace) -> None:
    """`uniform` 5 × 15. At 10,000 trials, the run with the median share of five; the others' range is beside it."""
    rows, cpu_seconds = [], []
    for trials, repeats in (10_000, 5), (100_000, 1):
        runs = sorted((_race(trials) for _ in range(repeats)), key=lambda race: race.share)
        race, spread = runs[repeats // 2], f" ({runs[0].share:.0%} to {runs[-1].share:.0%})" * (repeats > 1)
        rates = f"{race.share * race.plain_rate:,.0f}/s", f"{race.plain_rate:,.0f}/s", f"{race.share:.0%}{spread}"
        times = duration(race.sweep.seconds), duration(race.repeat_seconds)
        rows.append([f"{trials:,}", *rates, f"{race.sweep.driver_mb:.0f} MB", *times])
        cpu_seconds.append(race.sweep.driver_cpu_seconds)
    print_table(["trials", "sweep", "plain processes", "share", "driver's memory", "whole command", "repeated"], rows)
    print(f"the driver's CPU time per trial, in batches: {duration((cpu_seconds[1] - cpu_seconds[0]) / 90_000)}")
    _cost_of_a_task()


class _Race(NamedTuple):
    sweep: _Sweep
    share: float
    plain_rate: float
    repeat_seconds: float


def _race(trials: int) -> _Race:
    """A sweep's rate runs from the start of its first trial to the end of its last. Plain runs go before and after."""
    grid = [*_TINY, f"seed=range({trials})"]
    with tempfile.TemporaryDirectory() as folder:
        before, sweep, after = _plain_rate(), _sweep(folder, *grid), _plain_rate()
        again = _sweep(folder, *grid)
    starts = (sweep.rows["started"] - sweep.rows["started"].min()).dt.total_seconds()
    rate, plain = trials / (starts + sweep.rows["seconds"]).max(), (before + after) / 2
    return _Race(sweep, rate / plain, plain, again.seconds)


def _cost_of_a_task() -> None:
    """The same trials, each in a batch of its own, as slow ones are."""
    cpu = []
    for trials in 500, 5500:
        with tempfile.TemporaryDirectory() as folder:
            cpu.append(_sweep(folder, *_TINY, f"seed=range({trials})", program=("-c", _UNBATCHED)).driver_cpu_seconds)
    print(f"the driver's CPU time per batch: {duration((cpu[1] - cpu[0]) / 5000)}")


def _plain_rate() -> float:
    """Processes that make and solve the same instances, and store nothing."""
    with ProcessPoolExecutor(_CPUS, multiprocessing.get_context("spawn")) as pool:
        return sum(pool.map(_solve_many, [range(start, 10_000, _CPUS) for start in range(_CPUS)]))


def _solve_many(seeds: range) -> float:
    wnsw.warm_up()
    started = time.perf_counter()
    for seed in seeds:
        wnsw.solve(instance_of("uniform", 5, 15, seed), seed=seed)
    return len(seeds) / (time.perf_counter() - started)
