"""`exact` against the faster of SCIP and HiGHS on each instance."""

import math
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from importlib.util import find_spec
from statistics import geometric_mean

import wnsw
from benchmarks import peers
from benchmarks.common import FAMILIES, duration, in_own_process, instance_of, print_table, timed

_LIMIT, _HARD_LIMIT = 60.0, 10.0
_PEERS_TOLERANCE = 1e-5


def to_half_a_percent(args: Namespace) -> None:
    _compare(FAMILIES, 50, 150, 0.005, args.seeds)


def to_the_optimum(args: Namespace) -> None:
    _compare([family for family in FAMILIES if family != "identical"], 20, 60, 1e-6, args.seeds)


def hard_cases(args: Namespace) -> None:
    """To the optimum, on the first seed. A solver that does not finish shows its gap."""

    def shown(seconds: float, finished: bool, distance: float) -> str:
        if finished:
            return duration(seconds)
        return f"gap {math.expm1(distance):.2g}" if distance < 100 else "no result"

    def row(family: str, agents: int, items: int) -> list[str]:
        instance = instance_of(family, agents, items, args.seeds[0])
        seconds, solution = timed(instance, "exact", time_limit=_HARD_LIMIT)
        results = [_run(peer, instance, 1e-6, _HARD_LIMIT, solution) for peer in (peers.scip, peers.highs)]
        ours = shown(seconds, solution.status == "ok", math.log1p(solution.gap or 0))
        theirs = (shown(each.seconds, each.finished, each.bound - each.objective) for each in results)
        return [family, f"{agents} × {items:,}", ours, *theirs]

    _require_scip()
    cases = [("identical", 3, 10), ("binary", 50, 150), ("binary", 100, 500), ("correlated", 100, 300)]
    cases += [("heavy", 200, 2000)]
    print_table(["family", "size", "exact", "SCIP", "HiGHS"], (row(*each) for each in cases))


def _require_scip() -> None:
    if find_spec("pyscipopt") is None:
        raise SystemExit("this comparison needs SCIP: pip install '.[scip]'")


def _compare(families: Sequence[str], agents: int, items: int, gap: float, seeds: Sequence[int]) -> None:
    """HiGHS is stopped once SCIP has beaten it. A peer that does not finish counts at its limit."""
    _require_scip()
    ratios = []

    def rows() -> Iterator[list[object]]:
        for family in families:
            for seed in seeds:
                instance = instance_of(family, agents, items, seed)
                seconds, solution = timed(instance, "exact", gap=gap, time_limit=_LIMIT)
                scip = _run(peers.scip, instance, gap, _LIMIT, solution)
                highs = _run(peers.highs, instance, gap, scip.seconds, solution)
                ratios.append(min(scip.seconds, highs.seconds) / seconds)
                shown = ("> " * (not each.finished) + duration(each.seconds) for each in (scip, highs))
                yield [family, seed, "> " * (solution.status != "ok") + duration(seconds), *shown, f"{ratios[-1]:,.0f}"]

    print_table(["family", "seed", "exact", "SCIP", "HiGHS", "ratio"], rows())
    print(f"{agents} × {items}, gap {gap:g}: geometric mean {geometric_mean(ratios):,.0f}, worst {min(ratios):,.0f}")


def _run(
    peer: Callable[..., peers.Result], instance: wnsw.Instance, gap: float, limit: float, ours: wnsw.Solution
) -> peers.Result:
    try:
        result: peers.Result = in_own_process(peer, instance, gap, limit)
    except BrokenProcessPool:
        print(f"{peer.__name__} aborted")
        return peers.Result(limit, False)
    if result.objective > (ours.bound or 0) + _PEERS_TOLERANCE or ours.objective > result.bound + _PEERS_TOLERANCE:
        print(f"{peer.__name__} disagrees: {result}, against {ours.objective} to {ours.bound}")
    return result if result.finished else result._replace(seconds=limit)
