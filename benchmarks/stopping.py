"""How promptly each method stops: at its time limit, and at Ctrl-C."""

import os
import signal
import time
from argparse import Namespace
from contextlib import suppress
from itertools import pairwise
from typing import Any

import wnsw
from benchmarks.common import duration, in_own_process, print_table
from wnsw.methods.registry import record_of

_WATCHED_SECONDS = 12.0


def every_method(args: Namespace) -> None:
    """`uniform` at 1,000 × 10,000 with equal weights, on the first seed. Under rules, bundles have 10 items at most."""

    def row(method: str, has_rules: bool) -> list[str]:
        seconds, deaf = in_own_process(_measure, method, has_rules, args.seeds[0])
        return [method + ", under rules" * has_rules, duration(seconds), duration(deaf)]

    cases = [(method, False) for method in wnsw.METHODS]
    cases += [(method, True) for method in wnsw.METHODS if record_of(method).takes_rules]
    print_table(["method", "with `time_limit=1`", "longest wait for Ctrl-C"], (row(*each) for each in cases))


def _measure(method: str, has_rules: bool, seed: int) -> tuple[float, float]:
    """Return the time of a limited solve, and the longest that a signal waited in the start of one with no limit."""
    instance = wnsw.generators.uniform(1000, 10_000, seed=seed).with_constraints(max_items=10 if has_rules else None)
    wnsw.warm_up(method, constraints=has_rules)
    started = time.perf_counter()
    with suppress(wnsw.NotApplicableError):
        wnsw.solve(instance, method, time_limit=1)
    heard = [time.perf_counter()]
    seconds = heard[0] - started

    def listen(*_: Any) -> None:
        heard.append(time.perf_counter())
        if heard[-1] - heard[0] > _WATCHED_SECONDS:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, listen)
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    with suppress(wnsw.NotApplicableError, KeyboardInterrupt):
        wnsw.solve(instance, method)
    signal.setitimer(signal.ITIMER_REAL, 0)
    heard.append(time.perf_counter())
    signal.signal(signal.SIGALRM, lambda *_: os._exit(0))  # HiGHS may go on for long in its thread
    signal.alarm(2)
    return seconds, max(later - earlier for earlier, later in pairwise(heard))
