"""The atlas: families of values that users bring, crossed with shapes and rules. Its figure is the worst cell."""

import multiprocessing
import resource
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import numpy as np

import wnsw
from benchmarks.common import duration, print_table
from wnsw import generators

Family = Callable[..., wnsw.Instance]

FAMILIES: dict[str, Family] = {
    "uniform": generators.uniform,
    "identical": generators.identical,
    "appraised": generators.appraised,
    "estate": generators.estate,
    "types": generators.types,
    "low_rank": generators.low_rank,
    "cosine": generators.cosine,
    "euclid": generators.euclid,
    "popular": generators.popular,
    "borda": generators.borda,
    "top_five": partial(generators.borda, top=5),
}


class Shape(NamedTuple):
    agents: int
    items: int
    rules: dict[str, int]
    drawn_rules: Callable[[int], dict[str, Any]] = lambda seed: {}


def timetable_clashes(items: int, seed: int) -> list[tuple[int, int]]:
    """Each course starts at a random time of a week of 20 hours, and lasts 1 to 2. Two clash if they overlap."""
    random = np.random.default_rng([seed, 1])
    starts = random.uniform(0, 20, items)
    ends = starts + random.uniform(1, 2, items)
    return [(a, b) for a, b in combinations(range(items), 2) if starts[a] < ends[b] and starts[b] < ends[a]]


def committee_quotas(items: int, institutions: int, seed: int) -> list[wnsw.Quota]:
    """Each paper needs one of the 30% who are senior, and may have one reviewer from each institution."""
    random = np.random.default_rng([seed, 2])
    seniors = random.permutation(items)[: 3 * items // 10]
    homes = random.integers(institutions, size=items)
    by_home = [wnsw.Quota(np.flatnonzero(homes == home), at_most=1) for home in range(institutions)]
    return [wnsw.Quota(seniors, at_least=1), *by_home]


SHAPES = {
    "free 5 × 100": Shape(5, 100, {}),
    "free 30 × 45": Shape(30, 45, {}),
    "free 100 × 300": Shape(100, 300, {}),
    "free 500 × 600": Shape(500, 600, {}),
    "free 20 × 5,000": Shape(20, 5000, {}),
    "capped 10 × 100": Shape(10, 100, {"max_items": 10}),
    "capped 100 × 1,000": Shape(100, 1000, {"max_items": 10}),
    "tight 300 × 150": Shape(300, 150, {"min_items": 3, "max_items": 3, "min_owners": 6, "max_owners": 6}),
    "review 1,000 × 800": Shape(1000, 800, {"min_items": 3, "max_items": 3, "max_owners": 5}),
    "course 500 × 50": Shape(500, 50, {"max_items": 5, "max_owners": 30}),
    "timetable 500 × 50": Shape(
        500, 50, {"max_items": 5, "max_owners": 30}, lambda seed: {"clashes": timetable_clashes(50, seed)}
    ),
    "committee 300 × 200": Shape(
        300,
        200,
        {"min_items": 3, "max_items": 3, "max_owners": 6},
        lambda seed: {"quotas": committee_quotas(200, 30, seed)},
    ),
}

_PATIENCE = 20.0  # seconds, after which a solve is killed
_SMALL = 20_000  # values


class Result(NamedTuple):
    seconds: float
    gap: float
    finished: bool
    megabytes: float


def cell_instance(family: Family, shape: Shape, seed: int) -> wnsw.Instance:
    weights = generators.dirichlet_weights(shape.agents, seed=seed)
    instance = family(shape.agents, shape.items, seed=seed).with_weights(weights)
    return instance.with_constraints(**shape.rules, **shape.drawn_rules(seed))


def default_method(args: Namespace, families: dict[str, Family] = FAMILIES) -> None:
    """`feng_li` with default options, and then with a limit of one second. Each cell is the worst over the seeds."""
    results = _survey(families, args.seeds, _time, "feng_li")
    small = [cell for cell in results if SHAPES[cell[1]].agents * SHAPES[cell[1]].items <= _SMALL]
    for title, cells in ("Worst cell", list(results)), (f"Worst of up to {_SMALL:,} values", small):
        worst = max(cells, key=lambda cell: results[cell].seconds)
        print(f"{title}: {', '.join(worst)}, {duration(results[worst].seconds)}")
    print(f"Largest gap: {max(each.gap for each in results.values()):.2%}")
    print(f"Most memory: {max(each.megabytes for each in results.values()):,.0f} MB\n")
    limited = _survey(families, args.seeds, lambda result: f"{result.gap:.2%}", "feng_li", time_limit=1)
    print(f"With time_limit=1, the largest gap is {max(each.gap for each in limited.values()):.2%}", end="")
    print(f", and the longest solve takes {duration(max(each.seconds for each in limited.values()))}")


def exact_method(args: Namespace) -> None:
    """`exact` to 0.1% in 10 s, on each seed. Where it does not finish, `milp` gets the same limit."""
    options: dict[str, Any] = {"gap": 0.001, "time_limit": 10}
    for seed in args.seeds:
        results = _survey(FAMILIES, [seed], _time, "exact", **options)
        unfinished = [cell for cell, result in results.items() if not result.finished]
        print(f"Seed {seed}: {len(results) - len(unfinished)} of {len(results)} cells finish")
        for family, shape in unfinished:
            rival = measured(cell_instance(FAMILIES[family], SHAPES[shape], seed), "milp", **options)
            print(f"  {family}, {shape}: exact has {_time(results[family, shape])}, and milp {_time(rival)}")
        print()


def _time(result: Result) -> str:
    if result.finished:
        return duration(result.seconds)
    return f"gap {result.gap:.2%}" if result.gap < float("inf") else "no result"


def _survey(
    families: dict[str, Family], seeds: Iterable[int], shown: Callable[[Result], str], method: str, **options: Any
) -> dict[tuple[str, str], Result]:
    """Print a table of the cells, and return them. Each of a cell's figures is the worst over the seeds."""
    wnsw.warm_up(method, constraints=True)
    results = {}

    def row(family: str) -> list[str]:
        for name, shape in SHAPES.items():
            runs = [measured(cell_instance(families[family], shape, seed), method, **options) for seed in seeds]
            seconds, gaps, finished, megabytes = zip(*runs, strict=True)
            results[family, name] = Result(max(seconds), max(gaps), all(finished), max(megabytes))
        return [family, *(shown(results[family, name]) for name in SHAPES)]

    print_table(["family", *SHAPES], map(row, families))
    return results


def measured(instance: wnsw.Instance, method: str, **options: Any) -> Result:
    """Solve once, in a copy of this process, so that a stall can be ended and the memory is this solve's own."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_solve, args=(sender, instance, method, options))
    process.start()
    try:
        return receiver.recv() if receiver.poll(_PATIENCE) else Result(_PATIENCE, float("inf"), False, 0.0)
    finally:
        process.kill()
        process.join()


def _solve(sender: Connection, instance: wnsw.Instance, method: str, options: dict[str, Any]) -> None:
    started = time.perf_counter()
    try:
        solution = wnsw.solve(instance, method, **options)
        gap = float("inf") if solution.gap is None else solution.gap
        finished = solution.status == "ok"
    except wnsw.NotApplicableError:
        gap, finished = float("inf"), False
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))
    sender.send(Result(time.perf_counter() - started, gap, finished, peak))
