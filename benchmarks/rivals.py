"""The rivals' speed, and what the search for bad instances finds."""

import math
import time
from argparse import Namespace
from collections.abc import Iterator

import wnsw
from benchmarks.common import FAMILIES, duration, instance_of, print_table, timed
from wnsw.generators import adversarial
from wnsw.generators.losses import loss_of
from wnsw.methods.registry import record_of

_RIVALS = ("cole", "brown", "anari", "garg", "compact")
_STEPS = {"greedy": 2000, "lp": 30_000}  # of a search against each; few random instances have a gap in the LP


def speed(args: Namespace) -> None:
    """50 × 150, the worst over the seeds. `cole` and `anari` have equal weights."""

    def row(method: str) -> Iterator[str]:
        yield method
        for family in FAMILIES:
            instances = [instance_of(family, 50, 150, seed) for seed in args.seeds]
            if record_of(method).needs_equal_weights:
                instances = [each.with_weights(None) for each in instances]
            yield duration(max(timed(each, method)[0] for each in instances))

    print_table(["method", *FAMILIES], (list(row(method)) for method in _RIVALS))


def adversary(args: Namespace) -> None:
    """One search at 4 × 5 for each seed."""

    def row(against: str, seed: int) -> list[object]:
        started = time.perf_counter()
        instance = adversarial(4, 5, against, _STEPS[against], seed=seed)
        seconds = time.perf_counter() - started
        ratio = math.exp(loss_of(against, None, seed)(instance))
        return [against, f"{_STEPS[against]:,}", seed, f"{ratio:,.3f}", duration(seconds)]

    for method in "greedy", "brute_force", "feng_li":
        wnsw.warm_up(method)
    print_table(
        ["against", "steps", "seed", "ratio", "time"], (row(name, seed) for name in _STEPS for seed in args.seeds)
    )
