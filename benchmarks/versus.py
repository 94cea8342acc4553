"""`exact` against general solvers."""

import math
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from importlib.util import find_spec
from itertools import product
from statistics import geometric_mean

import numpy as np

import wnsw
from benchmarks import peers
from benchmarks.assignments import CASES
from benchmarks.common import FAMILIES, duration, in_own_process, instance_of, print_table, timed, weighted

Peer = Callable[[wnsw.Instance, float, float], peers.Result]

_LIMIT, _HARD_LIMIT = 60.0, 10.0
_PEERS_TOLERANCE = 1e-5
_FREE_PEERS: dict[str, Peer] = {"HiGHS": peers.highs, "SCIP": peers.scip}


def to_half_a_percent(args: Namespace) -> None:
    _compare(_FREE_PEERS, FAMILIES, 50, 150, 0.005, args.seeds)


def to_the_optimum(args: Namespace) -> None:
    families = [family for family in FAMILIES if family != "identical"]
    _compare(dict(reversed(_FREE_PEERS.items())), families, 20, 60, 1e-6, args.seeds)


def with_gurobi(args: Namespace) -> None:
    """At the largest size that its free licence takes."""
    if find_spec("gurobipy") is None:
        print("skipped: it needs Gurobi: pip install '.[gurobi]'")
        return
    _compare({"Gurobi": peers.gurobi}, FAMILIES, 25, 75, 0.005, args.seeds)


def ties(args: Namespace) -> None:
    """To the optimum: `exact` at its worst over the seeds, and the peers on the first."""

    def row(family: str, size: tuple[int, int], weights: str) -> list[str]:
        instances = [instance_of(family, *size, seed) for seed in args.seeds]
        instances = [each.with_weights(None) if weights == "equal" else each for each in instances]
        return [family, f"{size[0]} × {size[1]:,}", weights, *_side_by_side(instances, 1e-6)]

    cases = product(["binary", "likert"], [(100, 500), (300, 1500)], ["equal", "Dirichlet"])
    print_table(["family", "size", "weights", "exact", *_FREE_PEERS], (row(*each) for each in cases))


def hard_cases(args: Namespace) -> None:
    """The same, for the cases that are hardest for `exact`."""

    def nearly_equal(seed: int) -> wnsw.Instance:
        return wnsw.Instance(np.tile(1 + np.random.default_rng(seed).random(40) / 100, (3, 1)))

    def popular(seed: int) -> wnsw.Instance:
        random = np.random.default_rng(seed)
        return wnsw.Instance(random.binomial(5, np.tile(random.beta(0.5, 2, 1500), (300, 1))))

    cases: dict[str, Callable[[int], wnsw.Instance]] = {
        "3 agents who agree on 40 values within 1%": nearly_equal,
        "`correlated` 100 × 300": lambda seed: instance_of("correlated", 100, 300, seed),
        "`heavy` 200 × 2,000": lambda seed: instance_of("heavy", 200, 2000, seed),
        "scores 0 to 5 by popularity, 300 × 1,500": popular,
    }
    rows = ([title, *_side_by_side(list(map(make, args.seeds)), 1e-6)] for title, make in cases.items())
    print_table(["instance", "exact", *_FREE_PEERS], rows)


def assignments(args: Namespace) -> None:
    """Real assignments under their rules. The peers go for 0.1%."""
    if args.data is None:
        print("skipped: it needs --data")
        return

    def row(name: str, weights: str) -> list[str]:
        instance = weighted(CASES[name](args.data), weights)
        (ours, *theirs), (seconds, solution) = _side_by_side([instance], 1e-3), timed(instance, "exact", gap=1e-4)
        size = "{} × {}".format(*instance.shape)
        return [name, size, weights, f"{solution.objective:.4f}", ours, duration(seconds), *theirs]

    header = ["case", "size", "weights", "objective", "exact, 0.1%", "exact, 0.01%", *_FREE_PEERS]
    print_table(header, (row(name, weights) for name in CASES for weights in ("equal", "ramp")))


def _side_by_side(instances: Sequence[wnsw.Instance], gap: float) -> list[str]:
    """Return our worst result, and the peers' on the first instance. One that does not finish shows its gap."""

    def shown(seconds: float, finished: bool, distance: float) -> str:
        if finished:
            return duration(seconds)
        return f"gap {math.expm1(distance):.2g}" if distance < 100 else "no result"

    runs = [timed(instance, "exact", gap=gap, time_limit=_HARD_LIMIT) for instance in instances]
    seconds, worst = max(runs, key=lambda run: (run[1].status != "ok" and run[1].gap, run[0]))
    results = [_run(peer, instances[0], gap, _HARD_LIMIT, runs[0][1]) for peer in _FREE_PEERS.values()]
    theirs = (shown(each.seconds, each.finished, each.bound - each.objective) for each in results)
    return [shown(seconds, worst.status == "ok", math.log1p(worst.gap or 0)), *theirs]


def _compare(
    rivals: dict[str, Peer], families: Sequence[str], agents: int, items: int, gap: float, seeds: Sequence[int]
) -> None:
    """A peer is stopped once an earlier one has beaten it. One that does not finish counts at its limit."""
    ratios = []

    def rows() -> Iterator[list[object]]:
        for family, seed in product(families, seeds):
            instance = instance_of(family, agents, items, seed)
            seconds, solution = timed(instance, "exact", gap=gap, time_limit=_LIMIT)
            cells = ["> " * (solution.status != "ok") + duration(seconds)]
            fastest = _LIMIT
            for peer in rivals.values():
                result = _run(peer, instance, gap, fastest, solution)
                cells.append("> " * (not result.finished) + duration(result.seconds))
                fastest = min(fastest, result.seconds)
            ratios.append(fastest / seconds)
            yield [family, seed, *cells, f"{ratios[-1]:,.0f}"]

    print_table(["family", "seed", "exact", *rivals, "ratio"], rows())
    print(f"{agents} × {items}, gap {gap:g}: geometric mean {geometric_mean(ratios):,.0f}, worst {min(ratios):,.0f}")


def _run(peer: Peer, instance: wnsw.Instance, gap: float, limit: float, ours: wnsw.Solution) -> peers.Result:
    if peer is peers.scip and find_spec("pyscipopt") is None:
        raise SystemExit("this comparison needs SCIP: pip install '.[scip]'")
    try:
        result: peers.Result = in_own_process(peer, instance, gap, limit)
    except BrokenProcessPool:
        print(f"{peer.__name__} aborted")
        return peers.Result(limit, False)
    if result.objective > (ours.bound or 0) + _PEERS_TOLERANCE or ours.objective > result.bound + _PEERS_TOLERANCE:
        print(f"{peer.__name__} disagrees: {result}, against {ours.objective} to {ours.bound}")
    return result if result.finished else result._replace(seconds=limit)
