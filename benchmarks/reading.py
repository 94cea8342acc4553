"""How long a million lines of long form take to read."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import wnsw
from benchmarks.common import duration, print_table

_AGENTS, _ITEMS, _ITEMS_PER_AGENT = 5000, 4000, 200
_WORDS = ("yes", "maybe", "conflict")
# By case: the header, and a line from an agent, an item, a number from 0 to 1, a whole number and a word.
_CASES = {
    "names, whole numbers": ("agent,item,value", "Person {0},Paper {1},{3}"),
    "numeric ids, all values different": ("userId,filmId,rating", "{0},{1},{2}"),
    "no header, all values different": ("", "p{1}x,~Person_{0},{2}"),
    "six columns, bids in words": ("paper,title,first,last,email,bid", "{1},On {1},A{0},B{0},a{0}@example.org,{4}"),
}


def long_form(args: argparse.Namespace) -> None:
    print_table(["1,000,000 lines", "CPU time"], ((name, _seconds(name, args.seeds[0])) for name in _CASES))


def _seconds(case: str, seed: int) -> str:
    header, line = _CASES[case]
    random = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bids.csv")
        with path.open("w") as file:
            print(header, file=file)
            for agent in range(_AGENTS):
                for item in random.choice(_ITEMS, _ITEMS_PER_AGENT, replace=False).tolist():
                    value = random.random()
                    print(line.format(agent, item, value, int(100 * value), _WORDS[int(3 * value)]), file=file)
        started = time.process_time()
        instance = wnsw.read(path, agents_in="rows", forbid="conflict" if "{4}" in line else None)
        seconds = time.process_time() - started
    if sorted(instance.shape) != [_ITEMS, _AGENTS]:
        raise RuntimeError(f"{case}: read as {instance}")
    return duration(seconds)
