"""Instances, clocks and tables."""

import multiprocessing
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import wnsw
from wnsw import generators

ROOT = Path(__file__).parents[1]
FAMILIES = ("uniform", "correlated", "identical", "heavy", "sparse")


def instance_of(family: str, agents: int, items: int, seed: int) -> wnsw.Instance:
    weights = generators.dirichlet_weights(agents, seed=seed)
    if family == "likert":
        return wnsw.Instance(np.random.default_rng(seed).integers(0, 6, (agents, items)), weights)
    return getattr(generators, family)(agents, items, seed=seed).with_weights(weights)


def weighted(instance: wnsw.Instance, weights: str) -> wnsw.Instance:
    """Return it with `equal` weights, or a `ramp`: 1 + i mod 5 for the agent in row i."""
    return instance.with_weights(1 + np.arange(instance.shape[0]) % 5 if weights == "ramp" else None)


def timed(instance: wnsw.Instance, method: str, **options: Any) -> tuple[float, wnsw.Solution]:
    """One solve, after compilation. One under a second counts as the median of five, or of as many as fill 0.3 s."""
    wnsw.warm_up(method, constraints=instance.constraints is not None, **options)
    times: list[float] = []
    while not times or (times[0] < 1 and len(times) < 5) or sum(times) < 0.3:
        started = time.perf_counter()
        solution = wnsw.solve(instance, method, **options)
        times.append(time.perf_counter() - started)
    return sorted(times)[len(times) // 2], solution


def in_own_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row is printed as soon as it is measured."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
