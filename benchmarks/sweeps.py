"""The runner, through its real command line, on two CPUs."""

import contextlib
import multiprocessing
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

import wnsw
from benchmarks.common import ROOT, duration, instance_of, print_table

_CPUS = 2
_PROGRAM = ("-m", "runner")
_RELAY = "runner.execution.cluster.relay"
TINY = ("instance=uniform", "instance.agents=5", "instance.items=15", "weights=dirichlet")
_LOTTERY = {
    "solver/lottery.yaml": "_target_: lottery.draw",
    "lottery.py": "def draw(instance, seed):\n    return [seed // 3**item % 3 for item in range(instance.shape[1])]",
}
_UNBATCHED = """
from runner import cli
from runner.execution import dispatch
dispatch.MAX_BATCH = 1
raise SystemExit(cli.main())
"""


class _Use(NamedTuple):
    cpu_seconds: float = 0.0
    peak_bytes: int = 0


class _Sweep(NamedTuple):
    seconds: float
    own: _Use  # of the sweep's own process
    relay: _Use


def run_sweep(
    folder: str, *overrides: str, program: tuple[str, str] = _PROGRAM, kill: Callable[[str], bool] | None = None
) -> _Sweep:
    """It is killed once `kill` holds for what it has said."""
    command = [sys.executable, *program, "sweep", *overrides, f"output={folder}", f"cluster.cpus={_CPUS}"]
    started = time.perf_counter()
    uses = [_Use(), _Use()]
    with tempfile.NamedTemporaryFile() as log:
        process = psutil.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=log)
        watched: list[psutil.Process] = [process]  # and its relay, once that has started
        while process.status() != psutil.STATUS_ZOMBIE:
            with contextlib.suppress(psutil.Error, OSError, IndexError):
                if len(watched) == 1:
                    watched += [each for each in process.children() if _RELAY in each.cmdline()]
                for index, each in enumerate(watched):
                    uses[index] = _use_of(each)
            if kill and kill(Path(log.name).read_text()):
                process.kill()
            time.sleep(0.05)
        uses[0] = uses[0]._replace(cpu_seconds=sum(process.cpu_times()[:2]))
    if process.wait() not in (0, -signal.SIGKILL):
        raise SystemExit(f"this failed: {' '.join(command)}")
    return _Sweep(time.perf_counter() - started, *uses)


def _use_of(process: psutil.Process) -> _Use:
    """Linux keeps the peak. Raises `IndexError` for a process that has ended."""
    peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return _Use(sum(process.cpu_times()[:2]), 1024 * int(peak[0]))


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
                run_sweep(folder, *grid, f"seed={seed}")
                alone += pd.read_parquet(folder)["seconds"].sum()
        with tempfile.TemporaryDirectory() as folder:
            run_sweep(folder, *grid, "solver.tasks=2", f"seed={','.join(map(str, args.seeds))}")
            rows = pd.read_parquet(folder)
        spread = rows["seconds"].sum()
        call = alone / rows["oracle_calls"].sum()
        return [oracle, f"10 × {items}", duration(call), duration(alone), duration(spread), f"{alone / spread:.2f}"]

    settings = [("pareto", 60, 1e-4), *(("guessing", items, 0.02) for items in (20, 30, 50, 60, 80))]
    print_table(["oracle", "size", "time per call", "1 task", "2 tasks", "speed-up"], (row(*each) for each in settings))


def throughput(_: Namespace) -> None:
    """`uniform` 5 × 15, the run with the median share of five. The others' range is beside it."""
    races = sorted((_race(10_000) for _ in range(5)), key=lambda race: race[0] / race[1])
    shares = [rate / plain for rate, plain in races]
    rate, plain = races[2]
    share = f"{shares[2]:.0%} ({shares[0]:.0%} to {shares[-1]:.0%})"
    print_table(["sweep", "plain processes", "share"], [[f"{rate:,.0f}/s", f"{plain:,.0f}/s", share]])


def driver(_: Namespace) -> None:
    """What each further trial costs from 10,000 to 60,000; and each batch, which a slow trial has to itself."""

    def pair(few: int, many: int, program: tuple[str, str] = _PROGRAM) -> list[tuple[_Use, _Use]]:
        with tempfile.TemporaryDirectory() as folder:
            first, second = (
                run_sweep(f"{folder}/{n}", *TINY, f"seed=range({n})", program=program) for n in (few, many)
            )
        return [(first.own, second.own), (first.relay, second.relay)]

    def row(name: str, runs: Sequence[tuple[_Use, _Use]], batches: tuple[_Use, _Use]) -> list[str]:
        micros = sorted(1e6 * (many.cpu_seconds - few.cpu_seconds) / 50_000 for few, many in runs)
        cpu = f"{statistics.median(micros):.1f} µs ({micros[0]:.1f} to {micros[-1]:.1f})"
        memory = statistics.median((many.peak_bytes - few.peak_bytes) / 50_000 for few, many in runs)
        batch = duration((batches[1].cpu_seconds - batches[0].cpu_seconds) / 5000)
        peak = max(many.peak_bytes for _, many in runs)
        return [name, cpu, f"{memory:.0f} bytes", batch, f"{peak / 2**20:.0f} MB"]

    # Starting takes more CPU time than all the trials do, and varies. So the difference is the median of three.
    by_process = zip(*(pair(10_000, 60_000) for _ in range(3)), strict=True)
    unbatched = pair(500, 5500, program=("-c", _UNBATCHED))
    header = ["process", "CPU time per trial", "memory per trial", "CPU time per batch", "memory at 60,000"]
    print_table(header, map(row, ["the sweep's own", "its relay"], by_process, unbatched))


def short_sweeps(_: Namespace) -> None:
    """Medians of five, each beside an import of pandas."""

    def timed(*words: str) -> float:
        started = time.perf_counter()
        subprocess.run([sys.executable, *words], cwd=ROOT, capture_output=True, check=True)
        return time.perf_counter() - started

    def once() -> list[float]:
        with tempfile.TemporaryDirectory() as folder:
            sweep = ["-m", "runner", "sweep", *TINY, "seed=range(20)", f"output={folder}"]
            return [timed("-c", "import pandas"), timed(*sweep), timed(*sweep), timed("-m", "runner", "status", folder)]

    once()
    medians = [statistics.median(each) for each in zip(*(once() for _ in range(5)), strict=True)]
    print_table(["import pandas", "20 trials", "nothing to do", "status"], [list(map(duration, medians))])


def millions(_: Namespace) -> None:
    """Two million allocations of one small file, each audited and stored: killed at nine tenths, and resumed."""
    trials = 2_000_000

    def is_late(said: str) -> bool:
        return any(int(done.replace(",", "")) >= 0.9 * trials for done in re.findall(r"([\d,]+)/", said[-100:]))

    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as conf:
        Path(conf, "solver").mkdir()
        for name, text in _LOTTERY.items():
            Path(conf, name).write_text(text)
        grid = ["--config-dir", conf, "instance=file", "instance.path=examples/estate.csv", "solver=lottery"]
        grid.append(f"seed=range({trials})")
        killed = run_sweep(folder, *grid, kill=is_late)
        restarted = pd.Timestamp.now("UTC")
        resumed, repeated = run_sweep(folder, *grid), run_sweep(folder, *grid)
        rows = pd.read_parquet(folder, columns=["seed", "started"])
    if sorted(rows["seed"]) != list(range(trials)):
        raise SystemExit("a row is missing or doubled")
    sweeps = {"until the kill": killed, "resumed": resumed, "with nothing to do": repeated}
    print_table(
        ["run", "time", "the sweep's own process", "its relay"],
        (
            [name, duration(each.seconds), *(f"{use.peak_bytes / 2**20:.0f} MB" for use in (each.own, each.relay))]
            for name, each in sweeps.items()
        ),
    )
    later = rows["started"][rows["started"] > restarted]
    waited = duration((later.min() - restarted).total_seconds())
    print(f"{len(later):,} trials were left, and the first of them began {waited} after the command.")


def _race(trials: int) -> tuple[float, float]:
    """The rate of a sweep, from the start of its first trial to the end of its last; and of plain runs around it."""
    with tempfile.TemporaryDirectory() as folder:
        before = _plain_rate()
        _ = run_sweep(folder, *TINY, f"seed=range({trials})")
        after = _plain_rate()
        rows = pd.read_parquet(folder)
    starts = (rows["started"] - rows["started"].min()).dt.total_seconds()
    return trials / (starts + rows["seconds"]).max(), (before + after) / 2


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
