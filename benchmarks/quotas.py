"""Assignments under quotas and clashes: public ones against HiGHS, and a very large committee."""

import resource
import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas

import wnsw
from benchmarks import assignments, peers
from benchmarks.atlas import committee_quotas
from benchmarks.common import duration, in_own_process, print_table, timed

_PEERS_LIMIT = 120.0


def _umass(part_of_seats: float, folder: Path) -> wnsw.Instance:
    ratings = pandas.read_csv(assignments.file_in(folder, "ratings.csv"), index_col=0)
    sections = pandas.read_csv(assignments.file_in(folder, "sections.csv"), index_col=0)
    courses = sections.groupby("course").groups
    return wnsw.Instance(
        ratings.drop(columns="max_items"),
        max_items=ratings["max_items"],
        max_owners=np.maximum(np.floor(part_of_seats * sections["capacity"] + 1e-9), 1),
        forbidden="zeros",
        quotas=[wnsw.Quota(names, at_most=1, name=str(course)) for course, names in courses.items()],
        clashes=pandas.read_csv(assignments.file_in(folder, "clashes.csv")),
    )


def _aamas_committee(folder: Path) -> wnsw.Instance:
    reviewers = pandas.read_csv(assignments.file_in(folder, "reviewers.csv"))
    quotas = [wnsw.Quota(reviewers.index[reviewers["seniority"] == "senior"], at_least=1)]
    quotas += [wnsw.Quota(members, at_most=1) for members in reviewers.groupby("institution").groups.values()]
    return assignments.CASES["aamas_2015"](folder).with_constraints(quotas=quotas)


CASES: dict[str, Callable[[Path], wnsw.Instance]] = {
    "umass": partial(_umass, 1.0),
    "umass_scarce": partial(_umass, 0.3),
    "aamas_committee": _aamas_committee,
}


def real_cases(args: Namespace) -> None:
    """`exact` and HiGHS to a proved 0.5%, and what `exact` reaches on its way to 0.1% in a minute."""
    if args.data is None:
        print("skipped: it needs --data")
        return

    def row(name: str) -> list[str]:
        instance = CASES[name](args.data)
        seconds, _ = timed(instance, "exact", gap=0.005)
        peer = in_own_process(peers.highs, instance, 0.005, _PEERS_LIMIT)
        finer_seconds, finer = timed(instance, "exact", gap=0.001, time_limit=60)
        times = duration(seconds), "> " * (not peer.finished) + duration(peer.seconds), duration(finer_seconds)
        return [name, "{} × {}".format(*instance.shape), *times, f"{finer.objective:.5f}", f"{finer.bound:.5f}"]

    print_table(["case", "size", "exact, 0.5%", "HiGHS, 0.5%", "exact, 0.1%", "objective", "bound"], map(row, CASES))


def large_committee(args: Namespace) -> None:
    """10,000 papers and 7,500 reviewers, to 1%. Memory is the whole process's peak."""
    rows = ([seed, *in_own_process(_solve_committee, seed)] for seed in args.seeds)
    print_table(["seed", "time", "gap", "memory"], rows)


def _solve_committee(seed: int) -> list[str]:
    instance = wnsw.generators.reviewing(10_000, 7500, seed=seed)
    seconds, solution = timed(instance.with_constraints(quotas=committee_quotas(7500, 300, seed)), "exact", gap=0.01)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))
    return [duration(seconds), f"{solution.gap:.2%}", f"{peak:,.0f} MB"]
