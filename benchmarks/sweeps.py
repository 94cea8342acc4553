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


class _Sweep(NamedTuple):
    rows: pd.DataFrame
    seconds: float
    driver_mb: float
    driver_cpu_seconds: float


def _sweep(folder: str, *overrides: str) -> _Sweep:
    command = [sys.executable, "-m", "runner", "sweep", *overrides, f"output={folder}", f"cluster.cpus={_CPUS}"]
    started, peak, cpu = time.perf_counter(), 0, 0.0
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        driver = psutil.Process(process.pid)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak, cpu = max(peak, driver.memory_info().rss), sum(driver.cpu_times()[:2])
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"this failed: {' '.join(command)}")
    seconds = time.perf_counter() - started
    return _Sweep(pd.read_parquet(folder), seconds, peak / 2**20, cpu)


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

    settings = [("pareto", 60, 1e-4), ("guessing", 20, 0.02), ("guessing", 30, 0.02), ("guessing", 50, 0.02)]
    settings += [("guessing", 80, 0.02)]
    print_table(["oracle", "size", "time per call", "1 task", "2 tasks", "speed-up"], (row(*each) for each in settings))


def throughput(_: Namespace) -> None:
    """`uniform` 5 × 15. A sweep's rate runs from the start of its first trial to the end of its last."""
    grid = ["instance=uniform", "instance.agents=5", "instance.items=15", "weights=dirichlet", "solver=feng_li"]
    rows, sweeps = [], {}
    for trials in 10_000, 100_000:
        with tempfile.TemporaryDirectory() as folder:
            before = _plain_rate()
            sweep = sweeps[trials] = _sweep(folder, *grid, f"seed=range({trials})")
            plain, again = (before + _plain_rate()) / 2, _sweep(folder, *grid, f"seed=range({trials})")
        starts = (sweep.rows["started"] - sweep.rows["started"].min()).dt.total_seconds()
        rate = trials / (starts + sweep.rows["seconds"]).max()
        figures = f"{rate:,.0f}/s", f"{plain:,.0f}/s", f"{rate / plain:.0%}", f"{sweep.driver_mb:.0f} MB"
        rows.append([f"{trials:,}", *figures, duration(sweep.seconds), duration(again.seconds)])
    print_table(["trials", "sweep", "plain processes", "share", "driver's memory", "whole command", "repeated"], rows)
    per_trial = (sweeps[100_000].driver_cpu_seconds - sweeps[10_000].driver_cpu_seconds) / 90_000
    print(f"the driver's CPU time per trial, in batches: {duration(per_trial)}")
    _cost_of_a_task()


def _cost_of_a_task() -> None:
    """Trials that are slow enough to travel alone. The driver's idle polling is counted in."""
    grid = ["instance=uniform", "instance.agents=400", "instance.items=4000", "weights=dirichlet", "solver=feng_li"]
    cpu = []
    for trials in 20, 220:
        with tempfile.TemporaryDirectory() as folder:
            cpu.append(_sweep(folder, *grid, f"seed=range({trials})").driver_cpu_seconds)
    print(f"the driver's CPU time per trial, alone: at most {duration((cpu[1] - cpu[0]) / 200)}")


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
